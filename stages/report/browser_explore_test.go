//go:build browser

package report

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"gtsne/arrowio"
)

// The colours of a gene's two values, that of the third category, and the darkest of the links.
const darkRed, red, green, black = "77, 10, 60", "150, 35, 80", "46, 158, 91", "0, 0, 0"

func TestExploringOneMap(t *testing.T) {
	data := cells(900)
	b := open(t, build(t, data, explorable(t, data), tornMap(data)), false)
	for _, step := range []func(tab){fillsTheWindow, namesTheClusters, coloursByAMarker, finds, drawsTornLinks} {
		step(b)
	}
	if text := b.text("#sharing"); !strings.Contains(text, "4 genes") || !strings.Contains(text, "paths") {
		t.Errorf("the warning reads %q", text)
	}
}

func fillsTheWindow(b tab) {
	shares := eval[[]float64](b, `{
		const card = $("detail").getBoundingClientRect();
		[card.width / innerWidth, card.bottom / innerHeight, $("stage").clientHeight / innerHeight];
	}`)
	if shares[0] < 0.95 || shares[1] > 1 || shares[2] < 0.75 {
		b.Errorf("the view's width, its bottom and the map's height are %.2f of the window", shares)
	}
}

// name is a text on the map, with its centre in the window.
type name struct {
	Text          string
	Width, Height float64
	pixel
}

// names redraws the view, and listens to what is written on it.
func (b tab) names() (names []name) {
	b.Helper()
	return eval[[]name](b, `{
		const context = $("overlay").getContext("2d"), box = $("overlay").getBoundingClientRect(), names = [];
		context.fillText = (Text, x, y) => {
			const size = context.measureText(Text), Height = size.fontBoundingBoxAscent + size.fontBoundingBoxDescent;
			names.push({ Text, Width: size.width, Height, X: box.left + x, Y: box.top + y });
		};
		update({ showNames: state.showNames });
		delete context.fillText;
		names;
	}`)
}

func namesTheClusters(b tab) {
	names := b.names()
	if len(names) != 3 {
		b.Fatalf("the names are %v", names)
	}
	for i, shade := range []string{orange, green} {
		cluster, got := b.painted("#points", shade), names[i+1]
		if got.Text != []string{"B", "T"}[i] || math.Hypot(got.X-cluster.X, got.Y-cluster.Y) > 20 {
			b.Errorf("%v names the cluster at %v", got, cluster)
		}
	}
	b.click("#names")
	if names := b.names(); len(names) > 0 {
		b.Errorf("switched off, the names are %v", names)
	}
	b.click("#names")
}

func coloursByAMarker(b tab) {
	cluster := b.painted("#points", orange)
	if got := b.text("#markers .gene"); got != "<i>Ins1\nMS4A1\nCD3D" || b.count("i") > 0 {
		b.Errorf("the markers are %q", got)
	}
	b.click("#markers .row:nth-child(2) .gene")
	high := b.painted("#points", darkRed)
	if math.Hypot(high.X-cluster.X, high.Y-cluster.Y) > 10 || len(b.names()) != 3 {
		b.Errorf("MS4A1 is high at %v, B is at %v, and the names are %v", high, cluster, b.names())
	}
	// Half of the cluster has each of two values, and the higher lies on top.
	if low := b.painted("#points", red); low.Count == 0 || high.Count < low.Count*3/2 {
		b.Errorf("high values cover %d pixels, and low ones %d", high.Count, low.Count)
	}
	if text := b.text("#legend, #marker-facts"); !strings.Contains(text, "log-normalised") ||
		!strings.Contains(text, "100% of the cells of B, and 0% of the rest") {
		b.Errorf("the legend and the facts read %q", text)
	}
}

func finds(b tab) {
	for _, c := range []struct{ typed, selector, want string }{
		{"xi\r", "#legend h3", "Xist"},
		{"b\r", "#selection", "300 of 900 points"},
		{"CELL-43\r", "#tooltip dd", "cell-43\n"},
		{"cell-43", "#matches li:nth-child(2)", "cell-43"},
		{"ACTB", "#matches", "--color"},
	} {
		eval[chromedp.Void](b, `$("search").select()`)
		b.check(chromedp.Do(b.ctx, chromedp.SendKeys(chromedp.CSS("#search"), c.typed)))
		b.settle()
		if got := b.text(c.selector); !strings.Contains(got, c.want) {
			b.Errorf("after %q, %s reads %q", c.typed, c.selector, got)
		}
	}
	if got := b.text("#selection"); !strings.HasPrefix(got, "1 of 900") {
		b.Errorf("an id that was found leaves %q", got)
	}
	b.click("#clear")
}

func drawsTornLinks(b tab) {
	b.click("#names")
	before := b.painted("#overlay", black)
	b.click("#links")
	links, torn := b.painted("#overlay", black), b.painted("#points", blue)
	if before.Count > 0 || links.Count < 100 || math.Hypot(links.X-torn.X, links.Y-torn.Y) > 25 {
		b.Errorf("the links cover %v, before that %v, and the torn cluster %v", links, before, torn)
	}
	if got := b.text("#links, #scores tr:first-child td:nth-child(6)"); got != "False gaps: 1\n1" {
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
	names := open(t, build(t, data, Options{}, mapOf(data, 2, 0, 0)), false).names()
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
