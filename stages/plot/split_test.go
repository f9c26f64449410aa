package plot

import (
	"slices"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/stages/internal/figure"
)

func TestSplitPanelsShareAxesAndColoursAndHoldEachPointOnce(t *testing.T) {
	points, types := clusters(4, "type %d")
	gene, condition := make([]float64, points.Rows), make([]string, points.Rows)
	missing := make([]bool, points.Rows)
	for i := range gene {
		// The treated cells are of one type, and only they have high values.
		condition[i], gene[i], missing[i] = "control", float64(i%2), i == 1
		if i%4 == 0 {
			condition[i], gene[i] = "treated", 9
		}
	}
	all := []arrowio.Column{{Name: "condition", Values: condition, Missing: missing}}
	classes, err := figure.Split(all, "condition")
	if err != nil {
		t.Fatal(err)
	}
	layers := []figure.Layer{types, {Column: arrowio.Column{Name: "Isg15", Values: gene}, Feature: true}}
	fitted, _ := figure.Fit(points)
	parts := &split{"condition", classes}
	panels, err := parts.cut(panelsOf(viewsOf(t.Context(), fitted, []string{"x", "y"}, false), layers, Options{}))
	if err != nil || len(panels) != 6 {
		t.Fatalf("%d panels (%v)", len(panels), err)
	}
	var drawn []int
	for _, p := range panels[3:] {
		drawn = append(drawn, p.backToFront()...)
		if p.coloring.Scale.High != 9 || p.flat != fitted {
			t.Errorf("%s has the scale %v, or a frame of its own", p.part, p.coloring.Scale)
		}
	}
	if slices.Sort(drawn); len(slices.Compact(drawn)) != points.Rows || len(drawn) != points.Rows {
		t.Errorf("%d points are drawn, of %d", len(drawn), points.Rows)
	}
	if slices.ContainsFunc(panels[4].order, func(row int) bool { return condition[row] != "treated" }) {
		t.Errorf("%s shows other cells", panels[4].part)
	}
	for _, format := range []string{"png", "pdf", "svg"} {
		file, err := drawLayers(t.Context(), points, layers, parts, Options{Format: format, DPI: 50})
		if err != nil {
			t.Fatal(err)
		}
		if format != "svg" {
			continue
		}
		texts := strings.Join(svgTexts(t, file), "|")
		for want, count := range map[string]int{"control (89)": 2, "treated (30)": 2, "(missing) (1)": 2, "type 3": 1} {
			if strings.Count(texts, want) != count {
				t.Errorf("%q is not %d times in %q", want, count, texts)
			}
		}
	}
}

func TestSplitRefusesAnUnknownOrEndlessLabel(t *testing.T) {
	all := []arrowio.Column{{Name: "condition", Values: []string{"a"}}, arrowio.RowNumbers(figure.MaxParts + 1)}
	for name, want := range map[string]string{"Condition": `did you mean "condition"`, "id": "has 49 values"} {
		if _, err := figure.Split(all, name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("splitting by %s: %v", name, err)
		}
	}
}
