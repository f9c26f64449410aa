package filter

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
)

func cells() *arrowio.Artifact {
	data := pinned.Artifact(arrowio.KindMatrix, &matrix.Dense{Rows: 8, Cols: 3, Data: []float32{
		0, 0, 0, // fails two rules
		5, 5, 0, // on the limits of genes and counts
		0, 40, 0,
		1, 2, 0,
		31, 40, 29, // on the limit of mitochondrial counts
		30, 40, 30,
		9, 9, 2,
		20, 20, 0,
	}}, pinned.Measure(8))
	data.Features = []string{"MTOR", "Actb", "mt-Co1"}
	return data
}

func filtered(t *testing.T, data *arrowio.Artifact, options Options) (out *arrowio.Artifact, said string, err error) {
	options.Note = func(format string, args ...any) { said += fmt.Sprintf(format+"\n", args...) }
	options.Warn = options.Note
	out, err = Cells(t.Context(), data, options)
	return out, said, err
}

func TestRulesKeepCellsOnTheirLimits(t *testing.T) {
	sparse := cells()
	sparse.Values = testkit.Sparse(sparse.Values.(*matrix.Dense))
	for mito, data := range map[float64]*arrowio.Artifact{29: cells(), .29: sparse} {
		out, said, err := filtered(t, data, Options{MinGenes: 2, MinCounts: 10, MaxMito: mito})
		if err != nil {
			t.Fatal(err)
		}
		labels := []arrowio.Column{
			{Name: "time", Values: []float64{.125, .5, .75, .875}},
			{Name: "n_genes", Values: []int64{2, 3, 3, 2}},
			{Name: "n_counts", Values: []float64{10, 100, 20, 40}},
			{Name: "pct_mito", Values: []float64{0, 29, 10, 0}},
		}
		got := []any{out.ID.Values, out.Numbered, out.Labels, matrix.ToDense(out.Values).Data}
		want := []any{[]int64{1, 4, 6, 7}, false, labels, []float32{5, 5, 0, 31, 40, 29, 9, 9, 2, 20, 20, 0}}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got %v\nwant %v", got, want)
		}
		if !strings.Contains(said, "kept 4 of 8 cells; 2 with under 2 genes (median 2); 2 with under 10 counts "+
			"(median 30); 1 with over 29% mito") || strings.Contains(said, "as a share") != (mito < 1) {
			t.Error(said)
		}
	}
}

func TestARuleWithoutItsGenesWarns(t *testing.T) {
	out, said, err := filtered(t, cells(), Options{MaxMito: 5, Mito: []string{"ND*"}})
	if err != nil || out.ID.Len() != 8 || len(out.Labels) != 3 || !strings.Contains(said, "max_mito has no effect") {
		t.Errorf("%v, %s", err, said)
	}
}

func TestRefusals(t *testing.T) {
	negative := cells()
	negative.Values.(*matrix.Dense).Data[4] = -1
	for want, c := range map[string]struct {
		data    *arrowio.Artifact
		options Options
	}{
		"kept 0 of 8 cells":          {cells(), Options{MinGenes: 200}},
		"not a valid pattern":        {cells(), Options{Mito: []string{"[M"}}},
		`row 2 (1), column "Actb" i`: {negative, Options{}},
		"no counts":                  {},
	} {
		_, _, err := filtered(t, c.data, c.options)
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPinned(t *testing.T) {
	pinned.Check(t, Definition(), map[string]pinned.Case{
		"defaults": {Inputs: pinned.Inputs{"data": cells()}},
		"mito":     {Inputs: pinned.Inputs{"data": cells()}, Params: stages.Params{"max_mito": .2, "min_genes": 1}},
		"sparse": {Inputs: pinned.Data(testkit.Sparse(pinned.Counts(600, 40))),
			Params: stages.Params{"min_counts": 40.}},
	})
}
