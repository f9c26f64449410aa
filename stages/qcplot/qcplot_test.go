package qcplot

import (
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"gtsne/arrowio"
	"gtsne/internal/ingest/about"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/property"
	"gtsne/matrix"
	"gtsne/stages"
)

// study has three samples, of which the filter kept no cell of the last. Its own n_genes is of another matrix.
func study() pinned.Inputs {
	samples := arrowio.Column{Name: "sample", Values: []string{"a", "b", "a", "b", "c"}}
	data := pinned.Artifact(arrowio.KindMatrix, &matrix.Dense{Rows: 5, Cols: 3, Data: []float32{
		1, 4, 5, 0, 10, 10, 6, 2, 0, 1, 19, 0, 0, 0, 0,
	}}, samples, arrowio.Column{Name: "n_genes", Values: []int64{9, 9, 9, 9, 9}})
	data.Features = []string{"MT-CO1", "CD3E", "ACTB"}
	filtered := pinned.Artifact(arrowio.KindMatrix, matrix.NewDense(3, 3), samples.Pick([]int32{0, 1, 3}))
	filtered.Params = map[string]any{"min_genes": 2, "max_mito": 0.25}
	return pinned.Inputs{"data": data, "filtered": filtered}
}

func TestEveryCellIsMeasuredAndTheLimitsAreTheFilters(t *testing.T) {
	q, err := qualityOf(t.Context(), &stages.Call{Inputs: study()})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(q.kept, []int{1, 2, 0}) || !slices.Equal(q.samples.Counts, []int{2, 2, 1}) {
		t.Errorf("kept %v of %v", q.kept, q.samples.Counts)
	}
	for k, want := range []measure{
		{values: [][]float64{{2, 3}, {2, 2}, {0}}, limit: 2},
		{values: [][]float64{{8, 10}, {20, 20}, {0}}},
		{values: [][]float64{{10, 75}, {0, 5}, {0}}, limit: 25},
	} {
		if got := q.measures[k]; !reflect.DeepEqual(got.values, want.values) || got.limit != want.limit {
			t.Errorf("%s: %v, with the limit %g", got.title, got.values, got.limit)
		}
	}
}

func TestSumsOfLogarithmsDoNotPassForCounts(t *testing.T) {
	inputs, warned := study(), false
	inputs["data"].About.Scale = about.Log
	_, err := qualityOf(t.Context(), &stages.Call{Inputs: inputs, Warn: func(string, ...any) { warned = true }})
	if err != nil || !warned {
		t.Errorf("warned: %t; error: %v", warned, err)
	}
}

func TestAnAxisHoldsEveryCellAndTheLimit(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Float64Range(0, 1e6), 1, 20).Draw(t, "values")
		slices.Sort(values)
		m := measure{values: [][]float64{values}, limit: rapid.Float64Range(1, 1e4).Draw(t, "limit"),
			amount: rapid.Bool().Draw(t, "amount")}
		a := axisOf(m)
		for _, value := range append(values, m.limit) {
			if at := a.share(value); !(at > 0 && at < 1) {
				t.Fatalf("%g lies at %g", value, at)
			}
		}
		if len(a.ticks()) == 0 {
			t.Fatal("no ticks")
		}
	})
}

func TestAViolinShowsBothHumps(t *testing.T) {
	places, heights := density(slices.Concat(slices.Repeat([]float64{.2}, 300), slices.Repeat([]float64{.8}, 600)))
	last := len(heights) - 1
	if places[0] != .2 || heights[last] != 1 || heights[0] < .49 || heights[0] > .51 || heights[last/2] > .1 {
		t.Errorf("the heights are %.2f, %.2f and %.2f", heights[0], heights[last/2], heights[last])
	}
}

func TestPinned(t *testing.T) {
	pinned.Check(t, Definition(), map[string]pinned.Case{
		"png":        {Inputs: study(), Params: stages.Params{"dpi": 50, "title": "Quality"}},
		"unfiltered": {Inputs: pinned.Data(pinned.Counts(200, 30)), Params: stages.Params{"format": "svg"}},
	})
}
