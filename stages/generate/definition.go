package generate

import (
	"context"
	"math"

	"gtsne/arrowio"
	"gtsne/stages"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "generate",
		Summary: "Make one of the paper's synthetic data sets, or simulated cells",
		Version: 1,
		Params: []stages.Param{
			{Name: "dataset", Help: "which set to make", Type: stages.Choice, Required: true,
				Choices: []string{"lines", "blobs", "swiss-roll", "sphere", "branches"}},
			{Name: "rows", Help: "the number of rows", Type: stages.Int, Min: minRows, Max: maxRows,
				Auto: "lines 2,100; blobs 500; swiss-roll 1,000; sphere 600; branches 10,000"},
			{Name: "seed", Help: "picks the draw", Type: stages.Int, Default: 0, Min: 0, Max: math.MaxUint32},
			{Name: "velocity", Help: "the steps of lines: normal as in the paper's text, or absolute as in its script",
				Type: stages.Choice, Choices: []string{"normal", "absolute"}, Auto: "normal"},
		},
		Output: arrowio.KindMatrix,
		Resolve: func(params stages.Params, _ map[string]arrowio.Header, warn stages.Printf) error {
			name := params.String("dataset")
			params.Fill("rows", datasets[name].rows)
			if name != "lines" && params.String("velocity") == "absolute" {
				warn("velocity has no effect on %s; it shapes only lines", name)
				delete(params, "velocity")
			}
			params.Fill("velocity", "normal")
			return nil
		},
		Memory: func(params stages.Params, _ map[string]arrowio.Header) int64 {
			return int64(params.Int("rows")) * int64(4*datasets[params.String("dataset")].cols+80)
		},
		Shape: func(_ context.Context, params stages.Params, _ map[string]arrowio.Header) arrowio.Header {
			return arrowio.Header{Rows: params.Int("rows"), Cols: datasets[params.String("dataset")].cols}
		},
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			table, err := Table(ctx, Options{
				Dataset: call.Params.String("dataset"), Rows: call.Params.Int("rows"), Seed: call.Params.Int("seed"),
				AbsoluteVelocity: call.Params.String("velocity") == "absolute",
			})
			return stages.Result{Artifact: table}, err
		},
	}
}
