package pipeline

import (
	"context"
	"errors"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/stages"
)

// forecasting makes scale need a kilobyte for each row and each unit of its factor, and gives it 10 kB.
func forecasting(t *testing.T) *bench {
	b := newBench(t)
	b.options.Memory = 10e3
	type headers = map[string]arrowio.Header
	read, scale := &b.config.Stages[0], &b.config.Stages[1]
	read.Shape = func(context.Context, stages.Params, headers) arrowio.Header {
		return arrowio.Header{Rows: 3, Cols: 1}
	}
	scale.Shape = func(_ context.Context, _ stages.Params, inputs headers) arrowio.Header { return inputs["data"] }
	scale.Memory = func(params stages.Params, inputs headers) int64 {
		return int64(1000 * params.Float("factor") * float64(inputs["data"].Rows))
	}
	return b
}

func TestPipelineThatCannotFitRunsNothing(t *testing.T) {
	for _, dry := range []bool{false, true} {
		b := forecasting(t)
		b.options.DryRun = dry
		_, err := b.try(chain)
		b.wantError(err, "map: scale would need about 60", "the limit is 10 kB")
		if len(b.calls) > 0 || !errors.Is(err, stages.ErrInput) {
			t.Errorf("ran %v, and got %v", b.calls, err)
		}
	}
}

func TestInputOfUnknownShapeIsOnlyRead(t *testing.T) {
	b := forecasting(t)
	b.config.Stages[0].Shape = nil
	_, err := b.try(chain)
	b.wantError(err, "map: scale would need about 60")
	if b.calls["read"] != 1 || b.calls["scale"] != 0 {
		t.Errorf("ran %v", b.calls)
	}
}

func TestMembersThatFitStillRun(t *testing.T) {
	b := forecasting(t)
	warned := 0
	b.options.Events = func(e Event) {
		if e.Kind == Warning && strings.Contains(e.Message, "will fail") && b.calls["read"] == 0 {
			warned++
		}
	}
	_, err := b.try(sweep)
	b.wantError(err, "6 steps failed")
	if warned != 6 || b.calls["scale"] != 1+3 || b.calls["collect"] != 1 {
		t.Errorf("ran %v, after %d warnings", b.calls, warned)
	}
}

func TestCachedStepsNeedNoMemory(t *testing.T) {
	b := forecasting(t)
	b.options.Memory = 0
	b.run(chain)
	b.options.Memory = 10e3
	b.run(strings.Replace(chain, "map.txt", "map.md", 1))
	if b.calls["scale"] != 2 || b.calls["print"] != 2 {
		t.Errorf("ran %v", b.calls)
	}
}
