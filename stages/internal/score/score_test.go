package score

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
)

func noise(rows, cols int, seed uint64) *matrix.Dense {
	rng, x := rand.New(rand.NewPCG(seed, 0)), matrix.NewDense(rows, cols)
	for at := range x.Data {
		x.Data[at] = float32(rng.NormFloat64())
	}
	return x
}

func judge(ctx context.Context, t *testing.T, x *matrix.Dense, options Options, maps ...*matrix.Dense) []Result {
	t.Helper()
	results, _, err := Maps(ctx, x, maps, options)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func TestPerfectUnrelatedAndCollapsedMaps(t *testing.T) {
	x := noise(400, 2, 1)
	results := judge(t.Context(), t, x, Options{}, x, noise(400, 2, 2), matrix.NewDense(400, 2))
	for i, want := range [][4]float64{{1, 1, 1, 1}, {0.025, 0, 0.51, 0.5}, {0.025, 0, 0.51, 0.5}} {
		r := results[i]
		for j, got := range [4]float64{r.KNN, r.CPD, r.Trustworthiness, r.Triplets} {
			if !(math.Abs(got-want[j]) <= []float64{1e-12, 0.06, 0.06}[i]) {
				t.Errorf("map %d: %s", i, r.Totals)
			}
		}
	}
}

func TestSampledScoresAgainstSorting(t *testing.T) {
	const rows, judged, k = 1000, 60, 10
	x := noise(rows, 7, 3)
	flat := coordinates.Leading(x, 2)
	got := judge(t.Context(), t, x, Options{Sample: judged}, noise(rows, 2, 4), flat)[1]
	cost := 0
	for _, row := range points.Shuffled(rows, judged) {
		order, kept := byDistance(x, row), 0
		for _, other := range byDistance(flat, row)[:k] {
			rank := slices.Index(order, other) + 1
			cost += max(0, rank-k)
			if rank <= k {
				kept++
			}
		}
		if got.RowKNN[row] != float64(kept)/k {
			t.Errorf("row %d has KNN %g, and keeps %d", row, got.RowKNN[row], kept)
		}
	}
	if want := 1 - 2*float64(cost)/(judged*k*(2*rows-3*k-1)); math.Abs(got.Trustworthiness-want) > 1e-5 {
		t.Errorf("trustworthiness is %g, want %g", got.Trustworthiness, want)
	}
	if scored := len(slices.DeleteFunc(got.RowKNN, math.IsNaN)); scored != judged {
		t.Errorf("%d rows have a KNN", scored)
	}
}

func TestThreadsAndUnitsChangeNothing(t *testing.T) {
	x := noise(900, 5, 5)
	points := coordinates.Leading(x, 2)
	want := judge(stages.WithThreads(t.Context(), 1), t, x, Options{}, points)
	if got := judge(stages.WithThreads(t.Context(), 7), t, x, Options{}, points); !reflect.DeepEqual(got, want) {
		t.Errorf("7 threads: %s", got[0].Totals)
	}
	for _, unit := range []float32{0x1p-90, 0x1p90} {
		scaled := coordinates.Leading(x, 5)
		for at := range scaled.Data {
			scaled.Data[at] *= unit
		}
		got := judge(t.Context(), t, scaled, Options{}, coordinates.Leading(scaled, 2))
		if !reflect.DeepEqual(got, want) {
			t.Errorf("times %g: %s, want %s", unit, got[0].Totals, want[0].Totals)
		}
	}
}

func TestLabelScores(t *testing.T) {
	// Three tight classes of 20 on a line. The map moves the last beside the first, and one row has no label.
	x, points := noise(60, 2, 6), noise(60, 2, 7)
	label := &arrowio.Column{Name: "class", Values: make([]int64, 60), Missing: make([]bool, 60)}
	for i := range 60 {
		label.Values.([]int64)[i] = int64(i % 3)
		x.Row(i)[0] += []float32{0, 100, 300}[i%3]
		points.Row(i)[0] += []float32{0, 100, -50}[i%3]
	}
	label.Missing[0] = true
	got := judge(t.Context(), t, x, Options{Label: label}, points)[0]
	if *got.LabelAgreement != 1 || *got.ClassNeighbors != 1.0/3 {
		t.Errorf("got %s", got.Totals)
	}
}

func TestRefusals(t *testing.T) {
	x, holed := noise(20, 3, 8), noise(20, 2, 9)
	holed.Data[5] = float32(math.Inf(1))
	for _, points := range []*matrix.Dense{holed, noise(19, 2, 9)} {
		if _, _, err := Maps(t.Context(), x, []*matrix.Dense{points}, Options{}); !errors.Is(err, fault.ErrInput) {
			t.Errorf("got %v", err)
		}
	}
	if _, err := Reference(t.Context(), noise(3, 3, 8)); !errors.Is(err, fault.ErrInput) {
		t.Errorf("three rows: %v", err)
	}
}

func TestMIDAndDensityAgainstSorting(t *testing.T) {
	const rows, k = 400, 400 / 20
	x := noise(rows, 5, 10)
	y := coordinates.Leading(x, 2)
	var kept int
	var spreads [2][]float64
	for row := range rows {
		kept += common(byDistance(x, row)[:k], byDistance(y, row)[:k])
		for i, space := range []*matrix.Dense{x, y} {
			sum := 0.0
			for _, other := range byDistance(space, row)[:30] {
				sum += squaredDistance(space, row, other)
			}
			spreads[i] = append(spreads[i], math.Log(sum))
		}
	}
	mid, density := float64(kept)/(rows*k), stat.Correlation(spreads[0], spreads[1], nil)
	got := judge(t.Context(), t, x, Options{}, y)[0]
	if math.Abs(got.MID-mid) > 3e-4 || math.Abs(got.Density-density) > 1e-6 {
		t.Errorf("got %s, want MID %g and density %g", got.Totals, mid, density)
	}
}
