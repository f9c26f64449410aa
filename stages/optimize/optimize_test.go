package optimize

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gtsne/arrowio"
	"gtsne/internal/base/parallel"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/macroaffinity"
)

func ignore(int, int) {}

func skipIfShort(t testing.TB) {
	if testing.Short() {
		t.Skip("makes whole maps")
	}
}

func mustEmbed(ctx context.Context, t testing.TB, task problem) (*matrix.Dense, *Loss) {
	t.Helper()
	skipIfShort(t)
	y, loss, err := embed(ctx, task, nil, ignore)
	if err != nil {
		t.Fatal(err)
	}
	return y, loss
}

func TestAllFiveStagesGiveTheSameBitsForAnyThreadCount(t *testing.T) {
	skipIfShort(t)
	x := testkit.Blobs(1, 4500, 12, 7, 2)
	var first []*matrix.Dense
	for _, threads := range []int{1, 2, 7} {
		ctx := testkit.Threads(threads)
		task := prepare(ctx, t, x, macroaffinity.ScaleFree)
		var maps []*matrix.Dense
		for _, run := range []struct {
			repulsion        string
			dims, iterations int
		}{{"mesh", 2, 60}, {"tree", 3, 6}, {"exact", 2, 2}} {
			task.Repulsion, task.Dims = run.repulsion, run.dims
			task.Iterations, task.EarlyIterations, task.HoldExaggeration = run.iterations, run.iterations/3, 2
			task.SketchIterations = run.iterations / 2
			y, _ := mustEmbed(ctx, t, task)
			maps = append(maps, y)
		}
		if first == nil {
			first = maps
		} else if !reflect.DeepEqual(maps, first) {
			t.Errorf("%d threads give other maps than one", threads)
		}
	}
}

type memoryCheckpoint struct{ state []byte }

func (m *memoryCheckpoint) Load() []byte { return m.state }
func (m *memoryCheckpoint) Save(state []byte) error {
	m.state = state
	return nil
}

func TestAResumedRunEqualsAnUnbrokenOne(t *testing.T) {
	defer func(saved time.Duration) { checkpointPause = saved }(checkpointPause)
	checkpointPause = 0
	task := prepare(t.Context(), t, testkit.Blobs(2, 500, 8, 4, 3), macroaffinity.ScaleFree)
	task.Repulsion, task.Iterations, task.EarlyIterations, task.HoldExaggeration = "mesh", 120, 20, 4
	want, wantLoss := mustEmbed(t.Context(), t, task)

	store, steps := &memoryCheckpoint{state: []byte("not a checkpoint")}, 0
	broken := map[int]bool{}
	for {
		ctx, cancel := context.WithCancel(t.Context())
		y, loss, err := embed(ctx, task, store, func(done, _ int) {
			steps++
			// The run goes back to the last multiple of 10 before any pins, and passes this step the second time.
			if done%37 == 0 && !broken[done] {
				broken[done] = true
				cancel()
			}
		})
		cancel()
		if errors.Is(err, context.Canceled) {
			continue
		}
		if err != nil || steps != 120+7+4+21 || !reflect.DeepEqual(y, want) || !reflect.DeepEqual(loss, wantLoss) {
			t.Fatalf("after %d steps in all, the result differs (%v)", steps, err)
		}
		return
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	skipIfShort(t)
	task := prepare(t.Context(), t, testkit.Blobs(3, 600, 8, 4, 3), macroaffinity.ScaleFree)
	for _, task.Repulsion = range []string{"mesh", "tree", "exact"} {
		team := parallel.NewTeam(testkit.Threads(1))
		o, err := newOptimizer(team, task)
		for err == nil && o.done < 80 {
			err = o.step()
		}
		// The map stands still, because the mesh does allocate when its grid changes shape.
		still := step{exaggeration: 1, longest: 5}
		if count := testing.AllocsPerRun(20, func() {
			o.gradientAt(still)
			o.descent.update(still)
		}); count > 0 || err != nil {
			t.Errorf("%s: %v allocations a step (%v)", task.Repulsion, count, err)
		}
		team.Close()
	}
}

func TestPruningDropsSmallEntriesAndKeepsPSymmetric(t *testing.T) {
	p := prepare(t.Context(), t, testkit.Blobs(4, 400, 20, 3, 1), macroaffinity.ScaleFree).p
	team := parallel.NewTeam(t.Context())
	defer team.Close()
	var logTypical float64
	for _, value := range p.Values {
		logTypical += float64(value) * math.Log(max(float64(value), 1e-300))
	}
	for _, share := range []float64{0, .4, 1} {
		cut, kept := newPruning(team, p, share, earlierCut{}), map[[2]int]bool{}
		var mass, wantMass float64
		for _, value := range p.Values {
			if float64(value) >= share*math.Exp(logTypical) {
				wantMass += float64(value)
			}
		}
		for i := range p.Rows {
			columns, values := p.Row(i)
			for _, k := range cut.kept(nil, i) {
				kept[[2]int{i, int(columns[k])}], mass = true, mass+float64(values[k])
			}
			if !kept[[2]int{i, int(columns[slices.Index(values, slices.Max(values))])}] || cut.lengths[i] < fewestKept {
				t.Fatalf("prune %v drops the largest entries of row %d", share, i)
			}
		}
		for pair := range kept {
			if !kept[[2]int{pair[1], pair[0]}] {
				t.Fatalf("prune %v keeps %v but not its mirror", share, pair)
			}
		}
		// The rows' own floors add a little to what the threshold keeps.
		if mass < wantMass-.005 || mass > wantMass+.005+share*share/10 {
			t.Errorf("prune %v keeps %.3f of the mass, want %.3f", share, mass, wantMass)
		}
	}
}

func TestADivergingRunIsAnErrorAndNotAMap(t *testing.T) {
	task := prepare(t.Context(), t, testkit.Blobs(5, 200, 5, 3, 3), macroaffinity.Paper)
	task.LearningRate, task.Beta = 1e8, 100
	for _, task.Repulsion = range []string{"mesh", "tree", "exact"} {
		if _, _, err := embed(t.Context(), task, nil, ignore); !errors.Is(err, stages.ErrInput) {
			t.Errorf("%s: got %v", task.Repulsion, err)
		}
	}
}

func TestDefaultsFollowTheModelAndIdleParametersWarn(t *testing.T) {
	resolved := func(model string, params stages.Params) (warnings string) {
		inputs := map[string]arrowio.Header{"affinity": {Rows: 50_000},
			"macro": {Params: map[string]any{"model": model, "dims": 2}}}
		if err := resolve(params, inputs, func(format string, _ ...any) { warnings += format }); err != nil {
			t.Fatal(err)
		}
		return warnings
	}
	paper, scaleFree := stages.Params{}, stages.Params{}
	if warnings := resolved("paper", paper) + resolved("scale-free", scaleFree); warnings != "" {
		t.Errorf("the defaults warn: %s", warnings)
	}
	if paper["alpha"] != .01 || paper["prune"] != 0. || paper["repulsion"] != "tree" || scaleFree["alpha"] != 20. ||
		scaleFree["repulsion"] != "mesh" {
		t.Errorf("paper resolves to %v and scale-free to %v", paper, scaleFree)
	}
	if warnings := resolved("scale-free", stages.Params{"theta": .3}); !strings.Contains(warnings, "no effect") {
		t.Errorf("theta with the mesh gives %q", warnings)
	}
}
