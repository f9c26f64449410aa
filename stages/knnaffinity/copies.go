package knnaffinity

import (
	"fmt"
	"slices"

	"gtsne/matrix"
)

// copies is a set of identical rows.
type copies struct{ first, count int }

func onlyCopies(distances []float32) bool {
	return !slices.ContainsFunc(distances, func(d float32) bool { return d > 0 })
}

// mostCopies returns the largest set of identical rows, among those marked as having only copies for neighbours.
func mostCopies(x matrix.Matrix, marked []bool) (most copies) {
	sets, last := map[string]*copies{}, (*copies)(nil)
	_, cols := x.Shape()
	row, lastRow := make([]float32, cols), make([]float32, cols)
	for i := range marked {
		if !marked[i] {
			continue
		}
		x.CopyRow(row, i)
		if last == nil || !slices.Equal(row, lastRow) {
			copy(lastRow, row)
			key := fmt.Sprintf("%b", row)
			last = sets[key]
			if last == nil {
				last = &copies{first: i}
				sets[key] = last
			}
		}
		last.count++
		if last.count > most.count {
			most = *last
		}
	}
	return most
}

// distort reports whether the copies squeeze a map of so many rows. They stay in one spot, so each of their pairs adds
// 1 to the normaliser of Q, which is otherwise some ten times the rows. That weakens the repulsion everywhere.
func (c copies) distort(rows int) bool { return c.count*c.count > 5*rows }
