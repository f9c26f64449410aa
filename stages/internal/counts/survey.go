package counts

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/matrix"
)

// Rows gives the rows of a dense or a sparse matrix in one form: columns, and the values at them.
func Rows(x matrix.Matrix) func(i int) (columns []int32, values []float32) {
	if sparse, ok := x.(*matrix.Sparse); ok {
		return sparse.Row
	}
	dense := x.(*matrix.Dense)
	all := AllGenes(dense.Cols)
	return func(i int) ([]int32, []float32) { return all, dense.Row(i) }
}

// AllGenes returns 0, 1, ... up to n-1.
func AllGenes(n int) []int32 {
	all := make([]int32, n)
	for j := range all {
		all[j] = int32(j)
	}
	return all
}

// Survey is what one pass over a matrix tells about it.
type Survey struct {
	Totals []float64
	// Whole is set if all values are whole numbers, as raw counts are.
	Whole   bool
	Largest float32
	// negative is the first value below zero, if there is one.
	negative *entry
}

type entry struct {
	row, col int
	value    float32
}

// Examine surveys x, which may be a stream. So that other work can share the pass, each block then goes to the
// visitors, with the number of its first row and the totals of its rows.
func Examine(ctx context.Context, x matrix.Matrix,
	visitors ...func(first int, block matrix.Matrix, totals []float64) error) (Survey, error) {
	rows, _ := x.Shape()
	s := Survey{Totals: make([]float64, rows), Whole: true}
	err := x.Blocks(ctx, func(first int, block matrix.Matrix) error {
		height, _ := block.Shape()
		row, totals := Rows(block), s.Totals[first:first+height]
		parts := make([]Survey, parallel.Blocks(height, rowsPerBlock))
		err := parallel.Ranges(ctx, height, rowsPerBlock, func(_, from, to int) {
			part := Survey{Whole: true}
			for i := from; i < to; i++ {
				columns, values := row(i)
				totals[i] = part.add(first+i, columns, values)
			}
			parts[from/rowsPerBlock] = part
		})
		for _, part := range parts {
			s.Whole, s.Largest = s.Whole && part.Whole, max(s.Largest, part.Largest)
			s.negative = cmp.Or(s.negative, part.negative)
		}
		for _, visit := range visitors {
			if err == nil {
				err = visit(first, block, totals)
			}
		}
		return err
	})
	return s, err
}

// add takes in a row, and returns its total.
func (s *Survey) add(row int, columns []int32, values []float32) (total float64) {
	var smallest, largest float32
	whole := s.Whole
	for _, v := range values {
		total += float64(v)
		if v > largest {
			largest = v
		}
		if v < smallest {
			smallest = v
		}
		if v < 1<<24 && v != float32(int32(v)) {
			whole = false
		}
	}
	s.Whole, s.Largest = whole, max(s.Largest, largest)
	if smallest < 0 && s.negative == nil {
		at := slices.IndexFunc(values, func(v float32) bool { return v < 0 })
		s.negative = &entry{row, int(columns[at]), values[at]}
	}
	return total
}

// RefuseNegative returns an error that names the first negative value of the surveyed data, if it has one.
func (s Survey) RefuseNegative(data *arrowio.Artifact, advice string) error {
	e := s.negative
	if e == nil {
		return nil
	}
	column := fmt.Sprint(e.col + 1)
	if data.Features != nil {
		column = fmt.Sprintf("%q", data.Features[e.col])
	}
	return fault.Input("row %d (%s), column %s is %v, and a count cannot be negative; %s",
		e.row+1, data.ID.Text(e.row), column, e.value, advice)
}

// NonzeroTotals returns a new list of the totals of the cells that have counts.
func (s Survey) NonzeroTotals() []float64 {
	return slices.DeleteFunc(slices.Clone(s.Totals), func(total float64) bool { return total == 0 })
}

// WarnOfEmptyCells warns if any cell has no counts.
func (s Survey) WarnOfEmptyCells(id arrowio.Column, warn func(string, ...any)) {
	if first := slices.Index(s.Totals, 0); first >= 0 {
		warn("%d of %d cells have no counts, the first in row %d (%s); they stay, and will lie together on the map",
			len(s.Totals)-len(s.NonzeroTotals()), len(s.Totals), first+1, id.Text(first))
	}
}
