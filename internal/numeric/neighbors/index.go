package neighbors

import (
	"context"
	"math"
	"sync/atomic"

	"gtsne/internal/base/bigarray"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/voronoi"
	"gtsne/matrix"
)

// reach says how far a search looks.
type reach struct {
	// A search skips a cell when the plane halfway between its centroid and the query's own lies further from the query
	// than this share of the distance of the query's k-th neighbour so far. No point of the cell is nearer than that
	// plane. In many dimensions most are much further, so a small share loses few neighbours.
	plane float32
	// cosine counts only in an index in shells.
	cosine float32
}

// exactReach makes a search exact, with a margin for rounding.
var exactReach = reach{plane: 1.001, cosine: 1}

// shortest stands in for a length of zero, so that scaling by it stays finite.
const shortest = 1e-15

// index is an inverted file (Sivic and Zisserman, 2003): rows by Voronoi cell, packed for the matrix product.
// Each row is stored relative to its centroid, which keeps the product form of the distance from cancelling.
type index struct {
	x *matrix.Dense
	*voronoi.Partition
	// Cell c has rows[starts[c]:starts[c+1]], in the panels from firstPanel[c] on.
	rows       []int32
	starts     []int
	firstPanel []int
	panels     []float32
	// short stores the panels as pairs of 16-bit integers, in units of each cell's extent: its longest offset.
	short  bool
	extent []float32
	// An index in shells has each row's distance from its centroid, and the least of these in each panel.
	offset, inner []float32
}

// layout says how an index is built.
type layout struct {
	// Each row goes to the nearest of so many cells. An exact search needs that to be all cells.
	rivals        int
	short, shells bool
}

// Exhaustive returns the k nearest other rows of each row, in row order. The rows have passed points.Prepare.
func Exhaustive(ctx context.Context, x *matrix.Dense, k int, progress func(done, total int)) (*Graph, error) {
	ix, err := newIndex(ctx, x, layout{rivals: x.Rows})
	if err != nil {
		return nil, err
	}
	return ix.all(ctx, k, exactReach, progress)
}

func newIndex(ctx context.Context, x *matrix.Dense, layout layout) (*index, error) {
	// Small cells spare comparisons, and large ones trips to memory.
	partition, err := voronoi.Divide(ctx, x, max(200, int(.45*math.Sqrt(float64(x.Rows)))), layout.rivals)
	if err != nil {
		return nil, err
	}
	ix, count := &index{x: x, Partition: partition, short: layout.short}, partition.Centroids.Rows
	ix.extent = make([]float32, count)
	ix.rows, ix.starts = voronoi.Group(ix.Cell, count)
	ix.firstPanel = make([]int, count+1)
	for c := range count {
		ix.firstPanel[c+1] = ix.firstPanel[c] + parallel.Blocks(len(ix.members(c)), kernel.PanelWidth)
	}
	if layout.shells {
		ix.offset, ix.inner = make([]float32, x.Rows), make([]float32, ix.firstPanel[count])
	}
	ix.panels = bigarray.Make[float32](ix.firstPanel[count] * ix.panelSize())
	return ix, parallel.For(ctx, count, func(_, c int) { ix.pack(c) })
}

func (ix *index) members(c int) []int32 { return ix.rows[ix.starts[c]:ix.starts[c+1]] }
func (ix *index) panelSize() int        { return (ix.depth() + 1) * kernel.PanelWidth }

// depth is the number of elements that a row takes in a panel.
func (ix *index) depth() int {
	if ix.short {
		return (ix.x.Cols + 1) / 2
	}
	return ix.x.Cols
}

func (ix *index) panelsOf(c int) []float32 {
	return ix.panels[ix.firstPanel[c]*ix.panelSize() : ix.firstPanel[c+1]*ix.panelSize()]
}

func (ix *index) pack(c int) {
	if ix.inner != nil {
		ix.sortIntoShells(c)
	}
	members, centroid := ix.members(c), ix.Centroids.Row(c)
	ix.extent[c] = shortest
	for _, row := range members {
		ix.extent[c] = max(ix.extent[c], sqrt(kernel.SquaredDistance(ix.x.Row(int(row)), centroid)))
	}
	offset := make([]float32, kernel.Pad(ix.x.Cols, kernel.Lanes))
	column := make([]float32, 1+len(offset))
	for j := range kernel.Pad(len(members), kernel.PanelWidth) {
		column[0] = minusInfinity
		if j < len(members) {
			column[0] = -kernel.Residual(offset, ix.x.Row(int(members[j])), centroid) / 2
		}
		if ix.short {
			kernel.Shorten(column[1:], offset, kernel.ShortRange/ix.extent[c])
		} else {
			copy(column[1:], offset)
		}
		panel := ix.firstPanel[c] + j/kernel.PanelWidth
		kernel.PutInPanel(ix.panels[panel*ix.panelSize():], j%kernel.PanelWidth, column[:1+ix.depth()])
	}
}

// all returns k neighbours of each indexed row, in row order and without the row itself.
func (ix *index) all(ctx context.Context, k int, reach reach, progress func(done, total int)) (*Graph, error) {
	return ix.search(ctx, ix.ownRows(k), reach, progress)
}

func (ix *index) ownRows(k int) queries {
	return queries{x: ix.x, k: k, cell: ix.Cell, self: func(q int32) int32 { return q }}
}

func (ix *index) query(ctx context.Context, x *matrix.Dense, k int) (*Graph, error) {
	cell := make([]int32, x.Rows)
	if err := voronoi.Assign(ctx, cell, make([]float32, x.Rows), x, ix.Centroids); err != nil {
		return nil, err
	}
	return ix.search(ctx, queries{x: x, k: k, cell: cell, self: func(int32) int32 { return -1 }}, exactReach, nil)
}

// queries are the rows to search for, with the cell of each and the indexed row that it must not find.
type queries struct {
	x    *matrix.Dense
	k    int
	cell []int32
	self func(q int32) int32
	// These two may be nil. Watch sees each query's k rows before the weighing drops any.
	watch    func(q int32, found []int32)
	weighing *Weighing
}

func (ix *index) search(ctx context.Context, q queries, reach reach, progress func(done, total int)) (*Graph, error) {
	type batch struct {
		cell int
		rows []int32
	}
	var batches []batch
	batchRows := max(1, min(768, q.x.Rows))
	rows, starts := voronoi.Group(q.cell, ix.Centroids.Rows)
	for c := range ix.Centroids.Rows {
		members := rows[starts[c]:starts[c+1]]
		for parts := parallel.Blocks(len(members), batchRows); parts > 0; parts-- {
			size := len(members) / parts
			batches, members = append(batches, batch{c, members[:size]}), members[size:]
		}
	}
	kept := q.k
	if q.weighing != nil {
		kept = q.weighing.Kept
	}
	graph := NewGraph(q.x.Rows, kept)
	scanners := make([]*scanner, parallel.Workers(ctx))
	var done atomic.Int64
	return graph, parallel.For(ctx, len(batches), func(worker, b int) {
		if scanners[worker] == nil {
			scanners[worker] = newScanner(ix, q, graph, reach, batchRows, worker)
		}
		scanners[worker].run(ctx, batches[b].cell, batches[b].rows)
		if finished := done.Add(int64(len(batches[b].rows))); worker == 0 && progress != nil {
			progress(int(finished), q.x.Rows)
		}
	})
}
