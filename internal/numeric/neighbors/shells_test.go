package neighbors

import (
	"math"
	"slices"
	"testing"

	"gtsne/internal/numeric/points"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

// A recall over all rows would not show that a small part of them has lost its neighbours.
func TestShellsServeRareTypesAndThinSheets(t *testing.T) {
	const k, cols = 30, 40
	parts := []struct {
		name          string
		rows, dims    int
		shift, spread float64
	}{
		{"bulk", 8000, cols, 0, 1},
		{"rare type", 15, cols, 8, 1},
		{"small type", 60, cols, 6, 1},
		{"tight type", 100, cols, 5, .4},
		{"sheet", 600, 2, 3, 4},
	}
	x, random := &matrix.Dense{Cols: cols}, points.Random(1, 0)
	for p, part := range parts {
		for range part.rows {
			row, noise := make([]float32, cols), part.spread*math.Exp(.15*random.NormFloat64())
			for j := range part.dims {
				row[j] = float32(noise * random.NormFloat64())
			}
			row[cols-1-p] += float32(part.shift)
			x.Rows, x.Data = x.Rows+1, append(x.Data, row...)
		}
	}
	even := &Weighing{k, func(_, _ int, distances []float32) { clear(distances) }}
	graph, _, err := ApproximateWeighed(testkit.Threads(3), x, k, even, nil)
	alone, _, _ := ApproximateWeighed(testkit.Threads(1), x, k, even, nil)
	if err != nil || !slices.Equal(graph.Index, alone.Index) {
		t.Fatal("the threads change the neighbours", err)
	}
	truth, _ := Exhaustive(t.Context(), x, k, nil)
	first := 0
	for _, part := range parts {
		var found, all float64
		for i := first; i < first+part.rows; i++ {
			index, _ := graph.Row(i)
			wanted, _ := truth.Row(i)
			for _, j := range wanted {
				if int(j) < first || int(j) >= first+part.rows {
					continue
				}
				all++
				if slices.Contains(index, j) {
					found++
				}
			}
		}
		if found/all < .94 {
			t.Errorf("the %s finds %.3f of its neighbours among its own", part.name, found/all)
		}
		first += part.rows
	}
}
