package neighbors

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"gtsne/internal/kernel"
)

const (
	batchRows = 384
	// panelRun is how many panels are scored before the limits are renewed.
	panelRun = 2
)

var minusInfinity = float32(math.Inf(-1))

// scanner searches for one batch of queries from one cell at a time.
type scanner struct {
	index   *Index
	queries queries
	graph   *Graph
	reach   float32
	// rounding bounds the error of the product form, as a share of the query's squared distance to the centroid.
	rounding float32

	rows  []int32
	lists []shortlist
	// radius is reach times the distance that bounds each query's list.
	radius []float32
	// offsets holds each query less its own centroid.
	offsets []float32

	byDistance []uint64
	planes     []float32
	wanted     [kernel.PanelWidth][]visit
	tile       []float32
	column     []float32
	hits       [panelRun]kernel.Hits
}

// visit is a query of the batch and its distance to the plane before a cell.
type visit struct {
	query int
	plane float32
}

func newScanner(index *Index, q queries, graph *Graph, reach float32) *scanner {
	depth := index.x.Cols
	s := &scanner{
		index: index, queries: q, graph: graph, reach: reach, rounding: 1e-6 * sqrt(float32(depth)),
		lists: make([]shortlist, batchRows), radius: make([]float32, batchRows+kernel.TileRows),
		offsets: make([]float32, (batchRows+kernel.TileRows)*depth), planes: make([]float32, index.panelSize()),
		tile: make([]float32, kernel.TileRows*depth), column: make([]float32, depth+1),
	}
	for i := range s.lists {
		s.lists[i] = newShortlist(graph.K)
	}
	return s
}

func (s *scanner) run(ctx context.Context, home int, rows []int32) {
	ix, depth := s.index, s.index.x.Cols
	s.rows, s.wanted[0] = rows, s.wanted[0][:0]
	for q, row := range rows {
		kernel.Residual(s.offsets[q*depth:], s.queries.x.Row(int(row)), ix.centroids.Row(home))
		s.lists[q].reset()
		s.radius[q] = -minusInfinity
		s.wanted[0] = append(s.wanted[0], visit{query: q})
	}
	s.scan(home, s.wanted[0])

	s.byDistance = s.byDistance[:0]
	for c := range ix.centroids.Rows {
		if c != home && len(ix.members(c)) > 0 {
			apart := kernel.SquaredDistance(ix.centroids.Row(c), ix.centroids.Row(home))
			s.byDistance = append(s.byDistance, uint64(math.Float32bits(apart))<<32|uint64(c))
		}
	}
	slices.Sort(s.byDistance)
	for others := range slices.Chunk(s.byDistance, kernel.PanelWidth) {
		if ctx.Err() != nil {
			return
		}
		s.choose(home, others)
		for j, other := range others {
			s.scan(int(uint32(other)), s.wanted[j])
		}
	}
	for q, row := range rows {
		index, distance := s.graph.Row(int(row))
		s.lists[q].finish(index)
		for j, other := range index {
			distance[j] = kernel.SquaredDistance(s.queries.x.Row(int(row)), ix.x.Row(int(other)))
		}
	}
}

// choose lists, for each of a panel of cells, the queries within reach of it.
// A query's distance to the plane before a cell is linear in the query, so this too is a matrix product.
func (s *scanner) choose(home int, others []uint64) {
	ix, depth := s.index, s.index.x.Cols
	for j := range s.wanted {
		s.wanted[j] = s.wanted[j][:0]
		s.column[0] = minusInfinity
		if j < len(others) {
			normal := s.column[1:]
			apart := sqrt(kernel.Residual(normal, ix.centroids.Row(int(uint32(others[j]))), ix.centroids.Row(home)))
			s.column[0] = -apart / 2
			shrink := 1 / max(apart, 1e-30)
			for k := range normal {
				normal[k] *= shrink
			}
		}
		kernel.PutInPanel(s.planes, j, s.column)
	}
	for first := 0; first < len(s.rows); first += kernel.TileRows {
		var limits [kernel.TileRows]float32
		for r := range limits {
			limits[r] = -s.radius[first+r]
		}
		kernel.Screen(s.hits[:1], s.offsets[first*depth:], s.planes, depth, &limits)
		for r := range min(kernel.TileRows, len(s.rows)-first) {
			for above := s.hits[0].Above[r]; above != 0; above &= above - 1 {
				j := bits.TrailingZeros64(above)
				s.wanted[j] = append(s.wanted[j], visit{first + r, -s.hits[0].Score[r][j]})
			}
		}
	}
}

// scan offers a cell's rows to those of the queries that it is still within reach of.
func (s *scanner) scan(cell int, visits []visit) {
	var tile [kernel.TileRows]int
	filled := 0
	for _, v := range visits {
		if v.plane < s.radius[v.query] {
			tile[filled] = v.query
			if filled++; filled == len(tile) {
				s.scanTile(cell, tile[:])
				filled = 0
			}
		}
	}
	if filled > 0 {
		s.scanTile(cell, tile[:filled])
	}
}

// scanTile uses |q - x|^2 = |q|^2 - 2 (q.x - |x|^2 / 2), with both q and x taken from the cell's centroid.
func (s *scanner) scanTile(cell int, tile []int) {
	ix, depth := s.index, s.index.x.Cols
	var squared, limits [kernel.TileRows]float32
	for r, q := range tile {
		squared[r] = kernel.Residual(s.tile[r*depth:], s.queries.x.Row(int(s.rows[q])), ix.centroids.Row(cell))
	}
	members := ix.members(cell)
	for panel, end := ix.firstPanel[cell], ix.firstPanel[cell+1]; panel < end; panel += panelRun {
		for r, q := range tile {
			if limits[r] = (squared[r]*(1-s.rounding) - s.lists[q].bound) / 2; s.lists[q].bound == 0 {
				limits[r] = -minusInfinity
			}
		}
		hits := s.hits[:min(panelRun, end-panel)]
		kernel.Screen(hits, s.tile, ix.panels[panel*ix.panelSize():], depth, &limits)
		for p := range hits {
			candidates := members[(panel+p-ix.firstPanel[cell])*kernel.PanelWidth:]
			for r, q := range tile {
				if above := hits[p].Above[r]; above != 0 {
					s.offer(q, candidates, above, &hits[p].Score[r], squared[r])
				}
			}
		}
	}
}

func (s *scanner) offer(q int, candidates []int32, above uint64, scores *[kernel.PanelWidth]float32, squared float32) {
	list, self := &s.lists[q], s.queries.self(s.rows[q])
	// A cell can span clusters that are far apart for their size. The product form then cancels, and only screens.
	trusted := 300 * s.rounding * squared
	for ; above != 0; above &= above - 1 {
		j := bits.TrailingZeros64(above)
		distance := squared - 2*scores[j]
		if distance < trusted {
			distance = kernel.SquaredDistance(s.queries.x.Row(int(s.rows[q])), s.index.x.Row(int(candidates[j])))
		}
		if candidates[j] != self {
			list.add(candidates[j], distance)
		}
	}
	if list.trim() {
		s.radius[q] = s.reach * sqrt(list.bound)
	}
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
