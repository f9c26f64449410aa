package knnaffinity

import (
	"context"
	"math"

	"gtsne/internal/base/bigarray"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/neighbors"
	"gtsne/matrix"
)

// unused fills the end of a row that has fewer neighbours than others.
const unused = math.MaxInt32

// windowEdges is how much of the transpose is held at once. Each window costs a visit to every row.
func windowEdges(edges int) int { return max(edges/8, 1<<22) }

// symmetrize returns (W + W') / 2N, where the graph's distances have become the weights W.
func symmetrize(ctx context.Context, w *neighbors.Graph, window int) (*matrix.Sparse, error) {
	const block = 1024
	team := parallel.NewTeam(ctx)
	defer team.Close()
	// P's size is known only at the end. The pages that it does not reach are never touched, and so take no memory.
	most := 2 * len(w.Index)
	p := &matrix.Sparse{Rows: w.Rows, Cols: w.Rows, Offsets: make([]int64, w.Rows+1)}
	p.Columns, p.Values = bigarray.Make[int32](most), bigarray.Make[float32](most)
	incoming := newTransposer(team, w, window)
	for first, end := incoming.advance(); first < end && team.Err() == nil; first, end = incoming.advance() {
		team.Ranges(end-first, block, func(_, from, to int) {
			for i := first + from; i < first+to; i++ {
				index, _ := outgoing(w, i)
				p.Offsets[i+1] = int64(unionSize(index, incoming.column(i)))
			}
		})
		for i := first; i < end; i++ {
			p.Offsets[i+1] += p.Offsets[i]
		}
		team.Ranges(end-first, block, func(_, from, to int) {
			for i := first + from; i < first+to; i++ {
				columns, values := p.Row(i)
				index, weights := outgoing(w, i)
				merge(columns, values, index, weights, incoming.column(i), 1/float32(2*w.Rows))
			}
		})
	}
	p.Columns, p.Values = p.Columns[:p.Offsets[w.Rows]], p.Values[:p.Offsets[w.Rows]]
	return p, team.Err()
}

// atMost returns 1 if a <= b and 0 otherwise. The merges step by it, as their branches could not be predicted.
func atMost(a, b int32) int { return int(uint32(a-b-1) >> 31) }

func unionSize(index []int32, incoming []edge) int {
	a, b, size := 0, 0, 0
	for ; a < len(index) && b < len(incoming); size++ {
		a, b = a+atMost(index[a], incoming[b].row), b+atMost(incoming[b].row, index[a])
	}
	return size + len(index) - a + len(incoming) - b
}

func merge(columns []int32, values []float32, index []int32, weights []float32, incoming []edge, scale float32) {
	a, b := 0, 0
	for k := range columns {
		own, other := edge{row: unused}, edge{row: unused}
		if a < len(index) {
			own = edge{index[a], weights[a]}
		}
		if b < len(incoming) {
			other = incoming[b]
		}
		takeOwn, takeOther := atMost(own.row, other.row), atMost(other.row, own.row)
		columns[k] = min(own.row, other.row)
		values[k] = scale * (float32(takeOwn)*own.weight + float32(takeOther)*other.weight)
		a, b = a+takeOwn, b+takeOther
	}
}
