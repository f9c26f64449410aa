package optimize

import (
	"gtsne/internal/base/bigarray"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
)

// sliced is a sparse matrix in blocks of rows, each in the sliced ELLPACK form of kernel.Slices.
type sliced struct {
	blockRows int
	blocks    []kernel.Slices
}

// rowWriter receives the entries of one row, no more than its stated length.
type rowWriter struct {
	entries []kernel.Entries
	lane    int
}

func (w *rowWriter) put(column int32, weight float32) {
	w.entries[0].Column[w.lane], w.entries[0].Weight[w.lane] = column, weight
	w.entries = w.entries[1:]
}

// newSliced takes blockRows as a multiple of kernel.Lanes.
func newSliced(team *parallel.Team, rows, blockRows int, length func(row int) int,
	fill func(row int, w *rowWriter)) sliced {
	s := sliced{blockRows, make([]kernel.Slices, parallel.Blocks(rows, blockRows))}
	count := parallel.Blocks(rows, kernel.Lanes)
	widths, starts := make([]int32, count), make([]int, count+1)
	team.Ranges(rows, blockRows, func(_, from, to int) {
		for row := from; row < to; row++ {
			widths[row/kernel.Lanes] = max(widths[row/kernel.Lanes], int32(length(row)))
		}
	})
	for slice, width := range widths {
		starts[slice+1] = starts[slice] + int(width)
	}
	entries := bigarray.Make[kernel.Entries](starts[len(widths)])
	team.Ranges(rows, blockRows, func(_, from, to int) {
		first, last := from/kernel.Lanes, parallel.Blocks(to, kernel.Lanes)
		own := entries[starts[first]:starts[last]]
		s.blocks[from/blockRows] = kernel.Slices{Widths: widths[first:last], Entries: own}
		var w rowWriter
		for row := from; row < to; row++ {
			w = rowWriter{entries[starts[row/kernel.Lanes]:starts[row/kernel.Lanes+1]], row % kernel.Lanes}
			fill(row, &w)
		}
	})
	return s
}

// each visits the entries of some blocks that are not zero, row by row.
func (s sliced) each(from, to int, visit func(row int, column int32, weight float32)) {
	for b, block := range s.blocks[from:to] {
		entries := block.Entries
		for slice, width := range block.Widths {
			for lane := range kernel.Lanes {
				for k := range entries[:width] {
					if weight := entries[k].Weight[lane]; weight != 0 {
						visit((from+b)*s.blockRows+slice*kernel.Lanes+lane, entries[k].Column[lane], weight)
					}
				}
			}
			entries = entries[width:]
		}
	}
}

// rowsOf returns the values from a block's first row on.
func (s sliced) rowsOf(values []float32, block, dims int) []float32 {
	return values[block*s.blockRows*dims:]
}
