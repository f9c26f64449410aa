package counts

import (
	"context"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/matrix"
)

// Parts cuts the rows of a matrix into parts that each have their own sums over the columns, so that those depend on
// neither the threads nor the blocks.
type Parts struct {
	Count, size int
	rows        int
}

// NewParts cuts x into parts of so many rows.
func NewParts(x matrix.Matrix, size int) Parts {
	rows, _ := x.Shape()
	return Parts{parallel.Blocks(rows, size), size, rows}
}

// Add passes the rows of a block, numbered within it, to add. A row of a stream may come in several pieces at once,
// but within a part each column meets its rows in order.
func (p Parts) Add(ctx context.Context, first int, block matrix.Matrix,
	add func(part, i int, columns []int32, values []float32)) error {
	rows, cols := block.Shape()
	firstPart, row := first/p.size, Rows(block)
	parts := parallel.Blocks(first+rows, p.size) - firstPart
	// A block of a stream may lie within one part, so the threads also share the columns.
	const mostPieces, leastColumns = 16, 64
	pieces := 1
	if workers := parallel.Workers(ctx); workers > 1 && rows < p.rows {
		pieces = max(1, min(parallel.Blocks(2*workers, parts), mostPieces, cols/leastColumns))
	}
	return parallel.For(ctx, parts*pieces, func(_, task int) {
		part, piece := firstPart+task/pieces, task%pieces
		low, high := int32(piece*cols/pieces), int32((piece+1)*cols/pieces)
		from, to := parallel.Span(part, first+rows, p.size)
		for i := max(from-first, 0); i < to-first && ctx.Err() == nil; i++ {
			columns, values := row(i)
			if pieces > 1 {
				start, _ := slices.BinarySearch(columns, low)
				end, _ := slices.BinarySearch(columns, high)
				columns, values = columns[start:end], values[start:end]
			}
			add(part, i, columns, values)
		}
	})
}
