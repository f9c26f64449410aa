//go:build browser

package report

import (
	"bytes"
	"encoding/csv"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

// The first two categories' colours, and the middle of the ramp.
const blue, orange, teal = "47, 109, 181", "240, 138, 36", "33, 145, 140"

func TestInBrowser(t *testing.T) {
	data := cells(600)
	page := build(t, data, Options{Title: hostile}, mapOf(data, 2, 0, 0), mapOf(data, 2, 1, 2), mapOf(data, 3, 2, 0))
	for _, painter := range []string{"webgl", "canvas"} {
		t.Run(painter, func(t *testing.T) {
			b := open(t, page, painter == "webgl")
			for _, step := range []func(tab){hovers, pansAndZooms, selectsAndDownloads, rotates, recolours, sorts} {
				step(b)
			}
			if got := eval[string](b, "document.body.dataset.painter"); got != painter {
				t.Errorf("drawn by %s", got)
			}
		})
	}
}

func hovers(b tab) {
	cluster := b.painted("#points", blue)
	b.mouse(input.DispatchMouseEventParams{Type: chromedp.MouseMoved, X: cluster.X, Y: cluster.Y})
	b.settle()
	for _, selector := range []string{"#tooltip", "#legend", "#command", "h1"} {
		if text := b.text(selector); !strings.Contains(text, hostile) {
			b.Errorf("%s reads %q", selector, text)
		}
	}
	if b.text("b") != "" || b.count("b") > 0 || b.text("#sampled") != "" {
		b.Error("a label became markup, or the page claims to be sampled")
	}
}

func pansAndZooms(b tab) {
	before := b.painted("#points", blue)
	b.drag(before.pixel, pixel{before.X + 80, before.Y - 50})
	moved := b.painted("#points", blue)
	if math.Hypot(moved.X-before.X-80, moved.Y-before.Y+50) > 2 {
		b.Errorf("a drag by 80, -50 took the cluster from %v to %v", before, moved)
	}
	// cdproto leaves out a delta of zero, which Chromium refuses.
	b.mouse(input.DispatchMouseEventParams{Type: "mouseWheel", X: moved.X, Y: moved.Y, DeltaX: 1, DeltaY: -200})
	b.settle()
	if zoomed := b.painted("#points", blue); zoomed.Count < moved.Count*3/2 ||
		math.Hypot(zoomed.X-moved.X, zoomed.Y-moved.Y) > 5 {
		b.Errorf("zooming in on %v gave %v", moved, zoomed)
	}
	b.click("#reset")
}

func selectsAndDownloads(b tab) {
	at := b.painted("#points", blue)
	b.click("#lasso")
	b.drag(pixel{at.X + 150, at.Y - 200}, pixel{at.X + 150, at.Y + 200}, pixel{at.X - 150, at.Y + 200},
		pixel{at.X - 150, at.Y - 200})
	for _, canvas := range []string{"#points", "#gallery :nth-child(2) canvas", "#gallery :nth-child(3) canvas",
		"#gallery :nth-child(4) canvas"} {
		if b.painted(canvas, blue).Count == 0 || b.painted(canvas, orange).Count > 0 {
			b.Errorf("%s does not show the selection alone in colour", canvas)
		}
	}
	want := []string{"cell_id"}
	for ids := range slices.Chunk(cells(600).ID.Values.([]string), 3) {
		want = append(want, ids[0])
	}
	want[1] = "'=1+1"
	rows, err := csv.NewReader(bytes.NewReader(b.download("#download", "selection.csv"))).ReadAll()
	if got := slices.Concat(rows...); err != nil || !slices.Equal(got, want) {
		b.Errorf("downloaded %q (%v)", got, err)
	}
	b.click("#clear")
	if b.painted("#gallery canvas", orange).Count == 0 {
		b.Error("the selection is not cleared")
	}
	if picture, err := png.DecodeConfig(bytes.NewReader(b.download("#save", "map-1.png"))); err != nil ||
		picture.Height != 2000 {
		b.Errorf("the saved picture: %+v, %v", picture, err)
	}
}

func rotates(b tab) {
	b.click("#gallery > :nth-child(3)")
	b.click("#rotate")
	hostileAt, otherAt := b.painted("#points", blue), b.painted("#points", orange)
	b.drag(hostileAt.pixel, pixel{hostileAt.X + 470, hostileAt.Y})
	if hostileAt.X > otherAt.X || b.painted("#points", blue).X < b.painted("#points", orange).X {
		b.Error("half a turn does not swap left and right")
	}
}

func recolours(b tab) {
	for _, choice := range []struct{ value, title string }{{"1", "<!--<script>"}, {"knn", "KNN"}} {
		b.check(chromedp.Do(b.ctx, chromedp.SetValue(chromedp.CSS("#color"), choice.value)))
		b.click("#gallery > :nth-child(1)")
		for _, canvas := range []string{"#points", "#gallery canvas"} {
			if b.painted(canvas, teal).Count == 0 || b.painted(canvas, orange).Count > 0 ||
				b.text("#legend h3") != choice.title {
				b.Errorf("%s is not coloured by %s", canvas, choice.title)
			}
		}
	}
}

func sorts(b tab) {
	for _, descending := range []bool{true, false} {
		b.click("#sort-cpd")
		column := strings.Fields(b.text("#scores td:nth-child(4)"))
		if descending {
			slices.Reverse(column)
		}
		if len(column) != 4 || !slices.IsSorted(column) {
			b.Errorf("CPD is sorted as %v", column)
		}
	}
	if marks, curves := b.count(".mark"), b.count(".curve"); marks != 4 || curves != 9 {
		b.Errorf("%d marks in the trade-off and %d loss curves", marks, curves)
	}
}

func TestAMillionPointsOpenAsASample(t *testing.T) {
	data := cells(1_000_000)
	b := open(t, build(t, data, Options{}, mapOf(data, 2, 0, 0)), true)
	if text := b.text("#sampled"); !strings.Contains(text, "200,000 of the 1,000,000") ||
		b.painted("#points", orange).Count < 1000 {
		t.Errorf("the notice reads %q, and the map has %+v", text, b.painted("#points", orange))
	}
}
