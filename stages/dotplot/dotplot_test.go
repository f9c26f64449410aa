package dotplot

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/test/pinned"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/markertable"
)

// blood has four B cells, three T cells and one without a type. All have about as much ACTB.
func blood(t *testing.T) pinned.Inputs {
	t.Helper()
	types := arrowio.Column{Name: "cell_type", Values: []string{"B", "B", "B", "B", "T<", "T<", "T<", ""},
		Missing: []bool{7: true}}
	genes := pinned.Artifact(arrowio.KindMatrix, &matrix.Dense{Rows: 8, Cols: 3, Data: []float32{
		1.5, 0, 2.5, 2.5, 0, 2.5, 0, 0, 2.5, 4, 0, 2.5,
		0, 3, 2, 0, 1.5, 2, 1.5, 0, 2,
		0, 0, 0,
	}}, types)
	genes.Features = []string{"CD79A", "CD3E", "ACTB"}
	markers, err := markertable.Artifact(types, []int32{0, 4}, [][]markertable.Gene{
		{{Name: "ACTB", Score: 3}, {Name: "CD79A", Score: 1, ShareIn: .75, ShareOut: .25}},
		{{Name: "ACTB", Score: 1}, {Name: "CD3E", Score: 1}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return pinned.Inputs{"genes": genes, "markers": markers}
}

func TestDotsAreEachGroupsShareAndMean(t *testing.T) {
	got, err := tableOf(t.Context(), &stages.Call{Inputs: blood(t), Params: stages.Params{"top": 2}})
	if err != nil {
		t.Fatal(err)
	}
	genes := lists.Map(got.columns, func(d figure.DotColumn) string { return d.Gene })
	if !slices.Equal(genes, []string{"CD79A", "ACTB", "CD3E"}) || len(got.starts) != 1 || !got.starts["CD3E"] ||
		!slices.Equal(got.groups.Names, []string{"B", "T<", "(missing)"}) {
		t.Fatalf("genes %v from %v, in the groups %v", genes, got.starts, got.groups.Names)
	}
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }
	for _, c := range [][2][]float64{
		{got.columns[0].Share, {.75, 1. / 3, 0}}, {got.columns[0].Mean, {2, .5, 0}},
		{got.columns[0].Level, {1, .25, 0}}, {got.columns[1].Level, {1, .8, 0}}, {got.columns[2].Share, {0, 2. / 3, 0}},
	} {
		if !slices.EqualFunc(c[0], c[1], near) {
			t.Errorf("got %v, want %v", c[0], c[1])
		}
	}
}

func TestBadRequestsAreNamed(t *testing.T) {
	for want, params := range map[string]stages.Params{
		`did you mean "CD3E"`:         {"show": []string{"Cd3e"}},
		`"cell_type" is not one of`:   {"show": []string{"cell_type"}},
		`did you mean "cell_type"`:    {"label": "celltype", "top": 1},
		"no room for 2 genes and 3 g": {"size": "1x1in", "top": 1},
	} {
		_, err := run(t.Context(), &stages.Call{Inputs: blood(t), Params: params})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %s", params, err, want)
		}
	}
}

func TestPinned(t *testing.T) {
	pinned.Check(t, Definition(), map[string]pinned.Case{
		"png": {Inputs: blood(t), Params: stages.Params{"dpi": 50, "title": "Blood"}},
		"svg": {Inputs: blood(t), Params: stages.Params{"format": "svg", "show": []string{"CD3E"}, "size": "89mm"}},
	})
}
