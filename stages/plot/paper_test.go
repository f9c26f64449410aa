package plot

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image/png"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"pgregory.net/rapid"

	"gtsne/arrowio"
	"gtsne/internal/test/property"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/canvas"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/figure"
)

// clusters puts 30 points around each of some places on a grid, and names the i-th cluster by the format.
func clusters(count int, format string) (*matrix.Dense, figure.Layer) {
	rng, side := rand.New(rand.NewPCG(1, 2)), int(math.Ceil(math.Sqrt(float64(count))))
	points, names := matrix.NewDense(30*count, 2), make([]string, 30*count)
	for i := range names {
		c := i % count
		copy(points.Row(i), []float32{float32(c%side) + rng.Float32()/3, float32(c/side) + rng.Float32()/3})
		names[i] = fmt.Sprintf(format, c)
	}
	return points, figure.Layer{Column: arrowio.Column{Name: "type", Values: names}}
}

func arranged(t rapid.TB, points *matrix.Dense, layer figure.Layer, width vg.Length) *panel {
	t.Helper()
	fitted, _ := figure.Fit(points)
	views := viewsOf(context.Background(), fitted, []string{"x", "y"}, true)
	s := &sheet{panels: panelsOf(views, []figure.Layer{layer}, Options{Names: "map"}), shape: shapeOf(views),
		inset: 0.06, asked: vg.Point{X: width}}
	if err := s.arrange(0); err != nil {
		t.Fatal(err)
	}
	return s.panels[0]
}

func TestNamesNeverOverlapAndNoneIsLost(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		count := rapid.IntRange(2, 20).Draw(t, "clusters")
		points, layer := clusters(count, strings.Repeat("ab ", rapid.IntRange(0, 8).Draw(t, "words"))+"c%d")
		p := arranged(t, points, layer, vg.Length(rapid.IntRange(80, 200).Draw(t, "mm"))*vg.Millimeter)
		if len(p.tags) != count || p.naming == byNumber && len(p.key.names) != count {
			t.Fatalf("%d names on the map and %d in the legend", len(p.tags), len(p.key.names))
		}
		for i, a := range p.tags {
			for _, b := range p.tags[:i] {
				if overlap(a.box, b.box, 0) {
					t.Fatalf("%q lies on %q", a.lines, b.lines)
				}
			}
		}
	})
}

func TestANameStandsAtItsOwnCluster(t *testing.T) {
	points, layer := clusters(9, "cluster %d")
	p := arranged(t, points, layer, 0)
	for _, tag := range p.tags {
		nearest, least := 0, vg.Length(math.Inf(1))
		for row := range points.Rows {
			if gap := p.place(row).Sub(canvas.Centre(tag.box)); gap.Dot(gap) < least {
				nearest, least = row, gap.Dot(gap)
			}
		}
		if want := layer.Text(nearest); tag.lines[0] != want {
			t.Errorf("%q stands at %q", tag.lines, want)
		}
	}
	if len(p.tags) != 9 {
		t.Errorf("%d names", len(p.tags))
	}
}

func TestNumberedClustersGetNoOtherNumbers(t *testing.T) {
	points, layer := clusters(16, "%09d")
	if p := arranged(t, points, layer, 40*vg.Millimeter); p.naming != unnamed || len(p.key.names) != 16 {
		t.Errorf("naming %d, with the legend %q", p.naming, p.key.names)
	}
}

func TestMixedCategoriesAreLeftToTheLegend(t *testing.T) {
	points, types := clusters(4, "%d")
	samples := make([]string, points.Rows)
	for i := range samples {
		samples[i] = []string{"control", "treated"}[i/4%2]
	}
	fitted, _ := figure.Fit(points)
	if _, named := figure.Spots(fitted, figure.ColorBy(arrowio.Column{Values: samples})); named {
		t.Error("samples that mix are taken for clusters")
	}
	if _, named := figure.Spots(fitted, types.Coloring()); !named {
		t.Error("types that lie apart are not")
	}
}

func TestSizeIsThatOnPaper(t *testing.T) {
	file, _ := picture(t, ellipse(50, 2), Options{Size: "127x50.8mm"})
	if got, err := png.DecodeConfig(bytes.NewReader(file)); err != nil || got.Width != 500 || got.Height != 200 {
		t.Errorf("5 x 2 inches at 100 dpi are %+v (%v)", got, err)
	}
	points, layer := clusters(4, "γδ T %d")
	options := Options{Format: "pdf", Size: "4x3in", Color: &layer.Column}
	pdf, warnings := picture(t, points, options)
	again, _ := picture(t, points, options)
	if !bytes.HasPrefix(pdf, []byte("%PDF")) || !bytes.Contains(pdf, []byte("[0 0 288.00 216.00]")) ||
		!bytes.Contains(pdf, []byte("/FontFile2")) || !bytes.Equal(pdf, again) || warnings != "" {
		t.Errorf("the PDF lacks its size or its fonts, or changes; warnings %q", warnings)
	}
	for _, size := range []string{"180", "0mm", "wide", "1.2.3in", "3x", "-4in"} {
		if _, err := Draw(t.Context(), points, Options{Size: size}); !errors.Is(err, stages.ErrInput) {
			t.Errorf("%s: %v", size, err)
		}
	}
}

func TestAnyGeneIsLogNormalisedAndItsHighValuesAreOnTop(t *testing.T) {
	// All cells but the first lie on one spot, and only one of them has the gene, which was not among those kept.
	const rows = 200
	x, points := matrix.NewDense(rows, 2), matrix.NewDense(rows, 2)
	for i := range rows {
		x.Row(i)[0] = 90
	}
	x.Row(70)[1], points.Row(0)[0] = 10, 1
	genes := &arrowio.Artifact{Kind: arrowio.KindMatrix, ID: arrowio.RowNumbers(rows), Values: x,
		Features: []string{"Actb", "Ins2"}}
	data := genes.Derive(arrowio.KindComponents, points)
	recipe := counts.Recipe{Genes: 2, TargetSum: 1e4, Shares: make([]float32, 2), Log1p: true, Kept: []int32{0}}
	if err := data.SetExtra(counts.ExtraName, recipe); err != nil {
		t.Fatal(err)
	}
	layers, err := figure.NewSource(data, data, nil, genes).Layers(t.Context(), []string{"Ins2"})
	if err != nil {
		t.Fatal(err)
	}
	if got := layers[0].Values.([]float64)[70]; math.Abs(got-math.Log(1001)) > 1e-5 {
		t.Errorf("10 of 100 counts give %g", got)
	}
	p := arranged(t, points, layers[0], 0)
	if order := p.backToFront(); len(order) != rows || order[rows-1] != 70 {
		t.Errorf("row %d is drawn last", order[len(order)-1])
	}
	file, err := drawLayers(t.Context(), points, slices.Concat(layers, layers), nil, Options{Format: "svg"})
	if texts := strings.Join(svgTexts(t, file), "|"); err != nil || strings.Count(texts, "Ins2") != 2 ||
		!strings.Contains(texts, "log-normalised") {
		t.Errorf("the texts are %q (%v)", texts, err)
	}
}
