package counts

import (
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
	// firstNegative is the first row with a negative value, or -1.
	firstNegative int
}

// Examine surveys x.
func Examine(ctx context.Context, x matrix.Matrix) (Survey, error) {
	rows, _ := x.Shape()
	row := Rows(x)
	s := Survey{Totals: make([]float64, rows), Whole: true, firstNegative: -1}
	blocks := slices.Repeat([]Survey{s}, parallel.Blocks(rows, rowsPerBlock))
	err := parallel.Ranges(ctx, rows, rowsPerBlock, func(_, from, to int) {
		block := s
		for i := to - 1; i >= from; i-- {
			_, values := row(i)
			var total float64
			for _, v := range values {
				total += float64(v)
				if v > block.Largest {
					block.Largest = v
				}
				if v < 0 {
					block.firstNegative = i
				}
				if v < 1<<24 && v != float32(int32(v)) {
					block.Whole = false
				}
			}
			s.Totals[i] = total
		}
		blocks[from/rowsPerBlock] = block
	})
	for _, block := range blocks {
		s.Whole, s.Largest = s.Whole && block.Whole, max(s.Largest, block.Largest)
		if s.firstNegative < 0 {
			s.firstNegative = block.firstNegative
		}
	}
	return s, err
}

// RefuseNegative returns an error that names the first negative value of the surveyed data, if it has one.
func (s Survey) RefuseNegative(data *arrowio.Artifact, advice string) error {
	if s.firstNegative < 0 {
		return nil
	}
	columns, values := Rows(data.Values)(s.firstNegative)
	at := slices.IndexFunc(values, func(v float32) bool { return v < 0 })
	column := fmt.Sprint(columns[at] + 1)
	if data.Features != nil {
		column = fmt.Sprintf("%q", data.Features[columns[at]])
	}
	return fault.Input("row %d (%s), column %s is %v, and a count cannot be negative; %s",
		s.firstNegative+1, data.ID.Text(s.firstNegative), column, values[at], advice)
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
