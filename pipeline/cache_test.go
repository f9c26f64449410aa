package pipeline

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gtsne/internal/run/cache"
	"gtsne/stages"
)

func TestKeysIgnoreNamesPathsTimesAndSpeltOutDefaults(t *testing.T) {
	b := newBench(t)
	b.run(chain)
	b.want(b.run(chain, "map.shift=0", "map.factor=2e1", "map.groups=3", "half.groups=99"), Ran)
	b.want(b.run(strings.ReplaceAll(chain, "half", "halved")), Ran)
	b.must(os.Chtimes("cells.txt", time.Time{}, time.Now().Add(time.Hour)))
	b.want(b.run(chain), Ran)
	b.must(os.Rename("cells.txt", "moved.txt"))
	b.options.Threads = 7
	b.want(b.run(chain, "cells.path=moved.txt"), Ran)
}

// edit changes a file and keeps its size and time.
func (b *bench) edit(path, text string) {
	info, err := os.Stat(path)
	b.must(err)
	b.write(path, text)
	b.must(os.Chtimes(path, time.Time{}, info.ModTime()))
}

func TestEditWithSizeAndTimeKeptIsARerun(t *testing.T) {
	b := newBench(t)
	b.run(chain)
	b.edit("cells.txt", "a 1\nb 2\nc 4\n")
	b.want(b.run(chain), Cached)
	b.wantFile("out/map.txt", "[10 20 40]")
}

func TestInputThatChangesDuringTheRunLeavesNoEntry(t *testing.T) {
	const original, changed = "a 1\nb 2\nc 3\n", "a 5\nb 5\nc 5\n"
	for _, undone := range []bool{false, true} {
		b := newBench(t)
		b.must(os.Chtimes("cells.txt", time.Time{}, time.Now().Add(-time.Hour)))
		b.config.Stages[0].Run = func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			if b.edit("cells.txt", changed); undone {
				defer b.write("cells.txt", original)
			}
			return readToy(ctx, call)
		}
		_, err := b.try(chain)
		b.wantError(err, "cells.txt changed during the run")
		b.config.Stages[0].Run = readToy
		b.write("cells.txt", original)
		b.run(chain)
		b.wantFile("out/map.txt", "[10 20 30]")
	}
}

func TestNotesAndWarningsAreRepeatedOnAHit(t *testing.T) {
	b := newBench(t)
	for range 2 {
		var said []string
		b.options.Events = func(event Event) {
			if event.Kind == Note || event.Kind == Warning {
				said = append(said, event.Step+" "+string(event.Kind)+" "+event.Message)
			}
		}
		b.run(chain, "map.groups=9")
		want := []string{"cells note read 3 rows", "cells warning ids are guessed",
			"map warning groups lowered from 9 to 3"}
		if !slices.Equal(said, want) {
			t.Errorf("got %q", said)
		}
	}
}

func TestDryRunAndRunGiveTheSameReasons(t *testing.T) {
	b := newBench(t)
	check := func(text string, set []string, want ...string) []Outcome {
		t.Helper()
		var outcomes []Outcome
		for _, b.options.DryRun = range []bool{true, false} {
			before, _ := filepath.Glob("*/*/*")
			outcomes = b.run(text, set...)
			var got []string
			for _, o := range outcomes {
				if o.Status != Cached {
					got = append(got, o.Job+": "+o.Reason)
				}
			}
			after, _ := filepath.Glob("*/*/*")
			if !slices.Equal(got, want) || (b.options.DryRun && !slices.Equal(before, after)) {
				t.Errorf("dry run %v: got %q, want %q; the cache went from %d files to %d", b.options.DryRun, got, want,
					len(before), len(after))
			}
		}
		return outcomes
	}
	check(chain, nil, "cells: not run before", "half: not run before", "map: not run before", "table: not run before")
	check(chain, []string{"map.factor=5"}, "map: factor changed from 20 to 5", "table: map changed")
	b.write("cells.txt", "a 1\nb 5\n")
	check(chain, nil, "cells: cells.txt changed", "half: cells changed",
		"map: factor changed from 5 to 20; half changed", "table: map changed")
	b.config.Stages[2].Version++
	outcomes := check(chain, nil, "table: the stage is newer")
	b.must(os.Remove(b.entry(outcomes[1], ".record")))
	check(chain, nil, "half: it is no longer in the cache")
	b.write(b.entry(outcomes[1], ".record"), "torn")
	check(chain, nil, "half: its cache entry is damaged")
	check(strings.Replace(chain, "data: half", "data: half, plus: half", 1), nil, "map: the input plus was added",
		"table: map changed")
	b.run(sweep)
	b.options.Until = []string{"map"}
	check(sweep, []string{"map.factor=[4, 8]", "map.shift=20"}, "map[factor=8]: factor changed from 2 to 8")
}

func (b *bench) flipByte(path string, random *rand.Rand) {
	content, err := os.ReadFile(path)
	b.must(err)
	content[random.IntN(len(content))] ^= 1 << random.IntN(8)
	b.write(path, string(content))
}

func TestEntriesThatNoStepNeedsAreNotRead(t *testing.T) {
	b := newBench(t)
	outcomes := b.run(chain)
	for _, outcome := range outcomes {
		b.flipByte(b.entry(outcome, ".data"), rand.New(rand.NewPCG(1, 1)))
	}
	b.want(b.run(chain), Ran)

	// Once the output is gone, each damaged entry needs the one before it.
	b.must(os.Remove("out/map.txt"))
	outcomes = b.run(chain)
	b.want(outcomes, Ran, "cells", "half", "map", "table")
	if b.wantFile("out/map.txt", "[10 20 30]"); outcomes[0].Reason != "its cache entry is damaged" {
		t.Errorf("the reason is %q", outcomes[0].Reason)
	}
	b.want(b.run(chain, "map.factor=2"), Ran, "map", "table")
}

func TestAnyDamageOrLossIsAMiss(t *testing.T) {
	b := newBench(t)
	b.run(sweep)
	want, _ := os.ReadFile("out/report.txt")
	random := rand.New(rand.NewPCG(2, 2))
	for range 20 {
		files, _ := filepath.Glob("cache/*/*")
		for _, file := range files {
			switch random.IntN(6) {
			case 0:
				b.must(os.Remove(file))
			case 1:
				b.flipByte(file, random)
			}
		}
		b.must(os.RemoveAll("out"))
		b.options.Threads, b.options.Memory = 1+random.IntN(3), int64(random.IntN(2))*(1e6+1000)
		b.run(sweep, "report.format=txt")
		b.wantFile("out/report.txt", string(want))
		b.wantFile("out/6-20.txt", "[23 26 29]")
	}
}

func TestRunsOnOneCacheComputeEachEntryOnce(t *testing.T) {
	b := newBench(t)
	b.before = func(context.Context, string, *stages.Call) error { time.Sleep(2 * time.Millisecond); return nil }
	plan := b.plan(sweep)
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if _, err := plan.Run(t.Context(), b.options); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if locks, _ := filepath.Glob("cache/*/*.lock"); b.calls["scale"] != 10 || b.calls["print"] != 9 || len(locks) > 0 {
		t.Errorf("calls %v, locks left %v", b.calls, locks)
	}
}

func TestRunsSurviveConstantPruning(t *testing.T) {
	b := newBench(t)
	plan := b.plan(sweep)
	ctx, stop := context.WithCancel(t.Context())
	var runs, pruner sync.WaitGroup
	pruner.Go(func() {
		for ctx.Err() == nil {
			if _, _, err := cache.At("cache").Prune(ctx, cache.Policy{}); err != nil && ctx.Err() == nil {
				t.Error(err)
			}
			time.Sleep(time.Millisecond)
		}
	})
	for range 4 {
		runs.Go(func() {
			for range 5 {
				if _, err := plan.Run(t.Context(), b.options); err != nil {
					t.Error(err)
				}
			}
		})
	}
	runs.Wait()
	stop()
	pruner.Wait()
	b.wantFile("out/6-20.txt", "[23 26 29]")
}

func TestCacheIsCutBackToItsLimit(t *testing.T) {
	b := newBench(t)
	old := b.run(chain)
	b.options.CacheLimit = 1
	b.run(chain, "map.factor=3")
	b.want(b.run(chain, "map.factor=3"), Ran)
	if _, err := os.Stat(b.entry(old[2], ".data")); err == nil {
		t.Error("an entry that the run did not use is still there")
	}
}

func TestRunGoesOnWithoutAUsableCache(t *testing.T) {
	for cache, wantWarnings := range map[string]int{"": 0, "cells.txt/cache": 1} {
		b := newBench(t)
		warnings := 0
		b.options.Cache, b.options.Events = cache, func(event Event) {
			if strings.Contains(event.Message, "cannot write to the cache") {
				warnings++
			}
		}
		b.run(sweep)
		if b.wantFile("out/2-0.txt", "[1 2 3]"); warnings != wantWarnings || b.calls["read"] != 1 {
			t.Errorf("cache %q: %d warnings, calls %v", cache, warnings, b.calls)
		}
	}
}
