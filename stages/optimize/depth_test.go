package optimize

import (
	"math"
	"math/rand/v2"
	"testing"

	"gtsne/internal/base/parallel"
	"gtsne/stages/macroaffinity"
)

func TestMassFollowsBiologyAndNotDepth(t *testing.T) {
	// Of three groups, the second is wider than the first because it is shallow, and the third at the same depth.
	const groups = 3
	x := drawn(1, 900, 10, func(random *rand.Rand, i, _ int) float64 {
		return float64(i%groups)*30 + []float64{1, 2, 1.5}[i%groups]*random.NormFloat64()
	})
	task := prepare(t.Context(), t, x, macroaffinity.ScaleFree)
	team := parallel.NewTeam(t.Context())
	defer team.Close()
	masses := func(levels [groups]uint8) (mean [groups]float64) {
		task.depths = make([]uint8, x.Rows)
		for i := range task.depths {
			task.depths[i] = levels[i%groups]
		}
		o, err := newOptimizer(team, task)
		if err != nil {
			t.Fatal(err)
		}
		for i, point := range o.order.point {
			mean[i%groups] += float64(o.masses[point]) * groups / float64(x.Rows)
		}
		return mean
	}
	even, shallow, deep := masses([groups]uint8{90, 90, 90}), masses([groups]uint8{90, 70, 90}),
		masses([groups]uint8{90, 110, 90})
	if even[1] < 1.3*even[2] || shallow[1] > shallow[2] || shallow[2] < 1.6*shallow[0] ||
		math.Abs(deep[1]-even[1]) > 1e-3 {
		t.Errorf("the masses are %.2f at one depth, %.2f with a shallow group and %.2f with a deep one",
			even, shallow, deep)
	}
}
