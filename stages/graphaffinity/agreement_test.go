package graphaffinity

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gtsne/internal/numeric/points"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

// nearestGraph joins each row to its k nearest in each batch, where row i is in batch i mod batches.
func nearestGraph(x *matrix.Dense, k, batches int, weigh func(distance float64) float64) *matrix.Dense {
	w := matrix.NewDense(x.Rows, x.Rows)
	for i := range x.Rows {
		order, squared := make([]int, x.Rows), make([]float64, x.Rows)
		for j := range order {
			order[j], squared[j] = j, dot(x.Row(j), x.Row(j), x.Row(i))
		}
		slices.SortFunc(order, func(a, b int) int { return cmp.Compare(squared[a], squared[b]) })
		taken := make([]int, batches)
		for _, j := range order[1:] {
			if taken[j%batches]++; taken[j%batches] <= k {
				w.Row(i)[j] = float32(weigh(math.Sqrt(squared[j])))
			}
		}
	}
	return w
}

// reordered mixes up the first rows of a graph, and its columns with them.
func reordered(w *matrix.Dense, first int) *matrix.Dense {
	order := points.Random(3, 4).Perm(first)
	for i := first; i < w.Rows; i++ {
		order = append(order, i)
	}
	mixed := matrix.NewDense(w.Rows, w.Rows)
	for i, from := range order {
		for j, to := range order {
			mixed.Row(i)[j] = w.Row(from)[to]
		}
	}
	return mixed
}

func TestGraphsThatDoNotFitTheDataAreDoubted(t *testing.T) {
	const rows, batches = 240, 4
	clean := testkit.Blobs(1, rows, 20, 5, 3)
	shifts, shifted := testkit.Blobs(2, batches, 20, batches, 6), matrix.NewDense(rows, 20)
	for at, value := range clean.Data {
		shifted.Data[at] = value + shifts.Row(at / 20 % batches)[at%20]
	}
	falling := func(distance float64) float64 { return 1 / (1 + distance) }
	equal, rising := func(float64) float64 { return 1 }, func(distance float64) float64 { return distance }
	own := nearestGraph(shifted, 10, 1, falling)
	for name, test := range map[string]struct {
		graph matrix.Matrix
		want  string
	}{
		"own":                     {own, ""},
		"sparse":                  {testkit.Sparse(own), ""},
		"complete":                {nearestGraph(shifted, rows, 1, falling), ""},
		"corrected":               {nearestGraph(clean, 10, 1, falling), ""},
		"balanced":                {nearestGraph(shifted, 3, batches, falling), ""},
		"balanced, unweighted":    {nearestGraph(shifted, 3, batches, equal), ""},
		"shuffled":                {reordered(own, rows), "data's order"},
		"half shuffled":           {testkit.Sparse(reordered(own, rows/2)), "data's order"},
		"distances":               {nearestGraph(shifted, 10, 1, rising), "seems to hold distances"},
		"distances among batches": {nearestGraph(shifted, 3, batches, rising), "distances"},
		"all distances":           {nearestGraph(shifted, rows, 1, rising), "--metric precomputed"},
	} {
		said := ""
		err := doubt(t.Context(), test.graph, shifted, func(f string, args ...any) { said += fmt.Sprintf(f, args...) })
		if err != nil {
			said = err.Error()
		}
		if !strings.Contains(said, test.want) || test.want == "" && said != "" {
			t.Errorf("%s: got %q, want %q", name, said, test.want)
		}
	}
}
