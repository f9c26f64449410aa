package optimize

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gtsne/internal/test/testkit"
	"gtsne/stages/knnaffinity"
)

func TestACrumbIsMooredAndATrueGroupIsLeft(t *testing.T) {
	skipIfShort(t)
	moorsOnlyTheCrumb(t, 20)
	// A true group this small must have many of its nearest outside it.
	moorsOnlyTheCrumb(t, strayRows+1)
}

func moorsOnlyTheCrumb(t *testing.T, group int) {
	const width = 100
	// Only the first group stands apart in the data.
	x := drawn(1, crumbsFrom, 6, func(random *rand.Rand, i, j int) float64 {
		if i < group && j == 0 {
			return 9 + random.NormFloat64()
		}
		return random.NormFloat64()
	})
	p, _, err := knnaffinity.Affinities(t.Context(), x, knnaffinity.Options{Perplexity: 5})
	if err != nil {
		t.Fatal(err)
	}
	for _, dims := range []int{2, 3} {
		y := drawn(2, x.Rows, dims, func(random *rand.Rand, i, j int) float64 {
			switch {
			case i >= 2*group:
				return width * random.Float64()
			case j == i/group:
				return 1.2*width + random.Float64()
			}
			return width/2 + random.Float64()
		})
		before := slices.Clone(y.Data)
		if err := moorCrumbs(t.Context(), y, p, x); err != nil {
			t.Fatal(err)
		}
		gap := math.Inf(1)
		for i := range y.Rows {
			inCrumb := i/group == 1
			if moved := !slices.Equal(y.Row(i), before[i*dims:][:dims]); moved != inCrumb {
				t.Fatalf("%d-D: row %d moved: %v", dims, i, moved)
			}
			if !inCrumb {
				gap = min(gap, math.Sqrt(testkit.Squared(y.Row(i), y.Row(group))))
			}
		}
		if gap > .02*width {
			t.Errorf("%d-D: a gap of %.1f is left", dims, gap)
		}
	}
}
