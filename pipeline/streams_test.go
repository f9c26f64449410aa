package pipeline

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"gtsne/arrowio"
	"gtsne/internal/numeric/stream"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
)

const streaming = `version: 1
steps:
  cells: {stage: stream, with: {path: cells.txt}}
  passed: {stage: pass, inputs: {data: cells}}
  blocks: {stage: show, inputs: {data: passed}, output: out/blocks.txt}
  whole: {stage: show-whole, inputs: {data: passed}, output: out/whole.txt}
`

// newStreamBench adds toys that make a stream of the file, pass it on, and show its blocks. The stream claims so many
// values.
func newStreamBench(t *testing.T, stored int64) *bench {
	b := newBench(t)
	read := func(ctx context.Context, call *stages.Call) (stages.Result, error) {
		result, err := readToy(ctx, call)
		if err != nil {
			return result, err
		}
		scan := func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
			again, err := readToy(ctx, call)
			if err != nil {
				return err
			}
			return stream.Of(testkit.Sparse(matrix.ToDense(again.Artifact.Values)), 2).Scan(ctx, visit)
		}
		result.Artifact.Values = &matrix.Stream{Rows: result.Artifact.ID.Len(), Cols: 1, Stored: stored, Scan: scan}
		return result, nil
	}
	pass := func(_ context.Context, call *stages.Call) (stages.Result, error) {
		return stages.Result{Artifact: call.Inputs["data"]}, nil
	}
	show := func(ctx context.Context, call *stages.Call) (result stages.Result, err error) {
		if b.before != nil {
			b.must(b.before(ctx, "show", call))
		}
		err = call.Inputs["data"].Values.Blocks(ctx, func(_ int, block matrix.Matrix) error {
			result.File = fmt.Append(result.File, matrix.ToDense(block).Data)
			return nil
		})
		return result, err
	}
	data := func(streams bool) []stages.Input {
		return []stages.Input{{Name: "data", Kinds: []arrowio.Kind{arrowio.KindMatrix}, Streams: streams}}
	}
	formats := []stages.Param{{Name: "format", Type: stages.Choice, Choices: []string{"txt", "md"}, Default: "txt"}}
	b.config.Stages = append(b.config.Stages,
		stages.Definition{Name: "stream", Version: 1, Output: arrowio.KindMatrix, Params: toys()[0].Params, Run: read},
		stages.Definition{Name: "pass", Version: 1, Output: arrowio.KindMatrix, Inputs: data(true), Run: pass},
		stages.Definition{Name: "show", Version: 1, Inputs: data(true), Params: formats, Run: show},
		stages.Definition{Name: "show-whole", Version: 1, Inputs: data(false), Params: formats, Run: show})
	return b
}

func TestAStreamIsReadFromItsSourceAndNotCached(t *testing.T) {
	b := newStreamBench(t, 3)
	first := b.run(streaming)
	b.wantFile("out/blocks.txt", "[1 2][3]")
	b.wantFile("out/whole.txt", "[1 2 3]")
	b.wantFile(b.entry(first[0], ".data"), "")
	b.want(b.run(streaming), Ran)

	b.must(os.Rename("cells.txt", "moved.txt"))
	b.want(b.run(strings.ReplaceAll(streaming, "blocks.txt", "blocks.md"), "cells.path=moved.txt"),
		Ran, "cells", "passed", "blocks")
	b.wantFile("out/blocks.md", "[1 2][3]")

	b.edit("moved.txt", "a 1\nb 2\nc 4\n")
	b.run(strings.Replace(streaming, "{data: cells}", "{data: cells}, output: out/m.arrow", 1), "cells.path=moved.txt")
	b.wantFile("out/blocks.txt", "[1 2][4]")
	written, err := arrowio.ReadArtifact("out/m.arrow")
	b.must(err)
	if got := fmt.Sprint(matrix.ToDense(written.Values).Data); got != "[1 2 4]" {
		t.Errorf("the output holds %s", got)
	}
}

func TestAFileThatChangesUnderAStreamLeavesNoEntry(t *testing.T) {
	t.Run("small", changeUnderAStream)
	defer func(tick time.Duration, size int64) { clockTick, largeFile = tick, size }(clockTick, largeFile)
	clockTick, largeFile = 20*time.Millisecond, 0
	t.Run("large", changeUnderAStream)
}

func changeUnderAStream(t *testing.T) {
	b := newStreamBench(t, 3)
	time.Sleep(50 * time.Millisecond)
	b.options.Threads = 1
	b.before = func(context.Context, string, *stages.Call) error {
		b.edit("cells.txt", "a 5\nb 5\nc 5\n")
		return nil
	}
	outcomes, err := b.try(streaming)
	b.wantError(err, "cells.txt changed during the run")
	b.want(outcomes, Failed, "blocks", "whole")
	b.before = nil
	b.edit("cells.txt", "a 1\nb 2\nc 3\n")
	b.run(streaming)
	b.wantFile("out/blocks.txt", "[1 2][3]")
}

func TestOnlyWhatHoldsAStreamNeedsItsMemory(t *testing.T) {
	b := newStreamBench(t, 3e9)
	b.options.Memory = 1e9
	lines := strings.SplitAfter(streaming, "\n")
	b.run(strings.Join(lines[:5], ""))
	b.wantFile("out/blocks.txt", "[1 2][3]")
	_, err := b.try(streaming)
	b.wantError(err, "show-whole would need about 24")
	_, err = b.try(strings.Join(lines[:3], "") + "  m: {stage: pass, inputs: {data: cells}, output: m.arrow}\n")
	b.wantError(err, "writing this matrix would need about 24")
}

func TestAWarmCacheRunsWhatAColdOneStreams(t *testing.T) {
	const rows = 50_000
	b := newStreamBench(t, 0)
	x := testkit.Sparse(&matrix.Dense{Rows: rows, Cols: 40, Data: slices.Repeat([]float32{1}, 40*rows)}) // 16 MB
	b.config.Stages = append(b.config.Stages, stages.Definition{
		Name: "ones", Version: 1, Output: arrowio.KindMatrix, Room: stream.CountsRoom,
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			values, err := stream.HoldWithin(ctx, stream.Of(x, 1e5), stream.CountsRoom(call.MemoryLimit))
			made := &arrowio.Artifact{Kind: arrowio.KindMatrix, ID: arrowio.RowNumbers(rows), Values: values}
			return stages.Result{Artifact: made}, err
		},
	}, stages.Definition{
		Name: "count", Version: 1, Inputs: b.config.Stages[len(b.config.Stages)-2].Inputs, Params: toys()[1].Params,
		Output: arrowio.KindMap,
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			if held := !call.Inputs["data"].Header().Streamed; held != (call.MemoryLimit == 0) {
				t.Errorf("held is %v under a limit of %d", held, call.MemoryLimit)
			}
			return stages.Result{Artifact: &arrowio.Artifact{Kind: arrowio.KindMap, ID: arrowio.RowNumbers(1)}}, nil
		},
	})
	const text = "version: 1\nsteps:\n  cells: {stage: ones}\n  n: {stage: count, inputs: {data: cells}}\n"
	for _, first := range []int64{0, 10e6} {
		b.options.Cache, b.options.Memory = fmt.Sprint("cache", first), first
		b.want(b.run(text), Ran, "cells", "n")
		b.options.Memory = 10e6 - first
		b.want(b.run(text), Ran)
		b.want(b.run(text, "n.shift=1"), Ran, "cells", "n")
		// Whatever came first, the cache now has the values, under the name that the earlier steps know.
		b.options.Memory = 0
		b.want(b.run(text, "n.shift=2"), Ran, "n")
		b.want(b.run(text), Ran)
		b.options.Memory = 10e6
		b.want(b.run(text, "n.shift=3"), Ran, "cells", "n")
	}
}
