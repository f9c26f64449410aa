package gtsne

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"runtime"
	"testing"

	"gtsne/arrowio"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/evaluate"
	"gtsne/stages/export"
	"gtsne/stages/filter"
	"gtsne/stages/graphaffinity"
	"gtsne/stages/harmony"
	"gtsne/stages/kmeans"
	"gtsne/stages/knnaffinity"
	"gtsne/stages/leiden"
	"gtsne/stages/macroaffinity"
	"gtsne/stages/markers"
	"gtsne/stages/model"
	"gtsne/stages/normalize"
	"gtsne/stages/optimize"
	"gtsne/stages/pca"
	"gtsne/stages/plot"
	"gtsne/stages/report"
	"gtsne/stages/smooth"
	"gtsne/stages/transform"
)

// workingCalls returns each exported function that takes a matrix, followed by arguments with which it succeeds.
func workingCalls(t *testing.T) [][]any {
	ctx := t.Context()
	data, err := arrowio.ReadTable(ctx, "testdata/iris.parquet", arrowio.ReadOptions{})
	must(t, err)
	x := matrix.ToDense(data.Values)
	y, basis, err := pca.Fit(ctx, x, pca.Options{Components: 2})
	must(t, err)
	p, _, err := knnaffinity.Affinities(ctx, x, knnaffinity.Options{Perplexity: 5})
	must(t, err)
	centroids, _, err := kmeans.Cluster(ctx, x, kmeans.Options{Clusters: 5})
	must(t, err)
	macro, err := macroaffinity.Build(ctx, x, centroids, macroaffinity.Options{Model: macroaffinity.ScaleFree, Dims: 2})
	must(t, err)
	saved, err := model.Build(ctx, data, y, model.Options{})
	must(t, err)
	points, briefly := data.Derive(arrowio.KindMap, y), optimize.Defaults(macro.Model)
	briefly.Iterations = 2
	return [][]any{
		{Embed, ctx, x, Options{Set: []string{"map.iterations=2"}}},
		{arrowio.WriteArtifact, io.Discard, data, arrowio.IPC},
		{evaluate.Score, ctx, x, y, evaluate.Options{}},
		{export.Write, ctx, io.Discard, points, data, export.Options{Format: arrowio.CSV}},
		{filter.Cells, ctx, data, filter.Options{MinGenes: 1}},
		{graphaffinity.Affinities, ctx, p, x},
		{harmony.Correct, ctx, x, data.Labels, harmony.Options{}},
		{harmony.Onto, ctx, x, x, data.Labels},
		{kmeans.Cluster, ctx, x, kmeans.Options{Clusters: 5}},
		{knnaffinity.Affinities, ctx, x, knnaffinity.Options{Perplexity: 5}},
		{leiden.Cluster, ctx, p, leiden.Options{}},
		{macroaffinity.Build, ctx, x, centroids, macroaffinity.Options{Model: macro.Model, Dims: 2}},
		{markers.Find, ctx, data, markers.Options{}},
		{model.Build, ctx, data, y, model.Options{}},
		{normalize.Counts, ctx, data, normalize.Options{Log1p: true}},
		{optimize.Embed, ctx, p, macro, x, briefly},
		{pca.Fit, ctx, x, pca.Options{Components: 2}},
		{pca.Project, ctx, x, basis},
		{plot.Draw, ctx, y, plot.Options{Format: "svg"}},
		{report.Build, ctx, data, []report.Map{{Artifact: points}}, report.Options{}},
		{smooth.Rows, ctx, x, p, 1},
		{transform.Place, ctx, saved, data, transform.Options{}},
	}
}

// absences returns every way for a matrix to be nil in a value, at any depth.
func absences(value reflect.Value) (all []reflect.Value) {
	kind := value.Type()
	switch {
	case kind == reflect.TypeFor[matrix.Matrix]():
		return []reflect.Value{reflect.Zero(kind), reflect.ValueOf((*matrix.Dense)(nil)),
			reflect.ValueOf((*matrix.Sparse)(nil)), reflect.ValueOf((*matrix.Stream)(nil))}
	case kind.Kind() == reflect.Pointer && !value.IsNil():
		all = append(all, reflect.Zero(kind))
		for _, inner := range absences(value.Elem()) {
			all = append(all, inner.Addr())
		}
	case kind == reflect.TypeFor[[]report.Map]():
		for _, inner := range absences(value.Index(0)) {
			all = append(all, reflect.Append(reflect.Zero(kind), inner))
		}
	case kind.Kind() == reflect.Struct:
		for i := range kind.NumField() {
			for _, inner := range absences(value.Field(i)) {
				changed := reflect.New(kind).Elem()
				changed.Set(value)
				changed.Field(i).Set(inner)
				all = append(all, changed)
			}
		}
	}
	return all
}

func errorOf(function reflect.Value, arguments []reflect.Value) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	results := function.Call(arguments)
	err, _ = results[len(results)-1].Interface().(error)
	return err
}

func TestANilMatrixIsAnErrorOrMeansNone(t *testing.T) {
	for _, call := range workingCalls(t) {
		function := reflect.ValueOf(call[0])
		name := runtime.FuncForPC(function.Pointer()).Name()
		var arguments []reflect.Value
		for i, argument := range call[1:] {
			arguments = append(arguments, reflect.ValueOf(argument).Convert(function.Type().In(i)))
		}
		if err := errorOf(function, arguments); err != nil {
			t.Fatalf("%s with nothing nil: %v", name, err)
		}
		for i, present := range arguments {
			for way, absent := range absences(present) {
				arguments[i] = absent
				if err := errorOf(function, arguments); err != nil && !errors.Is(err, stages.ErrInput) {
					t.Errorf("%s, argument %d, nil in way %d: %v", name, i+1, way+1, err)
				}
			}
			arguments[i] = present
		}
	}
}
