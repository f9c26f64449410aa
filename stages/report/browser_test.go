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

	"gtsne/internal/test/browser"
)

type (
	tab   = browser.Tab
	pixel = browser.Pixel
)

// The first two categories' colours, and the middle of the ramp.
const blue, orange, teal = "47, 109, 181", "240, 138, 36", "33, 145, 140"

func TestInBrowser(t *testing.T) {
	data := cells(600)
	page := build(t, data, Options{Title: hostile}, mapOf(data, 2, 0, 0), mapOf(data, 2, 1, 2), mapOf(data, 3, 2, 0))
	painters := map[string]string{browser.ChromiumWebGL: "webgl", browser.Chromium: "canvas", browser.Firefox: ""}
	for kind, painter := range painters {
		t.Run(kind, func(t *testing.T) {
			b := browser.OpenFile(t, kind, page)
			for _, step := range []func(tab){hovers, pansAndZooms, selectsAndDownloads, rotates, recolours, sorts} {
				step(b)
			}
			if got := browser.Eval[string](b, "document.body.dataset.painter"); got != painter && painter != "" {
				t.Errorf("drawn by %s", got)
			}
		})
	}
}

func hovers(b tab) {
	cluster := b.Painted("#points", blue)
	b.Hover(cluster.Pixel)
	for _, selector := range []string{"#tooltip", "#legend", "#command", "h1"} {
		if text := b.Text(selector); !strings.Contains(text, hostile) {
			b.Errorf("%s reads %q", selector, text)
		}
	}
	if b.Text("b") != "" || b.Count("b") > 0 || b.Text("#sampled") != "" {
		b.Error("a label became markup, or the page claims to be sampled")
	}
}

func pansAndZooms(b tab) {
	before := b.Painted("#points", blue)
	b.Drag(before.Pixel, pixel{X: before.X + 80, Y: before.Y - 50})
	moved := b.Painted("#points", blue)
	if math.Hypot(moved.X-before.X-80, moved.Y-before.Y+50) > 2 {
		b.Errorf("a drag by 80, -50 took the cluster from %v to %v", before, moved)
	}
	b.Scroll(moved.Pixel, -200)
	if zoomed := b.Painted("#points", blue); zoomed.Count < moved.Count*3/2 ||
		math.Hypot(zoomed.X-moved.X, zoomed.Y-moved.Y) > 5 {
		b.Errorf("zooming in on %v gave %v", moved, zoomed)
	}
	b.Click("#reset")
}

func selectsAndDownloads(b tab) {
	at := b.Painted("#points", blue)
	b.Click("#lasso")
	b.Drag(pixel{X: at.X + 150, Y: at.Y - 200}, pixel{X: at.X + 150, Y: at.Y + 200},
		pixel{X: at.X - 150, Y: at.Y + 200}, pixel{X: at.X - 150, Y: at.Y - 200})
	for _, canvas := range []string{"#points", "#gallery :nth-child(2) canvas", "#gallery :nth-child(3) canvas",
		"#gallery :nth-child(4) canvas"} {
		if b.Painted(canvas, blue).Count == 0 || b.Painted(canvas, orange).Count > 0 {
			b.Errorf("%s does not show the selection alone in colour", canvas)
		}
	}
	want := []string{"cell_id"}
	for ids := range slices.Chunk(cells(600).ID.Values.([]string), 3) {
		want = append(want, ids[0])
	}
	want[1] = "'=1+1"
	rows, err := csv.NewReader(bytes.NewReader(b.Download("#download", "selection.csv"))).ReadAll()
	if got := slices.Concat(rows...); err != nil || !slices.Equal(got, want) {
		b.Errorf("downloaded %q (%v)", got, err)
	}
	b.Click("#clear")
	if b.Painted("#gallery canvas", orange).Count == 0 {
		b.Error("the selection is not cleared")
	}
	if picture, err := png.DecodeConfig(bytes.NewReader(b.Download("#save", "map-1.png"))); err != nil ||
		picture.Height != 2000 {
		b.Errorf("the saved picture: %+v, %v", picture, err)
	}
}

func rotates(b tab) {
	b.Click("#gallery > :nth-child(3)")
	b.Click("#rotate")
	hostileAt, otherAt := b.Painted("#points", blue), b.Painted("#points", orange)
	b.Drag(hostileAt.Pixel, pixel{X: hostileAt.X + 470, Y: hostileAt.Y})
	if hostileAt.X > otherAt.X || b.Painted("#points", blue).X < b.Painted("#points", orange).X {
		b.Error("half a turn does not swap left and right")
	}
}

func recolours(b tab) {
	for _, choice := range []struct{ value, title string }{
		{"<!--<script>", "<!--<script>"}, {"each point's KNN", "KNN"},
	} {
		b.Choose("#color", choice.value)
		b.Click("#gallery > :nth-child(1)")
		for _, canvas := range []string{"#points", "#gallery canvas"} {
			if b.Painted(canvas, teal).Count == 0 || b.Painted(canvas, orange).Count > 0 ||
				b.Text("#legend h3") != choice.title {
				b.Errorf("%s is not coloured by %s", canvas, choice.title)
			}
		}
	}
}

func sorts(b tab) {
	for _, descending := range []bool{true, false} {
		b.Click("#sort-cpd")
		column := strings.Fields(b.Text("#scores td:nth-child(4)"))
		if descending {
			slices.Reverse(column)
		}
		if len(column) != 4 || !slices.IsSorted(column) {
			b.Errorf("CPD is sorted as %v", column)
		}
	}
	b.Expect("#summary", "★ Best trade-off: noise 0", "KNN × MID × CPD")
	if marks, curves := b.Count(".mark"), b.Count(".curve"); marks != 4 || curves != 9 {
		b.Errorf("%d marks in the trade-off and %d loss curves", marks, curves)
	}
}

func TestAMillionPointsOpenAsASample(t *testing.T) {
	data := cells(1_000_000)
	b := browser.OpenFile(t, browser.ChromiumWebGL, build(t, data, Options{}, mapOf(data, 2, 0, 0)))
	if text := b.Text("#sampled"); !strings.Contains(text, "200,000 of the 1,000,000") ||
		b.Painted("#points", orange).Count < 1000 {
		t.Errorf("the notice reads %q, and the map has %+v", text, b.Painted("#points", orange))
	}
}
