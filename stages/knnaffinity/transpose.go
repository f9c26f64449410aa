package knnaffinity

import (
	"gtsne/internal/base/bigarray"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/neighbors"
)

// edge is an entry of the transposed graph.
type edge struct {
	row    int32
	weight float32
}

const (
	// bandColumns is as many columns as have their edges fit in the cache.
	bandColumns = 1024
	// chunks of rows are dealt side by side.
	chunks = 64
)

// transposer streams the transpose of a graph, a window of columns at a time, so that the whole is never in memory.
// It deals a window's edges into bands of columns and then sorts each band, since single writes all over memory are
// slow.
type transposer struct {
	team *parallel.Team
	w    *neighbors.Graph
	// next[chunk*bands+band] is where the chunk's next edge of that band goes, and bandStarts where each band begins.
	// Both count from the start of the whole transpose.
	next, bandStarts []int64
	// dealt counts each row's edges in the windows so far.
	dealt []int32

	// The window is the bands from first to end. Its column j has edges[starts[j]:starts[j+1]].
	first, end int
	edges      []edge
	columns    []uint16
	starts     []int64
	buffers    [][]edge
}

// newTransposer takes a graph whose rows are in index order. A window has the given number of edges, or one band's if
// more.
func newTransposer(team *parallel.Team, w *neighbors.Graph, windowEdges int) *transposer {
	bands := parallel.Blocks(w.Rows, bandColumns)
	t := &transposer{
		team: team, w: w, next: make([]int64, chunks*bands), bandStarts: make([]int64, bands+1),
		dealt: make([]int32, w.Rows), buffers: make([][]edge, team.Workers()),
	}
	t.eachChunk(func(counts []int64, from, to int) {
		for _, j := range w.Index[from*w.K : to*w.K] {
			if j != unused {
				counts[j/bandColumns]++
			}
		}
	})
	var total int64
	for band := range bands {
		for at := band; at < len(t.next); at += bands {
			t.next[at], total = total, total+t.next[at]
		}
		t.bandStarts[band+1], windowEdges = total, max(windowEdges, int(total-t.bandStarts[band]))
	}
	windowEdges = min(windowEdges, int(total))
	t.edges, t.columns = bigarray.Make[edge](windowEdges), bigarray.Make[uint16](windowEdges)
	return t
}

func (t *transposer) eachChunk(visit func(byBand []int64, from, to int)) {
	chunkRows, bands := parallel.Blocks(t.w.Rows, chunks), len(t.bandStarts)-1
	t.team.Ranges(t.w.Rows, chunkRows, func(_, from, to int) { visit(t.next[from/chunkRows*bands:], from, to) })
}

// advance moves to the next window, and returns its columns. After the last one, from equals to.
func (t *transposer) advance() (from, to int) {
	t.first = t.end
	for t.end+1 < len(t.bandStarts) && t.bandStarts[t.end+1]-t.bandStarts[t.first] <= int64(len(t.edges)) {
		t.end++
	}
	if t.first < t.end {
		t.starts = make([]int64, (t.end-t.first)*bandColumns+1)
		t.eachChunk(t.deal)
		t.team.For(t.end-t.first, t.sortBand)
	}
	return min(t.first*bandColumns, t.w.Rows), min(t.end*bandColumns, t.w.Rows)
}

// column returns the edges of one of the window's columns, in row order.
func (t *transposer) column(j int) []edge {
	j -= t.first * bandColumns
	return t.edges[t.starts[j]:t.starts[j+1]]
}

func (t *transposer) deal(places []int64, from, to int) {
	base, limit, edges, columns := t.bandStarts[t.first], int32(min(t.end*bandColumns, t.w.Rows)), t.edges, t.columns
	for i := from; i < to; i++ {
		index, weights := t.w.Row(i)
		k := int(t.dealt[i])
		for ; k < len(index) && index[k] < limit; k++ {
			j := uint32(index[k])
			place := places[j/bandColumns] - base
			edges[place], columns[place] = edge{int32(i), weights[k]}, uint16(j%bandColumns)
			places[j/bandColumns]++
		}
		t.dealt[i] = int32(k)
	}
}

func (t *transposer) sortBand(worker, band int) {
	base := t.bandStarts[t.first]
	from, to := t.bandStarts[t.first+band]-base, t.bandStarts[t.first+band+1]-base
	t.buffers[worker] = append(t.buffers[worker][:0], t.edges[from:to]...)
	edges, unsorted := t.edges, t.buffers[worker]
	var places [bandColumns]int64
	for _, j := range t.columns[from:to] {
		places[j]++
	}
	end := from
	for j, count := range places {
		places[j], end = end, end+count
		t.starts[band*bandColumns+j+1] = end
	}
	for k, j := range t.columns[from:to] {
		edges[places[j]] = unsorted[k]
		places[j]++
	}
}
