package macroaffinity

import (
	"context"

	"gtsne/arrowio"
	"gtsne/internal/format/packed"
	"gtsne/internal/numeric/points"
	"gtsne/stages"
	"gtsne/stages/internal/geometry"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "macro-affinity",
		Summary: "Tie rows to centroids (R) and centroids to each other (P_macro).",
		Version: 5,
		Inputs: []stages.Input{
			{Name: "data",
				Help: "the rows that kmeans saw", Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents},
				Reads: stages.NoLabels},
			{Name: "centroids", Help: "the result of kmeans", Kinds: []arrowio.Kind{arrowio.KindCentroids},
				Reads: stages.NoLabels},
		},
		Params: []stages.Param{
			{Name: "model",
				Type: stages.Choice, Default: string(ScaleFree), Choices: []string{string(ScaleFree), string(Paper)},
				Help: "the definition of the large-scale layout; optimize takes its defaults from it"},
			{Name: "dims", Type: stages.Int, Default: 2, Min: 2, Max: 3,
				Help: "the map's dimensions, which the paper's R depends on"},
		},
		Output: arrowio.KindMacro,
		Resolve: func(params stages.Params, _ map[string]arrowio.Header, warn stages.Printf) error {
			if params.String("model") != string(Paper) && params.Int("dims") != 2 {
				warn("dims has no effect on the scale-free model; set it on optimize")
			}
			return nil
		},
		Memory: func(params stages.Params, inputs map[string]arrowio.Header) int64 {
			data, perRow := inputs["data"], 20*tiesPerRow
			if params.String("model") == string(Paper) {
				perRow = 4 * stages.Params(inputs["centroids"].Params).Int("clusters")
			}
			return points.DenseBytes(data.Rows, data.Cols, data.Sparse) + int64(data.Rows)*int64(perRow)
		},
		Shape: func(_ context.Context, params stages.Params, inputs map[string]arrowio.Header) arrowio.Header {
			rows, clusters := inputs["data"].Rows, stages.Params(inputs["centroids"].Params).Int("clusters")
			if params.String("model") == string(Paper) {
				return arrowio.Header{Rows: rows, Cols: clusters}
			}
			stored := int64(rows) * int64(min(tiesPerRow, clusters/2))
			return arrowio.Header{Rows: rows, Sparse: true, Stored: stored}
		},
		Run: run,
	}
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	var stored packed.Matrix
	if err := call.Inputs["centroids"].Extra("centroids", &stored); err != nil {
		return stages.Result{}, err
	}
	centroids, err := stored.Dense("centroids")
	if err != nil {
		return stages.Result{}, err
	}
	data := call.Inputs["data"]
	options := Options{Model: Model(call.Params.String("model")), Dims: call.Params.Int("dims")}
	macro, err := Build(ctx, data.Values, centroids, options)
	if err != nil {
		return stages.Result{}, err
	}
	result := data.Derive(arrowio.KindMacro, macro.R)
	geometry.Mark(result, geometry.Of(data))
	return stages.Result{Artifact: result}, result.SetExtra("p_macro", packed.Of(macro.P))
}
