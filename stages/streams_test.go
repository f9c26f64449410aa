package stages_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/numeric/points"
	"gtsne/internal/numeric/stream"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/filter"
	"gtsne/stages/markers"
	"gtsne/stages/normalize"
	"gtsne/stages/pca"
)

// typedCounts has three types of cell, some empty cells, and one with far more counts than the rest.
func typedCounts(cells, genes int, change func(*matrix.Dense)) *arrowio.Artifact {
	random, x := points.Random(1, 0), matrix.NewDense(cells, genes)
	types, names := make([]int64, cells), make([]string, genes)
	for i := range cells {
		types[i] = int64(i % 3)
		for j := range genes {
			if rate := .1 + float64(j%7)/20; i%97 != 5 && (random.Float64() < rate || j%9 == i%3) {
				x.Row(i)[j] = float32(math.Ceil(random.ExpFloat64()))
			}
		}
	}
	x.Row(cells / 2)[3] = 1e4
	for j := range names {
		names[j] = fmt.Sprint([]string{"MT-", "G"}[min(j/5, 1)], j)
	}
	if change != nil {
		change(x)
	}
	return &arrowio.Artifact{Kind: arrowio.KindMatrix, ID: arrowio.RowNumbers(cells), Values: testkit.Sparse(x),
		Features: names, Labels: []arrowio.Column{{Name: "type", Values: types}}}
}

// outcome runs a stage with so little memory that it holds no stream, and returns all that it says and makes.
func outcome(t *testing.T, stage stages.Definition, with stages.Params, data *arrowio.Artifact, threads int) []string {
	t.Helper()
	params := stages.Params{}
	for _, p := range stage.Params {
		if p.Default != nil {
			params[p.Name] = p.Default
		}
	}
	maps.Copy(params, with)
	var said []string
	say := func(format string, args ...any) { said = append(said, fmt.Sprintf(format, args...)) }
	result, err := stage.Run(testkit.Threads(threads), &stages.Call{
		Params: params, Inputs: map[string]*arrowio.Artifact{"data": data}, MemoryLimit: 150_000,
		Note: say, Warn: say, Progress: func(int, int) {},
	})
	if err != nil {
		return append(said, "error: "+err.Error())
	}
	made := *result.Artifact
	if s, ok := made.Values.(*matrix.Stream); ok {
		made.Values, err = stream.Hold(t.Context(), s)
		if stored := made.Header().Stored; err != nil || stored != s.Stored {
			t.Errorf("the stream claims %d values and gives %d, with the error %v", s.Stored, stored, err)
		}
	}
	return append(said, made.Digest())
}

func TestStreamsGiveWhatMemoryGives(t *testing.T) {
	type with = stages.Params
	times := func(factor float32) func(*matrix.Dense) {
		return func(x *matrix.Dense) {
			for at := range x.Data {
				x.Data[at] *= factor
			}
		}
	}
	wide, narrow := typedCounts(700, 200, nil), typedCounts(4500, 40, nil)
	negative := typedCounts(700, 200, func(x *matrix.Dense) { x.Row(400)[7], x.Row(600)[2] = -1, -2 })
	equal := typedCounts(700, 200, func(x *matrix.Dense) { x.Data = slices.Repeat(x.Row(0), x.Rows) })
	for i, c := range []struct {
		stage   stages.Definition
		with    with
		data    *arrowio.Artifact
		refused bool
	}{
		{filter.Definition(), with{"min_genes": 60, "max_mito": 5.}, wide, false},
		{filter.Definition(), with{"min_genes": 1}, negative, true},
		{normalize.Definition(), with{"top_genes": 10}, wide, false},
		{normalize.Definition(), with{"top_genes": 10, "scale": true}, wide, false},
		{normalize.Definition(), with{"top_genes": 150, "scale": true, "median_sum": true}, wide, false},
		{normalize.Definition(), with{"top_genes": 0, "target_sum": 0.}, wide, false},
		{normalize.Definition(), with{"top_genes": 0}, typedCounts(900, 40, times(100.5)), false},
		{normalize.Definition(), with{}, negative, true},
		{pca.Definition(), with{"components": 4}, wide, false},
		{pca.Definition(), with{"components": 4}, narrow, false},
		{pca.Definition(), with{"components": 4, "metric": "correlation"}, wide, false},
		{pca.Definition(), with{"components": 4, "center": false}, typedCounts(700, 200, times(1e-12)), false},
		{pca.Definition(), with{"components": 4}, equal, true},
		{markers.Definition(), with{"label": "type"}, wide, false},
		{markers.Definition(), with{"label": "type"}, negative, false},
	} {
		want := outcome(t, c.stage, c.with, c.data, 1)
		if last := want[len(want)-1]; c.refused != (last[:5] == "error") {
			t.Errorf("case %d: %s gave %s", i, c.stage.Name, last)
		}
		for threads, blockValues := range map[int]int64{1: 700, 3: 9000} {
			streamed := *c.data
			streamed.Values = stream.Of(c.data.Values.(*matrix.Sparse), blockValues)
			if got := outcome(t, c.stage, c.with, &streamed, threads); !slices.Equal(got, want) {
				t.Errorf("case %d: %s on %d threads gives\n%q, and from memory\n%q",
					i, c.stage.Name, threads, got, want)
			}
		}
	}
}
