//go:build browser

package report

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/test/browser"
)

// The colours of a gene's two values, that of the third category, and the darkest of the links.
const darkRed, red, green, black = "77, 10, 60", "150, 35, 80", "46, 158, 91", "0, 0, 0"

func TestExploringOneMap(t *testing.T) {
	data := cells(900)
	b := browser.OpenFile(t, browser.Chromium, build(t, data, explorable(t, data), tornMap(data)))
	for _, step := range []func(tab){fillsTheWindow, namesTheClusters, coloursByAMarker, finds, drawsTornLinks} {
		step(b)
	}
	if text := b.Text("#sharing"); !strings.Contains(text, "5 genes") || !strings.Contains(text, "paths") {
		t.Errorf("the warning reads %q", text)
	}
}

func fillsTheWindow(b tab) {
	shares := browser.Eval[[]float64](b, `{
		const card = $("detail").getBoundingClientRect();
		[card.width / innerWidth, card.bottom / innerHeight, $("stage").clientHeight / innerHeight];
	}`)
	if shares[0] < 0.95 || shares[1] > 1 || shares[2] < 0.75 {
		b.Errorf("the view's width, its bottom and the map's height are %.2f of the window", shares)
	}
}

func namesTheClusters(b tab) {
	names := b.Written()
	if len(names) != 3 {
		b.Fatalf("the names are %v", names)
	}
	for i, shade := range []string{orange, green} {
		cluster, got := b.Painted("#points", shade), names[i+1]
		if got.Text != []string{"B", "T"}[i] || math.Hypot(got.X-cluster.X, got.Y-cluster.Y) > 20 {
			b.Errorf("%v names the cluster at %v", got, cluster)
		}
	}
	b.Click("#names")
	if names := b.Written(); len(names) > 0 {
		b.Errorf("switched off, the names are %v", names)
	}
	b.Click("#names")
}

func coloursByAMarker(b tab) {
	cluster := b.Painted("#points", orange)
	if got := b.Text("#markers .gene"); got != "<i>Ins1\nMS4A1\nCD3D" || b.Count("i") > 0 {
		b.Errorf("the markers are %q", got)
	}
	b.Click("#markers .row:nth-child(2) .gene")
	high := b.Painted("#points", darkRed)
	if math.Hypot(high.X-cluster.X, high.Y-cluster.Y) > 10 || len(b.Written()) != 3 {
		b.Errorf("MS4A1 is high at %v, B is at %v, and the names are %v", high, cluster, b.Written())
	}
	// Half of the cluster has each of two values, and the higher lies on top.
	if low := b.Painted("#points", red); low.Count == 0 || high.Count < low.Count*3/2 {
		b.Errorf("high values cover %d pixels, and low ones %d", high.Count, low.Count)
	}
	if text := b.Text("#legend, #marker-facts"); !strings.Contains(text, "log-normalised") ||
		!strings.Contains(text, "100% of the cells of B, and 0% of the rest") {
		b.Errorf("the legend and the facts read %q", text)
	}
}

func finds(b tab) {
	for _, c := range []struct{ typed, selector, want string }{
		{"xist\r", "#legend h3", "Xist"},
		{"b\r", "#selection", "300 of 900 points"},
		{"CELL-43\r", "#tooltip dd", "cell-43\n"},
		{"cell-43", "#matches li:nth-child(2)", "cell-43"},
		{"CD3\r", "#matches", "“CD3” is not in this page"},
		{"CD3\r", "#legend h3", "cell_type"},
	} {
		b.Type("#search", c.typed)
		if got := b.Text(c.selector); !strings.Contains(got, c.want) {
			b.Errorf("after %q, %s reads %q", c.typed, c.selector, got)
		}
	}
	b.Keys(browser.Escape)
	if got := b.Text("#matches"); got != "" {
		b.Errorf("Esc leaves the list open: %q", got)
	}
	if got := b.Text("#selection"); !strings.HasPrefix(got, "1 of 900") {
		b.Errorf("an id that was found leaves %q", got)
	}
	b.Click("#clear")
}

func drawsTornLinks(b tab) {
	b.Click("#names")
	before := b.Painted("#overlay", black)
	b.Click("#links")
	links, torn := b.Painted("#overlay", black), b.Painted("#points", blue)
	if before.Count > 0 || links.Count < 100 || math.Hypot(links.X-torn.X, links.Y-torn.Y) > 25 {
		b.Errorf("the links cover %v, before that %v, and the torn cluster %v", links, before, torn)
	}
	if got := b.Text("#links, #scores tr:first-child td:nth-child(6)"); got != "False gaps: 1\n1" {
		b.Errorf("the button and the table read %q", got)
	}
}

func TestCrowdedNamesDoNotOverlap(t *testing.T) {
	data := cells(3000)
	slabs := make([]string, 3000)
	row := make([]float32, 4)
	for i := range slabs {
		data.Values.CopyRow(row, i)
		slabs[i] = fmt.Sprintf("a long name for %.0f, %.0f", row[0]/1.5, row[1]/1.5)
	}
	data.Labels = []arrowio.Column{{Name: "cell_type", Values: slabs}}
	names := browser.OpenFile(t, browser.Chromium, build(t, data, Options{}, mapOf(data, 2, 0, 0))).Written()
	for i, a := range names {
		for _, b := range names[:i] {
			if math.Abs(a.X-b.X) < (a.Width+b.Width)/2 && math.Abs(a.Y-b.Y) < a.Height {
				t.Errorf("%v lies on %v", a, b)
			}
		}
	}
	if len(names) < 15 {
		t.Errorf("only %d names are drawn", len(names))
	}
}
