package knnaffinity

import (
	"gtsne/internal/bigarray"
	"gtsne/internal/neighbors"
	"gtsne/internal/parallel"
)

// edge is an entry of the transposed graph.
type edge struct {
	row    int32
	weight float32
}

// bandColumns is as many columns as have their edges fit in the cache.
const bandColumns = 1024

// transpose returns column j's edges as edges[starts[j]:starts[j+1]], in row order.
// It deals the edges into bands of columns and then sorts each band, since single writes all over memory are slow.
func transpose(team *parallel.Team, w *neighbors.Graph) (edges []edge, starts []int64) {
	const chunks = 64
	chunkRows, bands := parallel.Blocks(w.Rows, chunks), parallel.Blocks(w.Rows, bandColumns)
	// next[chunk*bands+band] first counts a chunk's edges in a band, and then says where they go.
	next, bandStarts := make([]int64, chunks*bands), make([]int64, bands+1)
	team.Ranges(w.Rows, chunkRows, func(_, from, to int) {
		counts := next[from/chunkRows*bands:]
		for _, j := range w.Index[from*w.K : to*w.K] {
			if j != unused {
				counts[j/bandColumns]++
			}
		}
	})
	var total int64
	for band := range bands {
		for at := band; at < len(next); at += bands {
			next[at], total = total, total+next[at]
		}
		bandStarts[band+1] = total
	}
	edges, columns := bigarray.Make[edge](int(total)), bigarray.Make[uint16](int(total))
	team.Ranges(w.Rows, chunkRows, func(_, from, to int) {
		places := next[from/chunkRows*bands:]
		for i := from; i < to; i++ {
			index, weights := w.Row(i)
			for k, j := range index {
				if j != unused {
					place := &places[j/bandColumns]
					edges[*place], columns[*place] = edge{int32(i), weights[k]}, uint16(j%bandColumns)
					*place++
				}
			}
		}
	})
	starts = make([]int64, bands*bandColumns+1)
	buffers := make([][]edge, team.Workers())
	team.For(bands, func(worker, band int) {
		from, to := bandStarts[band], bandStarts[band+1]
		buffers[worker] = append(buffers[worker][:0], edges[from:to]...)
		var places [bandColumns]int64
		for _, j := range columns[from:to] {
			places[j]++
		}
		end := from
		for j, count := range places {
			places[j], end = end, end+count
			starts[band*bandColumns+j+1] = end
		}
		for k, j := range columns[from:to] {
			edges[places[j]] = buffers[worker][k]
			places[j]++
		}
	})
	return edges, starts
}
