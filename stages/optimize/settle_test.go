package optimize

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gtsne/internal/base/parallel"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages/macroaffinity"
)

// tightness is the mean squared distance within the groups i mod count, over that between all rows.
func tightness(y *matrix.Dense, count int) float64 {
	var within, all float64
	for i := range y.Rows - 2*count {
		within += testkit.Squared(y.Row(i), y.Row(i+count))
		all += testkit.Squared(y.Row(i), y.Row(i+1+i/count%count))
	}
	return within / all
}

func TestAHeldMapHasTheGapsOfAnExaggeratedOneAndTheNeighboursOfAPlainOne(t *testing.T) {
	const groups = 10
	x := testkit.Blobs(1, 6000, 12, groups, 2)
	task := prepare(t.Context(), t, x, macroaffinity.ScaleFree)
	task.Prune = largePrune
	measure := func(hold, final float64) (kept, tight float64) {
		task.HoldExaggeration, task.FinalExaggeration = hold, final
		y, _ := mustEmbed(t.Context(), t, task)
		return neighborsKept(t, x, y), tightness(y, groups)
	}
	plainKept, plainTight := measure(1, 1)
	exaggeratedKept, exaggeratedTight := measure(largeHold, largeHold)
	kept, tight := measure(largeHold, 1)
	if kept < plainKept-(plainKept-exaggeratedKept)/4 || tight > exaggeratedTight+(plainTight-exaggeratedTight)/3 {
		t.Errorf("plain, exaggerated and held maps keep %.3f, %.3f and %.3f, with a tightness of %.3f, %.3f and %.3f",
			plainKept, exaggeratedKept, kept, plainTight, exaggeratedTight, tight)
	}
}

func TestTheHoldGivesWayToOnePopulation(t *testing.T) {
	x := drawn(1, 2500, 30, func(random *rand.Rand, _, j int) float64 {
		return []float64{8, 1}[min(j, 1)] * random.NormFloat64()
	})
	task := prepare(t.Context(), t, x, macroaffinity.ScaleFree)
	width := func(hold float64) float64 {
		task.HoldExaggeration = hold
		y, _ := mustEmbed(t.Context(), t, task)
		var squares [2]float64
		for k, value := range y.Data {
			squares[k%2] += float64(value * value)
		}
		return math.Sqrt(squares[1] / squares[0])
	}
	got, want := width(largeHold), width(1)
	if got < .9*want {
		t.Errorf("the map's width is %.2f of its length, and %.2f with no hold", got, want)
	}
}

func TestPinsUndoASmoothMoveAndLeaveARoughOne(t *testing.T) {
	team := parallel.NewTeam(t.Context())
	defer team.Close()
	for dims := 2; dims <= 3; dims++ {
		y := drawn(1, 20_000, dims, func(random *rand.Rand, _, _ int) float64 { return 60 * random.Float64() }).Data
		rough := drawn(2, 20_000, dims, func(random *rand.Rand, _, _ int) float64 { return random.NormFloat64() }).Data
		p, want := newPins(team, y, dims), slices.Clone(y)
		for k := range y {
			want[k] += rough[k]
			y[k] += rough[k] + 5 + y[k]/10
		}
		for range 3 {
			p.hold()
		}
		if off := math.Sqrt(testkit.Squared(y, want) / float64(len(y))); off > .2 {
			t.Errorf("%d-D: the points are %.2f from where the rough move alone puts them", dims, off)
		}
	}
}
