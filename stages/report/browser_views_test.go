//go:build browser

package report

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image/png"
	"math"
	"slices"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/test/browser"
	"gtsne/matrix"
	"gtsne/stages/markers"
)

// The colour of a gene's zero in a selection, and outside one.
const selectedZero, otherZero = "169, 171, 174, 14", "215, 233, 253, 14"

// TestGenesByCondition has cells in which Xist is the condition's gene, and B and T share the marker MS4A1.
func TestGenesByCondition(t *testing.T) {
	data := cells(900)
	conditions, wells := make([]string, 900), make([]string, 900)
	for i := range conditions {
		conditions[i], wells[i] = []string{"control", "treated"}[i/6%2], fmt.Sprint("well ", i%3)
	}
	data.Labels = append(data.Labels, arrowio.Column{Name: "condition", Values: conditions},
		arrowio.Column{Name: "well", Values: wells})
	options := explorable(t, data)
	for i := 2; i < 900; i += 3 {
		options.Genes.Values.(*matrix.Dense).Row(i)[1] = float32(200 * min(1, i%5))
	}
	table, err := markers.Find(t.Context(), options.Genes, markers.Options{Label: "cell_type", Top: 2})
	if err != nil {
		t.Fatal(err)
	}
	options.Markers["cell_type"] = table
	b := browser.OpenFile(t, browser.Chromium, build(t, data, options, mapOf(data, 2, 0, 0)))
	for _, step := range []func(tab){
		describesTheClickedMarker, tellsZeroFromUnselected, namesOneLabel, showsAFoundCell, savesTheWholeView,
		splits, plotsDots,
	} {
		step(b)
	}
}

func describesTheClickedMarker(b tab) {
	for row, facts := range map[int]string{2: "100% of the cells of B", 3: "80% of the cells of T"} {
		b.Click(fmt.Sprintf(`#markers .row:nth-child(%d) .gene[title^=MS4A1]`, row))
		b.Expect("#marker-facts", facts)
	}
}

func tellsZeroFromUnselected(b tab) {
	b.Choose("#color", "cell_type")
	hostileAt, selectedAt := b.Painted("#points", blue), b.Painted("#points", orange)
	b.Click("#legend button:nth-of-type(2)")
	b.Choose("#color", "CD3D")
	in, out := b.Painted("#points", selectedZero), b.Painted("#points", otherZero)
	if in.Count < 500 || out.Count < 500 || math.Abs(in.X-selectedAt.X) > 60 || math.Abs(out.X-hostileAt.X) > 200 {
		b.Errorf("the zeros of the selection at %v are at %v, and those of %v at %v", selectedAt, in, hostileAt, out)
	}
	b.Expect("#legend", "not selected")
	b.Expect("#make-up-table", "control\n\t150\t50.0%\t33.3%")
	b.Hover(selectedAt.Pixel)
	b.Expect("#tooltip", "CD3D", "cell_type\nB")
	b.Click("#make-up-table button")
	b.Expect("#selection", "150 of 900")
	b.Keys(browser.Escape)
	b.Expect("#selection", "Scroll to zoom")
}

func namesOneLabel(b tab) {
	for label, want := range map[string]int{"well": 3, "condition": 0} {
		b.Choose("#color", label)
		if names := b.Written(); len(names) != want || want > 0 && names[0].Text != "well 0" {
			b.Errorf("coloured by %s, the names are %v", label, names)
		}
	}
	b.Choose("#color", "cell_type")
}

func showsAFoundCell(b tab) {
	b.Type("#search", browser.Eval[string](b, `report.ids[state.map.spots[0][1].row]`)+browser.Enter)
	found := b.Painted("#points", orange)
	for _, name := range b.Written() {
		if found.Count == 0 || math.Abs(name.X-found.X) < name.Width/2+4 && math.Abs(name.Y-found.Y) < name.Height/2+4 {
			b.Errorf("%v lies on the cell at %v", name, found)
		}
	}
	b.Click("#clear")
}

// savesTheWholeView pushes a cluster to the view's edge, beyond the square in its middle.
func savesTheWholeView(b tab) {
	at := b.Painted("#points", blue)
	b.Drag(at.Pixel, pixel{X: 90, Y: at.Y})
	picture, err := png.Decode(bytes.NewReader(b.Download("#save", "map-1.png")))
	if err != nil {
		b.Fatal(err)
	}
	view := browser.Eval[struct{ X, Y, Height float64 }](b, `$("stage").getBoundingClientRect()`)
	scale, count, sum := float64(picture.Bounds().Dy())/view.Height, 0., 0.
	for y := 0; y < picture.Bounds().Dy(); y += 4 {
		for x := 0; x < picture.Bounds().Dx()/2; x += 4 {
			if r, _, blue, _ := picture.At(x, y).RGBA(); r>>8 < 90 && blue>>8 > 160 {
				count, sum = count+1, sum+float64(x)
			}
		}
	}
	if got := view.X + sum/count/scale; !(math.Abs(got-b.Painted("#points", blue).X) < 5) {
		b.Errorf("the cluster at %v is saved at %.0f", b.Painted("#points", blue), got)
	}
	b.Click("#reset")
}

func splits(b tab) {
	b.Choose("#split", "condition")
	b.Choose("#color", "Xist")
	texts := b.Written()
	if len(texts) != 2+2*3 || texts[0].Text != "control (450)" || texts[1].Text != "treated (450)" {
		b.Fatalf("the panels and names are %v", texts)
	}
	high := b.Painted("#points", darkRed)
	if high.Count == 0 || high.X < texts[1].X || high.Y < texts[1].Y {
		b.Errorf("Xist is at %v, outside the panel at %v", high, texts[1])
	}
	// B's name stands on its cells, which a lasso there selects in the one panel.
	at := texts[6]
	b.Click("#lasso")
	b.Drag(pixel{X: at.X - 70, Y: at.Y - 70}, pixel{X: at.X + 70, Y: at.Y - 70}, pixel{X: at.X + 70, Y: at.Y + 70},
		pixel{X: at.X - 70, Y: at.Y + 70})
	b.Expect("#make-up-table", "treated\n\t150\t100.0%")
	b.Click("#clear")
	b.Choose("#split", "nothing")
}

func plotsDots(b tab) {
	b.Click("#show-dots")
	dots := func() []string {
		return browser.Eval[[]string](b, `[...$("dots").querySelectorAll("circle title")]
			.map((t) => t.textContent.split(",")[0])`)
	}
	if got := dots(); len(got) != 5*3 || !slices.Contains(got, "MS4A1 in T: 80% of the cells") {
		b.Errorf("the dots are %q", got)
	}
	b.Choose("#dots-label", "condition")
	if got := dots(); got[0] != "Xist in control: 0% of the cells" || got[1] != "Xist in treated: 100% of the cells" {
		b.Errorf("by condition, the dots are %q", got)
	}
	var saved struct {
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal(b.Download("#save-dots", "dot-plot.svg"), &saved); err != nil ||
		!slices.Contains(saved.Texts, "<i>Ins1") {
		b.Errorf("the saved plot has %q (%v)", saved.Texts, err)
	}
	b.Click("#dots .gene:last-of-type")
	b.Expect("#legend", "log-normalised")
}
