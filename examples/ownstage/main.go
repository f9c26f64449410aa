// Command ownstage runs pipelines with gtsne's stages and two of its own. It uses only exported names, so it can be
// copied into another module.
//
//	go run ./examples/ownstage examples/ownstage/pipeline.yaml
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"

	"gtsne"
	"gtsne/arrowio"
	"gtsne/matrix"
	"gtsne/pipeline"
	"gtsne/stages"
)

// A kind of one's own lets a pipeline check what feeds what.
const kindLimits arrowio.Kind = "limits"

// limits finds each feature's largest size. Its result has rows of its own.
var limits = stages.Definition{
	Name: "limits", Summary: "Find the largest absolute value of each feature", Version: 1,
	Inputs: []stages.Input{{Name: "data", Kinds: []arrowio.Kind{arrowio.KindMatrix}, Reads: stages.NoLabels}},
	Output: kindLimits,
	Run: func(_ context.Context, call *stages.Call) (stages.Result, error) {
		x := matrix.ToDense(call.Inputs["data"].Values)
		largest := matrix.NewDense(x.Cols, 1)
		for i, value := range x.Data {
			largest.Data[i%x.Cols] = max(largest.Data[i%x.Cols], float32(math.Abs(float64(value))))
		}
		found := &arrowio.Artifact{Kind: kindLimits, ID: arrowio.RowNumbers(x.Cols), Numbered: true, Values: largest}
		return stages.Result{Artifact: found}, nil
	},
}

// rescale reads no label, so it does not run again when one is edited, and yet passes on the current ones.
var rescale = stages.Definition{
	Name: "rescale", Summary: "Scale each feature so that its limit becomes the same", Version: 1,
	Inputs: []stages.Input{
		{Name: "data", Kinds: []arrowio.Kind{arrowio.KindMatrix}, Reads: stages.NoLabels},
		{Name: "limits", Kinds: []arrowio.Kind{kindLimits}, OwnRows: true},
	},
	Params: []stages.Param{{Name: "to", Help: "the new limit", Type: stages.Float, Default: 1., Min: 1e-3, Max: 1e3}},
	Output: arrowio.KindMatrix,
	Run: func(_ context.Context, call *stages.Call) (stages.Result, error) {
		data := call.Inputs["data"]
		x, largest := matrix.ToDense(data.Values), matrix.ToDense(call.Inputs["limits"].Values).Data
		if len(largest) != x.Cols {
			return stages.Result{}, fmt.Errorf("%w: %d limits for %d features", stages.ErrInput, len(largest), x.Cols)
		}
		scaled, to := matrix.NewDense(x.Shape()), float32(call.Params.Float("to")) // other steps share x
		for i, value := range x.Data {
			if limit := largest[i%x.Cols]; limit > 0 {
				scaled.Data[i] = value * to / limit
			}
		}
		result := data.Derive(arrowio.KindMatrix, scaled)
		result.Labels, result.Features = data.Labels, data.Features
		return stages.Result{Artifact: result}, nil
	},
}

func main() {
	if err := run(os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(args []string, out io.Writer) error {
	if len(args) == 0 {
		return errors.New("usage: ownstage PIPELINE [STEP.PARAM=VALUE...]")
	}
	plan, err := pipeline.Load(args[0],
		pipeline.Config{Stages: append(gtsne.Stages(), limits, rescale), Loader: "load", Set: args[1:]})
	if err != nil {
		return err
	}
	cache, err := pipeline.DefaultCache()
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	outcomes, err := plan.Run(ctx, pipeline.Options{Cache: cache, Events: func(event pipeline.Event) {
		if event.Kind == pipeline.Warning {
			fmt.Fprintln(os.Stderr, "warning:", event.Step, event.Message)
		}
	}})
	for _, outcome := range outcomes {
		_, _ = fmt.Fprintln(out, outcome.Job, outcome.Status)
	}
	return err
}
