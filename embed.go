package gtsne

import (
	"context"
	"maps"
	"reflect"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/machine"
	"gtsne/internal/numeric/points"
	"gtsne/internal/standard"
	"gtsne/matrix"
	"gtsne/pipeline"
	"gtsne/stages"
)

// Options are the settings of [Embed]. Each is the flag of gtsne embed with that name, and at zero has its default.
type Options struct {
	// Counts says that the values are raw counts, to be normalised first.
	Counts bool
	// Method is "scale-free", "paper" or "tsne".
	Method string
	// Alpha weighs the large-scale layout. For a weight of 0, put "map.alpha=0" in Set.
	Alpha float64
	// Perplexity is the effective number of neighbours.
	Perplexity float64
	// Components is the number of principal components to keep.
	Components int
	// Dims is 2 or 3.
	Dims int
	Seed int
	// Set holds any other parameters, each as "step.param=value".
	Set []string
	// Threads does not change the map.
	Threads int
	// Warn, if set, receives doubts about the data, and each parameter that had to be changed.
	Warn stages.Printf
}

// Embed maps the rows of x, and returns one row of coordinates for each. The map is the one that gtsne embed gives.
// Embed reads and writes no file, and leaves x as it is. An error that blames x or the options matches
// [stages.ErrInput].
func Embed(ctx context.Context, x matrix.Matrix, options Options) (*matrix.Dense, error) {
	if err := check(ctx, x); err != nil {
		return nil, err
	}
	draft, err := standard.Pipeline([]string{"x"}, options.given())
	if err != nil {
		return nil, err
	}
	var y *matrix.Dense
	plan, err := draft.Plan(pipeline.Config{Stages: inMemory(x, &y), Set: options.Set})
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(plan.Jobs(), func(job pipeline.Job) bool { return len(job.Swept) > 0 }) {
		return nil, fault.Input("Embed returns one map, so Set cannot sweep; call it once for each value")
	}
	warn := func(event pipeline.Event) {
		if event.Kind == pipeline.Warning && options.Warn != nil {
			options.Warn("%s", event.Message)
		}
	}
	_, err = plan.Run(ctx, pipeline.Options{Threads: options.Threads, Memory: machine.Memory(), Events: warn})
	if err != nil {
		return nil, err
	}
	return y, nil
}

func (o Options) given() stages.Params {
	given := stages.Params{
		"counts": o.Counts, "method": o.Method, "alpha": o.Alpha, "perplexity": o.Perplexity,
		"components": o.Components, "dims": o.Dims, "seed": o.Seed,
	}
	maps.DeleteFunc(given, func(_ string, value any) bool { return reflect.ValueOf(value).IsZero() })
	return given
}

// check holds x to what a reader of files would give.
func check(ctx context.Context, x matrix.Matrix) error {
	if _, err := points.Largest(ctx, x); err != nil {
		return err
	}
	rows, _ := x.Shape()
	if sparse, ok := x.(*matrix.Sparse); ok {
		for i := range rows {
			columns, _ := sparse.Row(i)
			for k := 1; k < len(columns); k++ {
				if columns[k] <= columns[k-1] {
					return fault.Input("the columns in row %d of the sparse matrix do not ascend; sort them, and "+
						"add up any repeats", i+1)
				}
			}
		}
	}
	return points.EnoughRows(rows)
}

// inMemory returns the stages, with a load that gives x and an optimize that also leaves its map in y.
func inMemory(x matrix.Matrix, y **matrix.Dense) []stages.Definition {
	all := Stages()
	for i, stage := range all {
		switch stage.Name {
		case "load":
			all[i] = stages.Definition{
				Name: stage.Name, Params: stage.Params, Output: stage.Output,
				Files: func(stages.Params) ([]stages.File, error) { return nil, nil },
				Run: func(context.Context, *stages.Call) (stages.Result, error) {
					rows, _ := x.Shape()
					numbered := arrowio.Artifact{ID: arrowio.RowNumbers(rows), Numbered: true}
					return stages.Result{Artifact: numbered.Derive(stage.Output, x)}, nil
				},
			}
		case "optimize":
			all[i].Run = func(ctx context.Context, call *stages.Call) (stages.Result, error) {
				result, err := stage.Run(ctx, call)
				if err == nil {
					*y = matrix.ToDense(result.Artifact.Values)
				}
				return result, err
			}
		}
	}
	return all
}
