package report

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/property"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/score"
	"gtsne/stages/markers"
)

// countsOf gives each cell 100 counts. The i-th of the first three genes has 10 or 40 in the i-th cluster alone.
func countsOf(data *arrowio.Artifact) *arrowio.Artifact {
	x := matrix.NewDense(data.ID.Len(), 5)
	for i := range x.Rows {
		x.Row(i)[i%3], x.Row(i)[3] = float32(10+30*(i%2)), float32(i/6%2)
		x.Row(i)[4] = 100 - x.Row(i)[i%3] - x.Row(i)[3]
	}
	genes := data.Derive(arrowio.KindMatrix, x)
	genes.Extras = nil
	genes.Labels, genes.Features = data.Labels, []string{"<i>Ins1", "MS4A1", "CD3D", "Xist", "ACTB"}
	return genes
}

// explorable marks the data as made from counts, names one gene and brings the markers of the cell types.
func explorable(t *testing.T, data *arrowio.Artifact) Options {
	t.Helper()
	recipe := counts.Recipe{TargetSum: 1e4, Log1p: true, Genes: 5, Kept: counts.AllGenes(5),
		Shares: make([]float32, 5)}
	if err := data.SetExtra(counts.ExtraName, recipe); err != nil {
		t.Fatal(err)
	}
	table, err := markers.Find(t.Context(), countsOf(data), markers.Options{Top: 1})
	if err != nil {
		t.Fatal(err)
	}
	return Options{Color: []string{"cell_type,Xist"}, Genes: countsOf(data),
		Markers: map[string]*arrowio.Artifact{"cell_type": table}}
}

// tornMap is the true map, but for the lower half of the hostile cluster, which lies far below.
func tornMap(data *arrowio.Artifact) Map {
	m := mapOf(data, 2, 0, 0)
	for row := range slices.Chunk(m.Artifact.Values.(*matrix.Dense).Data, 2) {
		if row[0] < 0 && row[1] < 0 {
			row[1] -= 6
		}
	}
	m.Name = "torn"
	return m
}

func unpackZeros(packed []uint8) (codes []uint8) {
	for _, b := range packed {
		if b > figure.RampSteps {
			codes = append(codes, make([]uint8, b-figure.RampSteps)...)
		} else {
			codes = append(codes, b)
		}
	}
	return codes
}

func TestPackedZerosComeBack(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		var codes []uint8
		for _, code := range rapid.SliceOf(rapid.Uint8Max(figure.RampSteps)).Draw(t, "codes") {
			codes = append(append(codes, code), make([]uint8, rapid.IntRange(0, 300).Draw(t, "zeros"))...)
		}
		if got := unpackZeros(packZeros(codes)); !slices.Equal(got, codes) {
			t.Fatalf("got %v", got)
		}
	})
}

func TestASampleHoldsItsCellsGenesLogNormalised(t *testing.T) {
	data := cells(300)
	options := explorable(t, data)
	options.MaxPoints, options.Color = 100, []string{"Xist"}
	c := contentOf(t, build(t, data, options, mapOf(data, 2, 0, 0)))
	names := lists.Map(c.Genes, func(g gene) string { return g.Name })
	if !slices.Equal(names, []string{"Xist", "<i>Ins1", "MS4A1", "CD3D", "ACTB"}) || c.Color != len(c.Labels) {
		t.Fatalf("the genes are %q, and colouring %d is the first", names, c.Color)
	}
	if b := c.Markers[0].Groups[1]; b.Name != "B" || b.Genes[0].Name != "MS4A1" || b.Genes[0].ShareIn != 1 {
		t.Errorf("the markers of B are %+v", b)
	}
	ms4a1 := c.Genes[2]
	for i, code := range unpackZeros(ms4a1.Codes) {
		row := int(binary.LittleEndian.Uint32(c.Positions[4*i:]))
		want := math.Log1p(100 * float64(options.Genes.Values.(*matrix.Dense).Row(row)[1]))
		if got := ms4a1.Scale.High * float64(code) / (figure.RampSteps - 1); math.Abs(got-want) > 0.04 {
			t.Fatalf("row %d has %g of MS4A1, not %g", row, got, want)
		}
	}
	options.Color = []string{"ms4a1"}
	_, err := Build(t.Context(), data, []Map{mapOf(data, 2, 0, 0)}, options)
	if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), `"MS4A1"`) {
		t.Errorf("got %v", err)
	}
}

func TestLinksCrossTheGapEvenInASample(t *testing.T) {
	data := cells(900)
	for _, most := range []int{0, 100} {
		m := contentOf(t, build(t, data, Options{MaxPoints: most}, tornMap(data))).Maps[0]
		height := func(place int) float64 { return float64(int16(binary.LittleEndian.Uint16(m.Points[4*place+2:]))) }
		if *m.Scores.FalseGaps != 1 || len(m.Links) < 20 {
			t.Fatalf("%d false gaps and %d ends of links", *m.Scores.FalseGaps, len(m.Links))
		}
		for link := range slices.Chunk(m.Links, 2) {
			// The gap is 6 high, on a map about 26 wide.
			if rise := math.Abs(height(link[0])-height(link[1])) / math.MaxUint16 * 26; rise < 5 || rise > 9 {
				t.Fatalf("of %d points: a link rises by %g", most, rise)
			}
		}
	}
}

func TestTheStarWeighsEveryScaleAndPassesOverTornMaps(t *testing.T) {
	for name, c := range map[string]struct {
		knn, mid, cpd, torn float64
		best                int
	}{
		"better locally":       {0.45, 0.5, 0.6, 0.02, 1},
		"better in the middle": {0.4, 0.55, 0.6, 0.02, 1},
		"better globally":      {0.4, 0.5, 0.65, 0.03, 1},
		"at the middle's cost": {0.41, 0.4, 0.65, 0.02, 0},
		"better but torn":      {0.5, 0.6, 0.9, 0.08, 0},
		"worse but whole":      {0.3, 0.4, 0.5, 0, 1},
	} {
		scored := func(knn, mid, cpd, torn float64) entry {
			return entry{result: &score.Result{Totals: score.Totals{KNN: knn, MID: mid, CPD: cpd, Torn: &torn}}}
		}
		got := bestTradeOff([]entry{scored(0.4, 0.5, 0.6, 0.02), scored(c.knn, c.mid, c.cpd, c.torn)})
		if got != c.best {
			t.Errorf("%s: the star goes to map %d", name, got)
		}
	}
}

func TestATermOfWeightZeroIsNotPlotted(t *testing.T) {
	data := cells(30)
	noAlpha, noBeta := mapOf(data, 2, 0, 0), mapOf(data, 2, 1, 0)
	noAlpha.Artifact.Params = map[string]any{"alpha": 0.0, "beta": 0.05}
	noBeta.Artifact.Params = map[string]any{"alpha": 20.0, "beta": 0.0}
	maps := contentOf(t, build(t, data, Options{}, noAlpha, noBeta)).Maps
	a, b := maps[0].Loss, maps[1].Loss
	if a.Macro != nil || a.Centroids == nil || b.Macro == nil || b.Centroids != nil {
		t.Errorf("the losses are %+v and %+v", a, b)
	}
}

func TestEachResolutionKeepsItsOwnMarkers(t *testing.T) {
	data := cells(90)
	members := map[string][]stages.Member{"map": {{Artifact: mapOf(data, 2, 0, 0).Artifact}}}
	for _, count := range []int{2, 3} {
		numbers := make([]int64, 90)
		for i := range numbers {
			numbers[i] = int64(min(i%3, count-1))
		}
		clusters, genes := data.Derive(arrowio.KindLabels, nil), countsOf(data)
		clusters.Labels = []arrowio.Column{{Name: "leiden", Values: numbers}}
		genes.Labels = clusters.Labels
		table, err := markers.Find(t.Context(), genes, markers.Options{})
		if err != nil {
			t.Fatal(err)
		}
		swept := map[string]any{"leiden.resolution": count}
		members["labels"] = append(members["labels"], stages.Member{Artifact: clusters, Swept: swept})
		members["markers"] = slices.Insert(members["markers"], 0, stages.Member{Artifact: table, Swept: swept})
	}
	result, err := Definition().Run(t.Context(), &stages.Call{
		Params: stages.Params{"color": "leiden"}, Members: members, Inputs: map[string]*arrowio.Artifact{"data": data},
	})
	if err != nil {
		t.Fatal(err)
	}
	c := contentOf(t, result.File)
	got := lists.Map(c.Markers, func(l markerList) string { return fmt.Sprint(c.Labels[l.Label].Name, len(l.Groups)) })
	if !slices.Equal(got, []string{"leiden (resolution 2)2", "leiden (resolution 3)3"}) ||
		c.Color != c.Markers[0].Label {
		t.Errorf("got %q, coloured by label %d", got, c.Color)
	}
}

func TestAPageOffersAllOfAFewFeatures(t *testing.T) {
	for features, offered := range map[int]int{24: 24, fewFeatures + 1: 0} {
		data := cells(60)
		panel := data.Derive(arrowio.KindMatrix, pinned.Blobs(60, features))
		for j := range features {
			panel.Features = append(panel.Features, fmt.Sprint("CD", j))
		}
		c := contentOf(t, build(t, data, Options{Genes: panel}, mapOf(data, 2, 0, 0)))
		if len(c.Genes) != offered || c.AllGenes != (offered > 0) {
			t.Errorf("of %d features, the page has %d", features, len(c.Genes))
		}
	}
}

func TestASplitByNumbersHasAPanelForEachInTheirOrder(t *testing.T) {
	data := cells(60)
	doses := slices.Repeat([]float64{10.5, 0.25, 2.5, math.NaN()}, 15)
	data.Labels = append(data.Labels, arrowio.Column{Name: "dose", Values: doses})
	c := contentOf(t, build(t, data, Options{Split: "dose"}, mapOf(data, 2, 0, 0)))
	panels := lists.Map(c.Labels[c.Split].Entries, func(e figure.Entry) string { return e.Name })
	if !slices.Equal(panels, []string{"0.25", "2.5", "10.5", "(missing)"}) {
		t.Errorf("the panels are %q", panels)
	}
	_, err := Build(t.Context(), data, []Map{mapOf(data, 2, 0, 0)}, Options{Split: "Dose"})
	if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), `"dose"`) {
		t.Errorf("got %v", err)
	}
}
