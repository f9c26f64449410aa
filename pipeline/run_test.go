package pipeline

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"weak"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/matrix"
	"gtsne/stages"
)

func TestSweepSharesCommonWork(t *testing.T) {
	b := newBench(t)
	b.config.Command = func(set, until []string) string { return fmt.Sprint(set, until) }
	b.run(sweep)
	if got := fmt.Sprint(b.calls); got != "map[collect:1 print:9 read:1 scale:10]" {
		t.Errorf("calls: %s", got)
	}
	b.wantFile("out/4-10.txt", "[12 14 16]")
	report, _ := os.ReadFile("out/report.txt")
	lines := strings.Split(string(report), "\n")
	want := "map map[map.factor:4 map.shift:10] [12 14 16] [map.factor=4 map.shift=10] [table]"
	if len(lines) != 10 || lines[4] != want {
		t.Errorf("the report is\n%s", report)
	}
	b.want(b.run(sweep), Ran)

	// The command in the report makes that member alone, under the same name.
	b.must(os.RemoveAll("out"))
	b.options.Until = []string{"table"}
	b.want(b.run(sweep, "map.factor=4", "map.shift=10"), Cached, "cells", "half", "map", "table")
	b.wantFile("out/4-10.txt", "[12 14 16]")
}

func TestSweepsThatMeetAreJoinedOnTheirCommonAxes(t *testing.T) {
	b := newBench(t)
	b.run(`version: 1
steps:
  cells: {stage: read, with: {path: cells.txt}}
  root: {stage: scale, inputs: {data: cells}, sweep: {factor: [1, 2]}}
  left: {stage: scale, inputs: {data: root}, sweep: {shift: [0, 100]}}
  right: {stage: scale, inputs: {data: root}, sweep: {factor: [0, 10]}}
  sum: {stage: scale, inputs: {data: left, plus: right}}
  table: {stage: print, inputs: {data: sum}, output: "{root.factor}-{shift}-{right.factor}.txt"}
  both: {stage: collect, inputs: {data: [cells, root]}, output: both.txt}
`)
	for _, root := range []int{1, 2} {
		for _, shift := range []int{0, 100} {
			for _, right := range []int{0, 10} {
				unit := root * (1 + right)
				b.wantFile(fmt.Sprintf("%d-%d-%d.txt", root, shift, right),
					fmt.Sprint([]int{unit + shift, 2*unit + shift, 3*unit + shift}))
			}
		}
	}
	b.wantFile("both.txt", "cells map[] [1 2 3] \nroot map[root.factor:1] [1 2 3] \nroot map[root.factor:2] [2 4 6] \n")
	if b.calls["scale"] != 2+4+4+8 {
		t.Errorf("scale ran %d times", b.calls["scale"])
	}
}

func TestFailingMemberCostsOnlyItself(t *testing.T) {
	for want, fail := range map[string]func() error{
		"diverged":            func() error { return fmt.Errorf("%w: diverged", stages.ErrInput) },
		"stage scale crashed": func() error { panic("index out of range") },
	} {
		b := newBench(t)
		b.before = func(_ context.Context, _ string, call *stages.Call) error {
			if call.Params.Float("factor") == 4 {
				return fail()
			}
			return nil
		}
		outcomes, err := b.try(sweep, "map.shift=0")
		if b.wantError(err, "map[factor=4]: ", want); errors.Is(err, stages.ErrInput) {
			t.Error("a sweep that partly succeeded counts as bad input")
		}
		b.want(outcomes, Failed, "map[factor=4]")
		b.want(outcomes, Skipped, "table[factor=4]")
		b.wantFile("out/report.txt", "map map[map.factor:2] [1 2 3] \nmap map[map.factor:6] [3 6 9] \n")
		b.before = nil
		b.want(b.run(sweep, "map.shift=0"), Ran, "map[factor=4]", "table[factor=4]", "report")
	}
}

func TestBadDataIsAnInputError(t *testing.T) {
	b := newBench(t)
	b.write("cells.txt", "a one\n")
	outcomes, err := b.try(chain)
	if b.want(outcomes, Skipped, "half", "map", "table"); !errors.Is(err, stages.ErrInput) {
		t.Errorf("got %v", err)
	}
}

func TestBudgetsLimitWhatRunsAtOnce(t *testing.T) {
	for _, c := range []struct {
		threads      int
		memory, want int64
	}{{1, 0, 1}, {3, 0, 3}, {4, 2.5e6, 2}, {4, 1.5e6, 1}} {
		b := newBench(t)
		b.options.Threads, b.options.Memory = c.threads, c.memory
		var running atomic.Int64
		var reached, exceeded atomic.Bool
		b.before = func(_ context.Context, _ string, call *stages.Call) error {
			if call.Params.Float("factor") < 2 {
				return nil
			}
			now := running.Add(1)
			defer running.Add(-1)
			reached.CompareAndSwap(false, now == c.want)
			exceeded.CompareAndSwap(false, now > c.want)
			for deadline := time.Now().Add(5 * time.Second); ; {
				if time.Sleep(3 * time.Millisecond); reached.Load() || time.Now().After(deadline) {
					return nil
				}
			}
		}
		if b.run(sweep); !reached.Load() || exceeded.Load() {
			t.Errorf("%+v: reached %v, exceeded %v", c, reached.Load(), exceeded.Load())
		}
	}
}

func TestStepThatCannotFitIsRefused(t *testing.T) {
	b := newBench(t)
	b.options.Memory = 500e3
	_, err := b.try(chain)
	if b.wantError(err, "half: scale would need about 1 MB", "the limit is 500 kB"); b.calls["scale"] != 0 {
		t.Error("the step ran")
	}
}

func TestResultsLeaveMemoryOnceUsed(t *testing.T) {
	b := newBench(t)
	var first weak.Pointer[matrix.Dense]
	b.before = func(_ context.Context, stage string, call *stages.Call) error {
		if call.Params.Float("factor") == 0.5 {
			first = weak.Make(call.Inputs["data"].Values.(*matrix.Dense))
		}
		// The first result may still be on its way to the cache.
		for deadline := time.Now().Add(5 * time.Second); stage == "print" && first.Value() != nil; runtime.GC() {
			if time.Now().After(deadline) {
				return errors.New("the first step's result is still in memory")
			}
		}
		return nil
	}
	b.run(chain)
}

func TestUntilAndJobRestrictTheRun(t *testing.T) {
	b := newBench(t)
	b.options.Until = []string{"half"}
	b.want(b.run(sweep), Ran, "cells", "half")
	b.options.Until, b.options.Job = nil, "table[factor=6,shift=0]"
	b.want(b.run(strings.Replace(sweep, "0.5}", "0.5}, output: half.arrow", 1)), Ran, "map[factor=6,shift=0]",
		b.options.Job)
	outputs, _ := os.ReadDir("out")
	if _, err := os.Stat("half.arrow"); len(outputs) != 1 || err == nil {
		t.Errorf("another job's output was written: %v, %v", outputs, err)
	}
	b.options.Job = "tabel[factor=6,shift=0]"
	_, err := b.try(sweep)
	b.wantError(err, `did you mean "table[factor=6,shift=0]"?`)
}

func TestPrecomputedInputs(t *testing.T) {
	b := newBench(t)
	b.run(strings.Replace(chain, "0.5}", "0.5}, output: half.parquet", 1))
	const later = `version: 1
steps:
  again: {stage: scale, inputs: {data: half.parquet}, with: {factor: 20}, output: again.arrow}
  own: {stage: scale, inputs: {data: own.txt, plus: again}}
  table: {stage: print, inputs: {data: own}, output: own.md}
`
	b.write("own.txt", "a 7\nb 8\nc 9\n")
	b.want(b.run(later), Cached, "again")
	b.wantFile("own.md", "[17 28 39]")

	artifact, err := arrowio.ReadArtifact("again.arrow")
	b.must(err)
	steps := lists.Map(artifact.Lineage, func(origin arrowio.Origin) string { return origin.Step })
	if !slices.Equal(steps, []string{"cells", "half", "again"}) || artifact.Lineage[0].Files["cells.txt"] == "" ||
		artifact.Params["groups"] != 3.0 {
		t.Errorf("lineage %+v, parameters %v", artifact.Lineage, artifact.Params)
	}

	for text, want := range map[string]string{
		"a 7\nc 8\nb 9\n": `row 2 is "b" in input plus (again), but "c" in input data (own.txt)`,
		"a 7\nb 8\n":      "input plus (again) has 3 rows, but input data (own.txt) has 2",
	} {
		b.write("own.txt", text)
		_, err = b.try(later)
		b.wantError(err, want)
	}
	b.write("own.txt", "- 0\n- 0\n- 1\n")
	b.run(later)
	b.wantFile("own.md", "[10 20 31]")

	b.run(strings.Replace(chain, "cells.txt}", "cells.txt}, output: cells.arrow", 1))
	outcomes, err := b.try(strings.Replace(later, "plus: again", "plus: cells.arrow", 1))
	if b.wantError(err, "input plus of scale takes map, but cells.arrow holds matrix"); outcomes != nil {
		t.Error("steps ran before the wrong kind was found")
	}
}

func TestInterruptedStepGoesOnFromItsCheckpoint(t *testing.T) {
	b := newBench(t)
	ctx, cancel := context.WithCancel(t.Context())
	var found []string
	b.before = func(_ context.Context, _ string, call *stages.Call) error {
		if call.Params.Float("factor") != 20 {
			return nil
		}
		found = append(found, string(call.Checkpoint.Load()))
		cancel()
		// The stage then returns a result with no error, which must not be kept.
		return call.Checkpoint.Save([]byte("step 300"))
	}
	outcomes, err := b.plan(chain).Run(ctx, b.options)
	if b.want(outcomes, Skipped, "map", "table"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	outcomes = b.run(chain)
	b.want(outcomes, Ran, "map", "table")
	if _, err := os.Stat(b.entry(outcomes[2], ".checkpoint")); err == nil ||
		!slices.Equal(found, []string{"", "step 300"}) {
		t.Errorf("states %q; the checkpoint afterwards: %v", found, err)
	}
}
