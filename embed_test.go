package gtsne

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/standard"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/pipeline"
	"gtsne/stages"
	"gtsne/stages/kmeans"
	"gtsne/stages/knnaffinity"
	"gtsne/stages/macroaffinity"
	"gtsne/stages/optimize"
	"gtsne/stages/pca"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) matrix.Matrix {
	t.Helper()
	table, err := arrowio.ReadTable(t.Context(), path, arrowio.ReadOptions{})
	must(t, err)
	return table.Values
}

func TestEmbedGivesTheMapOfTheFile(t *testing.T) {
	set := []string{"map.iterations=40"}
	for _, c := range []struct {
		file    string
		options Options
		flags   stages.Params
	}{
		{"iris", Options{}, stages.Params{}},
		{"iris", Options{Alpha: 5, Perplexity: 10, Components: 3, Dims: 3, Seed: 4, Threads: 1},
			stages.Params{"alpha": 5, "perplexity": 10, "components": 3, "dims": 3, "seed": 4}},
		{"iris", Options{Method: "paper"}, stages.Params{"method": "paper"}},
		{"pbmc_counts", Options{Counts: true}, stages.Params{"counts": true}},
	} {
		path, output := "testdata/"+c.file+".parquet", filepath.Join(t.TempDir(), "map.arrow")
		draft, err := standard.Pipeline([]string{path}, c.flags)
		must(t, err)
		draft.Step("map").Output = output
		plan, err := draft.Plan(pipeline.Config{Stages: Stages(), Set: set})
		must(t, err)
		_, err = plan.Run(t.Context(), pipeline.Options{})
		must(t, err)

		x := read(t, path)
		c.options.Set = set
		y, err := Embed(t.Context(), x, c.options)
		must(t, err)
		if !slices.Equal(y.Data, matrix.ToDense(read(t, output)).Data) {
			t.Errorf("%v: another map", c.flags)
		}
		if !slices.Equal(matrix.ToDense(x).Data, matrix.ToDense(read(t, path)).Data) {
			t.Errorf("%v: x was changed", c.flags)
		}
	}
}

func TestEmbedRefusesBadInput(t *testing.T) {
	iris, holed := read(t, "testdata/iris.parquet"), matrix.ToDense(read(t, "testdata/iris.parquet"))
	holed.Data[9] = float32(math.NaN())
	unsorted := &matrix.Sparse{Rows: 4, Cols: 2, Offsets: []int64{0, 2, 2, 2, 2}, Columns: []int32{1, 0},
		Values: []float32{1, 2}}
	for _, c := range []struct {
		x       matrix.Matrix
		options Options
		want    string
	}{
		{&matrix.Dense{Rows: 9, Cols: 2}, Options{}, "holds 0 values"},
		{&matrix.Sparse{Rows: -1, Cols: 2}, Options{}, "rows"},
		{matrix.NewDense(2, 2), Options{}, "rows"},
		{unsorted, Options{}, "do not ascend"},
		{holed, Options{}, "row 3"},
		{holed, Options{Counts: true}, "row 3"},
		{iris, Options{Method: "umap"}, "scale-free"},
		{iris, Options{Alpha: math.NaN()}, "alpha must be"},
		{iris, Options{Dims: 7}, "dims must be"},
		{iris, Options{Set: []string{"map.alpha=[1,2]"}}, "cannot sweep"},
	} {
		y, err := Embed(t.Context(), c.x, c.options)
		if y != nil || !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an input error with %q", err, c.want)
		}
	}
}

func TestEmbedWarnsAndStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var warning string
	warn := func(format string, args ...any) {
		warning = fmt.Sprintf(format, args...)
		cancel()
	}
	_, err := Embed(ctx, read(t, "testdata/iris.parquet"), Options{Perplexity: 500, Warn: warn})
	if !errors.Is(err, context.Canceled) || !strings.Contains(warning, "perplexity lowered") {
		t.Errorf("error %v, warning %q", err, warning)
	}
}

// The rows are enough for the hold, the deeper pruning and the mooring, which depend on their number.
func TestEmbedGivesTheMapOfTheFiveCalls(t *testing.T) {
	if testing.Short() {
		t.Skip("makes whole maps")
	}
	ctx, x := t.Context(), testkit.Blobs(1, 12_000, 5, 6, 3)
	components, _, err := pca.Fit(ctx, x, pca.Options{})
	must(t, err)
	centroids, _, err := kmeans.Cluster(ctx, components, kmeans.Options{})
	must(t, err)
	p, _, err := knnaffinity.Affinities(ctx, components, knnaffinity.Options{})
	must(t, err)
	macro, err := macroaffinity.Build(ctx, components, centroids, macroaffinity.Options{})
	must(t, err)
	want, _, err := optimize.Embed(ctx, p, macro, components, optimize.Defaults(macro.Model))
	must(t, err)
	y, err := Embed(ctx, x, Options{})
	must(t, err)
	if !slices.Equal(y.Data, want.Data) {
		t.Error("the maps differ")
	}
}
