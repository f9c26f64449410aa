// Package qcplot is the stage that draws the cells' quality by sample, with the limits of the filter.
package qcplot

import (
	"context"

	"gtsne/arrowio"
	"gtsne/stages"
	"gtsne/stages/internal/canvas"
)

// Definition describes the stage.
func Definition() stages.Definition {
	matrix := []arrowio.Kind{arrowio.KindMatrix}
	return stages.Definition{
		Name:    "qc-plot",
		Summary: "Draw each sample's genes, counts and mitochondrial share, with the filter's limits",
		Version: 1,
		Inputs: []stages.Input{
			{Name: "data", Help: "raw counts, before the filter", Kinds: matrix, Streams: true},
			{Name: "filtered", Help: "the filter's result, which gives the limits and how many cells it kept",
				Kinds: matrix, Optional: true, OwnRows: true, Streams: true},
		},
		Params: []stages.Param{
			canvas.FormatParam,
			{Name: "label", Type: stages.String, Default: "",
				Help: "the label whose values get a row each; by default sample, if there is one"},
			canvas.TitleParam, canvas.SizeParam, canvas.DPIParam,
		},
		Resolve: canvas.CheckSize,
		Memory: func(_ stages.Params, inputs map[string]arrowio.Header) int64 {
			return 160 * int64(inputs["data"].Rows)
		},
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			q, err := qualityOf(ctx, call)
			if err != nil {
				return stages.Result{}, err
			}
			s, err := layOut(q, call.Params)
			if err != nil {
				return stages.Result{}, err
			}
			file, err := canvas.PageOf(call, s.size, append(s.names, s.title)).Draw(ctx, s.draw)
			return stages.Result{File: file}, err
		},
	}
}
