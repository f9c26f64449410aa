package optimize

import (
	"math"
	"slices"
	"testing"

	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/neighbors"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages/macroaffinity"
)

func mapOf(t *testing.T, x matrix.Matrix) *matrix.Dense {
	t.Helper()
	y, _ := mustEmbed(t.Context(), t, prepare(t.Context(), t, x, macroaffinity.ScaleFree))
	if _, err := points.Largest(t.Context(), y); err != nil {
		t.Fatal(err)
	}
	return y
}

func neighborsKept(t *testing.T, x, y *matrix.Dense) float64 {
	a, errA := neighbors.Exact(t.Context(), x, 10, nil)
	b, errB := neighbors.Exact(t.Context(), y, 10, nil)
	if errA != nil || errB != nil {
		t.Fatal(errA, errB)
	}
	kept := 0
	for i, j := range a.Index {
		if index, _ := b.Row(i / 10); slices.Contains(index, j) {
			kept++
		}
	}
	return float64(kept) / float64(len(a.Index))
}

func extent(y []float32) float64 {
	box := kernel.Bounds(y)
	return math.Sqrt(testkit.Squared(box.Low[:], box.High[:]))
}

func TestUnitsAndShiftsLeaveTheScore(t *testing.T) {
	// Rounding alone moves one map's score by up to .02.
	const draws = 4
	kept := map[string]float64{}
	for seed := range draws {
		x, shifted := testkit.Blobs(seed, 400, 6, 4, 3), testkit.Blobs(seed, 400, 6, 4, 3)
		for i := range shifted.Data {
			shifted.Data[i] += 1e6
		}
		for name, other := range map[string]matrix.Matrix{"as it is": x, "times 1e-12": points.Scaled(x, 1e-12),
			"times 1e12": points.Scaled(x, 1e12), "plus 1e6": shifted} {
			kept[name] += neighborsKept(t, x, mapOf(t, other)) / draws
		}
	}
	for name, got := range kept {
		if want := kept["as it is"]; want < .5 || math.Abs(got-want) > .015 {
			t.Errorf("%s: %.3f of the neighbours are kept, and %.3f without", name, got, want)
		}
	}
}

func TestCopiesStayTogether(t *testing.T) {
	for _, copies := range []int{3, 40, 250} {
		x := testkit.Blobs(2, 500, 6, 4, 3)
		for i := range copies {
			copy(x.Row(i), x.Row(0))
		}
		y := mapOf(t, x)
		if share := extent(y.Data[:2*copies]) / extent(y.Data); share > .15 {
			t.Errorf("%d copies span %.2f of the map", copies, share)
		}
	}
}

func TestAnOutlierLeavesThePictureFilled(t *testing.T) {
	x := testkit.Blobs(3, 500, 6, 4, 3)
	want := neighborsKept(t, x, mapOf(t, x))
	for _, far := range []float32{1e3, 1e6} {
		x.Row(0)[2] = far
		y := mapOf(t, x)
		if share, got := extent(y.Data[2:])/extent(y.Data), neighborsKept(t, x, y); share < .8 || got < want-.02 {
			t.Errorf("outlier at %g: the rest fills %.2f of the map and keeps %.3f of its neighbours, against %.3f",
				far, share, got, want)
		}
	}
}

func TestUnconnectedClustersLeaveThePictureFilled(t *testing.T) {
	x := testkit.Blobs(4, 600, 6, 3, 1e4)
	y := mapOf(t, x)
	var one []float32
	for i := 0; i < y.Rows; i += 3 {
		one = append(one, y.Row(i)...)
	}
	if share := extent(one) / extent(y.Data); share < .1 || neighborsKept(t, x, y) < .5 {
		t.Errorf("a cluster spans %.2f of the map, which keeps %.3f of the neighbours", share, neighborsKept(t, x, y))
	}
}

func TestADistantGroupLeavesThePictureFilled(t *testing.T) {
	const group = 40
	x := testkit.Blobs(4, 800, 6, 4, 3)
	for i := range group {
		x.Row(i)[0] += 1e5
	}
	y := mapOf(t, x)
	if share := extent(y.Data[2*group:]) / extent(y.Data); share < .4 {
		t.Errorf("the rest spans %.2f of the map", share)
	}
}

func TestTinyAndFlatInputsGiveFiniteMaps(t *testing.T) {
	twoValues := matrix.NewDense(40, 3)
	twoValues.Data[0] = 1
	for _, x := range []*matrix.Dense{testkit.Blobs(5, 4, 1, 1, 0), testkit.Blobs(5, 5, 300, 1, 0),
		testkit.Blobs(5, 31, 2, 2, 9), twoValues} {
		if size := extent(mapOf(t, x).Data); size == 0 || size > 1e4 {
			t.Errorf("the map of %d x %d is %g across", x.Rows, x.Cols, size)
		}
	}
}
