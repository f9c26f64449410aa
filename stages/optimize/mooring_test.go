package optimize

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gtsne/internal/base/parallel"
	"gtsne/internal/test/testkit"
	"gtsne/stages/knnaffinity"
	"gtsne/stages/macroaffinity"
)

func TestAFragmentIsMooredAndATrueGroupIsLeft(t *testing.T) {
	skipIfShort(t)
	moorsOnlyTheFragment(t, 20)
	// A true group this small must have many of its nearest outside it.
	moorsOnlyTheFragment(t, fewestMoored)
}

func moorsOnlyTheFragment(t *testing.T, group int) {
	const width = 100
	// Only the first group stands apart in the data.
	x := drawn(1, int(fewRows), 6, func(random *rand.Rand, i, j int) float64 {
		if i < group && j == 0 {
			return 9 + random.NormFloat64()
		}
		return random.NormFloat64()
	})
	p, _, err := knnaffinity.Affinities(t.Context(), x, knnaffinity.Options{Perplexity: 5})
	if err != nil {
		t.Fatal(err)
	}
	team := parallel.NewTeam(t.Context())
	defer team.Close()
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
		var note string
		task := problem{p: p, macro: &macroaffinity.Macro{}, init: x, Options: Options{Dims: dims}}
		task.note = func(format string, args ...any) { note = fmt.Sprintf(format, args...) }
		for _, task.Moor = range []bool{false, true} {
			err := finish(t.Context(), team, y, task)
			if err != nil || slices.Equal(y.Data, before) == task.Moor ||
				strings.Contains(note, fmt.Sprintf("1 tiny island, of %d rows", group)) != task.Moor {
				t.Fatalf("%d-D, moor %v: the note is %q (%v)", dims, task.Moor, note, err)
			}
		}
		gap := math.Inf(1)
		for i := range y.Rows {
			inFragment := i/group == 1
			if moved := !slices.Equal(y.Row(i), before[i*dims:][:dims]); moved != inFragment {
				t.Fatalf("%d-D: row %d moved: %v", dims, i, moved)
			}
			if !inFragment {
				gap = min(gap, math.Sqrt(testkit.Squared(y.Row(i), y.Row(group))))
			}
		}
		if gap > .02*width {
			t.Errorf("%d-D: a gap of %.1f is left", dims, gap)
		}
	}
}
