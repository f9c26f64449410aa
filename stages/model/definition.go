package model

import (
	"cmp"
	"context"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/geometry"
	"gtsne/stages/internal/labels"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "model",
		Summary: "Keep a map with its normalisation and components, so that transform can place new rows on it",
		Version: 4,
		Inputs: []stages.Input{
			{Name: "data", Help: "the map's rows, usually principal components",
				Kinds: []arrowio.Kind{arrowio.KindComponents, arrowio.KindMatrix}},
			{Name: "affinity", Help: "the map's P, which tells the metric; without it, that is the data's",
				Kinds: []arrowio.Kind{arrowio.KindAffinity}, Optional: true},
			{Name: "map", Help: "the map, or a table of coordinates",
				Kinds: []arrowio.Kind{arrowio.KindMap, arrowio.KindMatrix}},
			labels.Input,
		},
		Output: arrowio.KindModel,
		Memory: func(_ stages.Params, inputs map[string]arrowio.Header) int64 {
			const copies = 4 // dense, of unit length, in the search index, and in the result
			return copies * 4 * int64(inputs["data"].Rows) * int64(inputs["data"].Cols+inputs["map"].Cols)
		},
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			points, ok := call.Inputs["map"].Values.(*matrix.Dense)
			if !ok || points.Cols < 2 || points.Cols > 3 {
				return stages.Result{}, fault.Input("the map must hold two or three coordinates for each row")
			}
			metric := geometry.Of(cmp.Or(call.Inputs["affinity"], call.Inputs["data"]))
			data := labels.Join(call.Inputs["data"], call.Inputs["labels"], call.Warn)
			model, err := Build(ctx, data, points, Options{Metric: metric})
			return stages.Result{Artifact: model}, err
		},
	}
}
