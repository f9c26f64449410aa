package gtsne

import (
	"context"
	"errors"
	"path/filepath"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/standard"
	"gtsne/pipeline"
	"gtsne/stages"
)

// A Shape that exceeded the truth would have the runner refuse a job that fits.
func TestShapesAreTrueOrLess(t *testing.T) {
	all, checked := Stages(), make(chan string, 100)
	for i, stage := range all {
		all[i].Run = func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			result, err := stage.Run(ctx, call)
			if err != nil || stage.Shape == nil {
				return result, err
			}
			inputs := map[string]arrowio.Header{}
			for name, input := range call.Inputs {
				inputs[name] = input.Header()
			}
			got, want := stage.Shape(ctx, call.Params, inputs), result.Artifact.Header()
			if got.Rows != want.Rows || got.Cols > want.Cols || got.Stored > want.Stored {
				t.Errorf("%s foresees %+v, and makes %+v", stage.Name, got, want)
			}
			checked <- stage.Name
			return result, nil
		}
	}
	output := filepath.Join(t.TempDir(), "map.parquet")
	for _, c := range []struct {
		input string
		given stages.Params
		set   []string
	}{
		{"pbmc_counts.parquet", stages.Params{"counts": true}, []string{"neighbors.prune_from=0"}},
		{"iris.parquet", stages.Params{"method": "paper"}, nil},
		{"wine.parquet", stages.Params{"no_pca": true}, nil},
	} {
		c.given["output"] = output
		draft, err := standard.Pipeline([]string{filepath.Join("testdata", c.input)}, c.given)
		must(t, err)
		plan, err := draft.Plan(pipeline.Config{Stages: all, Set: append(c.set, "map.iterations=3")})
		must(t, err)
		_, err = plan.Run(t.Context(), pipeline.Options{})
		must(t, err)
	}
	if len(checked) < 15 {
		t.Errorf("only %d steps have a Shape", len(checked))
	}
}

func TestTenMillionRowsFitInSixteenGigabytes(t *testing.T) {
	all := Stages()
	for i, stage := range all {
		if stage.Name == "load" {
			all[i].Shape = func(context.Context, stages.Params, map[string]arrowio.Header) arrowio.Header {
				return arrowio.Header{Rows: 10e6, Cols: 50}
			}
		}
	}
	given := stages.Params{"output": "map.parquet", "plot": "map.png", "report": "map.html"}
	draft, err := standard.Pipeline([]string{"testdata/iris.parquet"}, given)
	must(t, err)
	plan, err := draft.Plan(pipeline.Config{Stages: all})
	must(t, err)
	for memory, want := range map[int64]error{16e9: nil, 4e9: stages.ErrInput} {
		outcomes, err := plan.Run(t.Context(), pipeline.Options{Memory: memory, DryRun: true})
		if !errors.Is(err, want) {
			t.Errorf("within %d bytes: %v", memory, err)
		}
		for _, outcome := range outcomes {
			if outcome.Warnings != nil {
				t.Errorf("within %d bytes: %v", memory, outcome.Warnings)
			}
		}
	}
}
