package knnaffinity

import (
	"testing"

	"gtsne/internal/numeric/points"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

func TestAMatrixOfDistancesGivesThePOfItsPoints(t *testing.T) {
	x := testkit.Blobs(7, 300, 6, 3, 2)
	d, want := testkit.Distances(x), mustAffinities(t, x, Options{Perplexity: 8})
	for _, units := range []float64{1, 1e-30, 1e30} {
		got := mustAffinities(t, points.Scaled(d, units), Options{Perplexity: 8, Metric: "precomputed"})
		if off := testkit.RelativeError(got, want); off > 1e-4 {
			t.Errorf("in units of %g, P is off by %g", units, off)
		}
	}
}

func TestWideSparseRowsGiveThePOfTheirDenseCopy(t *testing.T) {
	random, x := points.Random(1, 0), matrix.NewDense(150, 5000)
	for i := range x.Rows {
		for range 20 + 2*i {
			x.Row(i)[random.IntN(1+random.IntN(x.Cols))] = random.Float32()
		}
	}
	for _, metric := range []string{"cosine", "correlation", "euclidean"} {
		for i := 0; i < x.Rows && metric == "euclidean"; i++ {
			x.Row(i)[0] = 2020 // would drown the rest in float32
		}
		sparse, options := testkit.Sparse(x), Options{Perplexity: 8, Metric: metric}
		if !staysSparse(x.Rows, x.Cols, int64(len(sparse.Values))) {
			t.Fatal("the test misses the sparse search")
		}
		if off := testkit.RelativeError(mustAffinities(t, sparse, options), mustAffinities(t, x, options)); off > 2e-3 {
			t.Errorf("%s: P is off by %g", metric, off)
		}
	}
}

func TestCorrelationIgnoresEachRowsLevelAndLength(t *testing.T) {
	x, moved := testkit.Blobs(4, 200, 12, 3, 2), testkit.Blobs(4, 200, 12, 3, 2)
	for at, value := range moved.Data {
		moved.Data[at] = value*float32(1+at/x.Cols%17) + float32(at/x.Cols)
	}
	options := Options{Metric: "correlation"}
	if off := testkit.RelativeError(mustAffinities(t, moved, options), mustAffinities(t, x, options)); off > 1e-3 {
		t.Errorf("P changes by %g", off)
	}
}
