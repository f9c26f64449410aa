package neighbors

import (
	"context"
	"math"
	"sync/atomic"

	"gtsne/internal/cells"
	"gtsne/internal/kernel"
	"gtsne/internal/parallel"
	"gtsne/internal/points"
	"gtsne/matrix"
)

// ExactReach makes a search exact, with a margin for rounding.
//
// A search skips a cell when the plane halfway between its centroid and the query's own lies further from the query
// than reach times the distance of the query's k-th neighbour so far. No point of the cell is nearer than that plane.
// In many dimensions most are much further, so a small reach loses few neighbours.
const ExactReach = 1.001

// Index holds rows by k-means cell, packed for the matrix product.
// Each row is stored relative to its centroid, which keeps the product form of the distance from cancelling.
type Index struct {
	x         *matrix.Dense
	centroids *matrix.Dense
	cell      []int32
	// Cell c has rows[starts[c]:starts[c+1]], in the panels from firstPanel[c] on.
	rows       []int32
	starts     []int
	firstPanel []int
	panels     []float32
}

// NewIndex indexes x, which has passed points.Prepare.
func NewIndex(ctx context.Context, x *matrix.Dense) (*Index, error) {
	const trainingRows, rounds, smallestCell = 32, 6, 96
	count := max(1, min(int(1.5*math.Sqrt(float64(x.Rows))), x.Rows/smallestCell))
	random := points.Random(0, 1)
	training := points.Pick(x, points.Sample(random, x.Rows, trainingRows*count))
	ix := &Index{x: x, centroids: points.Pick(training, points.Sample(random, training.Rows, count))}
	err := cells.Lloyd(ctx, ix.centroids, training, rounds)
	if err != nil {
		return nil, err
	}
	if ix.cell, err = ix.assign(ctx, x); err != nil {
		return nil, err
	}
	ix.rows, ix.starts = cells.Group(ix.cell, count)
	ix.firstPanel = make([]int, count+1)
	for c := range count {
		ix.firstPanel[c+1] = ix.firstPanel[c] + parallel.Blocks(len(ix.members(c)), kernel.PanelWidth)
	}
	ix.panels = make([]float32, ix.firstPanel[count]*ix.panelSize())
	return ix, parallel.For(ctx, count, func(_, c int) { ix.pack(c) })
}

func (ix *Index) assign(ctx context.Context, x *matrix.Dense) ([]int32, error) {
	cell := make([]int32, x.Rows)
	return cell, cells.Assign(ctx, cell, make([]float32, x.Rows), x, ix.centroids)
}

func (ix *Index) members(c int) []int32 { return ix.rows[ix.starts[c]:ix.starts[c+1]] }
func (ix *Index) panelSize() int        { return (ix.x.Cols + 1) * kernel.PanelWidth }

func (ix *Index) pack(c int) {
	members, column := ix.members(c), make([]float32, ix.x.Cols+1)
	for j := range kernel.Pad(len(members), kernel.PanelWidth) {
		column[0] = minusInfinity
		if j < len(members) {
			column[0] = -kernel.Residual(column[1:], ix.x.Row(int(members[j])), ix.centroids.Row(c)) / 2
		}
		panel := ix.firstPanel[c] + j/kernel.PanelWidth
		kernel.PutInPanel(ix.panels[panel*ix.panelSize():], j%kernel.PanelWidth, column)
	}
}

// All returns k neighbours of each indexed row, in row order and without the row itself.
func (ix *Index) All(ctx context.Context, k int, reach float32, progress func(done, total int)) (*Graph, error) {
	return ix.search(ctx, queries{x: ix.x, cell: ix.cell, self: func(q int32) int32 { return q }}, k, reach, progress)
}

func (ix *Index) query(ctx context.Context, x *matrix.Dense, k int) (*Graph, error) {
	cell, err := ix.assign(ctx, x)
	if err != nil {
		return nil, err
	}
	return ix.search(ctx, queries{x: x, cell: cell, self: func(int32) int32 { return -1 }}, k, ExactReach, nil)
}

// queries are the rows to search for, with the cell of each and the indexed row that it must not find.
type queries struct {
	x    *matrix.Dense
	cell []int32
	self func(q int32) int32
}

func (ix *Index) search(ctx context.Context, q queries, k int, reach float32, progress func(done, total int)) (*Graph, error) {
	type batch struct {
		cell int
		rows []int32
	}
	var batches []batch
	rows, starts := cells.Group(q.cell, ix.centroids.Rows)
	for c := range ix.centroids.Rows {
		members := rows[starts[c]:starts[c+1]]
		for parts := parallel.Blocks(len(members), batchRows); parts > 0; parts-- {
			size := len(members) / parts
			batches, members = append(batches, batch{c, members[:size]}), members[size:]
		}
	}
	graph := NewGraph(q.x.Rows, k)
	scanners := make([]*scanner, parallel.Workers(ctx))
	var done atomic.Int64
	return graph, parallel.For(ctx, len(batches), func(worker, b int) {
		if scanners[worker] == nil {
			scanners[worker] = newScanner(ix, q, graph, reach)
		}
		scanners[worker].run(ctx, batches[b].cell, batches[b].rows)
		if finished := done.Add(int64(len(batches[b].rows))); worker == 0 && progress != nil {
			progress(int(finished), q.x.Rows)
		}
	})
}
