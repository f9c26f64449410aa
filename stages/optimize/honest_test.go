package optimize

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"gtsne/internal/numeric/neighbors"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages/macroaffinity"
)

func drawn(seed uint64, rows, cols int, value func(random *rand.Rand, i, j int) float64) *matrix.Dense {
	x, random := matrix.NewDense(rows, cols), rand.New(rand.NewPCG(seed, 1))
	for k := range x.Data {
		x.Data[k] = float32(value(random, k/cols, k%cols))
	}
	return x
}

// piecesOf numbers the parts of a map that gaps divide: those wider than 2% of it, and than the spacing on both sides.
func piecesOf(t *testing.T, y *matrix.Dense) (piece []int, count int) {
	t.Helper()
	near, err := neighbors.Exact(t.Context(), y, 10, nil)
	if err != nil {
		t.Fatal(err)
	}
	spacing := make([]float64, y.Rows)
	for i := range spacing {
		_, squared := near.Row(i)
		spacing[i] = max(1.2*1.2*float64(slices.Max(squared)), math.Pow(.02*extent(y.Data)/math.Sqrt2, 2))
	}
	piece = make([]int, y.Rows)
	for first := range piece {
		if piece[first] != 0 {
			continue
		}
		count++
		piece[first] = count
		for open := []int{first}; len(open) > 0; open = open[1:] {
			for j := range piece {
				if piece[j] == 0 && testkit.Squared(y.Row(open[0]), y.Row(j)) <= max(spacing[open[0]], spacing[j]) {
					piece[j], open = count, append(open, j)
				}
			}
		}
	}
	return piece, count
}

// reachOf is the farthest point's distance from the middle, over that of the 95th percentile.
func reachOf(y *matrix.Dense) float64 {
	radii := make([]float64, y.Rows)
	for i := range radii {
		radii[i] = math.Hypot(float64(y.Row(i)[0]), float64(y.Row(i)[1]))
	}
	slices.Sort(radii)
	return radii[y.Rows-1] / radii[y.Rows*95/100]
}

func TestOnePopulationIsOnePieceAndNoPointFliesOff(t *testing.T) {
	for name, value := range map[string]func(*rand.Rand, int, int) float64{
		"every feature skewed": func(random *rand.Rand, _, _ int) float64 { return math.Exp(random.NormFloat64() / 2) },
		"a sheet with a thin fringe": func(random *rand.Rand, _, j int) float64 {
			return []float64{30 * random.Float64(), 5 * random.ExpFloat64(), random.NormFloat64()}[min(j, 2)]
		},
		"one long tail": func(random *rand.Rand, _, j int) float64 {
			if j == 0 {
				return 8 * math.Exp(.7*random.NormFloat64())
			}
			return random.NormFloat64()
		},
	} {
		reach := 1.35
		if name == "one long tail" {
			reach = 1.6
		}
		for seed := range uint64(2) {
			y := mapOf(t, drawn(seed, 1900, 12, value))
			if _, count := piecesOf(t, y); count != 1 || reachOf(y) > reach {
				t.Errorf("%s, seed %d: %d pieces, and a reach of %.1f", name, seed, count, reachOf(y))
			}
		}
	}
}

func TestTrueGroupsAreDetached(t *testing.T) {
	const rows = 1500
	for _, group := range []int{15, rows / 2} {
		piece, count := piecesOf(t, mapOf(t, drawn(1, rows, 20, func(random *rand.Rand, i, j int) float64 {
			if i < group && j == 0 {
				return 8 + random.NormFloat64()
			}
			return random.NormFloat64()
		})))
		if count != 2 || slices.Max(piece[:group]) != 1 || slices.Min(piece[group:]) != 2 {
			t.Errorf("a group of %d and the rest are in %d pieces, or share one", group, count)
		}
	}
}

func TestAWiderGroupTakesMoreRoomByDensity(t *testing.T) {
	const half = 400
	task := prepare(t.Context(), t, drawn(1, 2*half, 10, func(random *rand.Rand, i, _ int) float64 {
		return float64(i/half)*20 + float64(1+i/half)*random.NormFloat64()
	}), macroaffinity.ScaleFree)
	var ratios []float64
	for _, task.Density = range []float64{0, unset, 1.5} {
		y, _ := mustEmbed(t.Context(), t, task)
		var areas [2]float64
		for part := range 4 {
			var values []float64
			for i := range half {
				values = append(values, float64(y.Row(part/2*half + i)[part%2]))
			}
			areas[part/2] += stat.Variance(values, nil)
		}
		ratios = append(ratios, areas[1]/areas[0])
	}
	if math.Abs(ratios[0]-1) > .3 || ratios[1] < 1.5*ratios[0] || ratios[2] < 1.5*ratios[1] {
		t.Errorf("the wide group's area over the narrow one's is %.2f", ratios)
	}
}

func TestAVeryUniformGroupKeepsRoomForItsNeighbours(t *testing.T) {
	const half = 400
	x := drawn(1, 3*half, 4, func(random *rand.Rand, i, _ int) float64 {
		if i < half {
			return 20 + random.NormFloat64()/100
		}
		return random.NormFloat64()
	})
	y := mapOf(t, x)
	if share := extent(y.Data[:2*half]) / extent(y.Data[2*half:]); share < .15 {
		t.Errorf("the uniform group spans %.3f of what the rest does", share)
	}
}

// wedge is one population that widens and thins out towards one end.
func wedge(seed uint64, rows int) *matrix.Dense {
	var along float64
	return drawn(seed, rows, 25, func(random *rand.Rand, _, j int) float64 {
		if j == 0 {
			along = 4 * (random.ExpFloat64() + random.ExpFloat64() + random.ExpFloat64())
		}
		return random.NormFloat64() + []float64{along, along * (random.Float64() - .5), 0}[min(j, 2)]
	})
}

func TestTheThinEndOfAWedgeSeldomTears(t *testing.T) {
	islands := 0
	for seed := range uint64(4) {
		_, count := piecesOf(t, mapOf(t, wedge(seed, 3000)))
		islands += count - 1
	}
	if islands > 2 {
		t.Errorf("four maps have %d islands", islands)
	}
}

func TestNoPointFliesOffFromASketch(t *testing.T) {
	task := prepare(t.Context(), t, wedge(1, 12_000), macroaffinity.ScaleFree)
	task.HoldExaggeration, task.SketchIterations, task.Prune = largeHold, 270, largePrune
	if y, _ := mustEmbed(t.Context(), t, task); reachOf(y) > 1.6 {
		t.Errorf("the reach is %.1f", reachOf(y))
	}
}
