package neighbors

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"gtsne/internal/numeric/kernel"
)

// panelRun is how many panels are scored before the limits are renewed.
const panelRun = 2

var minusInfinity = float32(math.Inf(-1))

// scanner searches for one batch of queries from one cell at a time.
type scanner struct {
	index   *index
	queries queries
	graph   *Graph
	worker  int
	reach   reach
	// rounding bounds the error of the product form, as a share of the query's squared distance to the centroid.
	rounding float32

	rows  []int32
	lists []shortlist
	// radius is reach times the distance that bounds each query's list.
	radius []float32
	// offsets holds each query less its own centroid.
	offsets []float32
	// fromHome holds their lengths, and cosine what each query expects in an index in shells.
	fromHome, cosine []float32
	byDepth          [][]int

	planes []float32
	wanted [kernel.PanelWidth][]visit
	// ahead is what is left to prefetch of the cell that comes next.
	ahead  []float32
	offset []float32
	tile   []float32
	column []float32
	hits   [panelRun]kernel.Hits
}

// visit is a query of the batch and its distance to the plane before a cell.
type visit struct {
	query int
	plane float32
}

func newScanner(index *index, q queries, graph *Graph, reach reach, batchRows, worker int) *scanner {
	depth := index.x.Cols
	s := &scanner{
		index: index, queries: q, graph: graph, worker: worker, reach: reach, rounding: 1e-6 * sqrt(float32(depth)),
		lists: make([]shortlist, batchRows), radius: make([]float32, batchRows+kernel.TileRows),
		offsets:  make([]float32, (batchRows+kernel.TileRows)*depth),
		fromHome: make([]float32, batchRows), cosine: make([]float32, batchRows),
		planes: make([]float32, (depth+1)*kernel.PanelWidth),
		tile:   make([]float32, kernel.TileRows*depth+kernel.Lanes),
		offset: make([]float32, kernel.Pad(depth, kernel.Lanes)), column: make([]float32, depth+1),
	}
	for i := range s.lists {
		s.lists[i] = newShortlist(q.k)
	}
	return s
}

// run searches for rows that lie in the home cell, and then in the cells around it.
func (s *scanner) run(ctx context.Context, home int, rows []int32) {
	ix, depth := s.index, s.index.x.Cols
	s.scan(home, s.begin(rows))
	var needed float32
	for q, row := range rows {
		s.fromHome[q] = sqrt(kernel.Residual(s.offsets[q*depth:], s.queries.x.Row(int(row)), ix.Centroids.Row(home)))
		needed = max(needed, 2*(s.fromHome[q]+s.radius[q]))
		if ix.inner != nil {
			s.cosine[q] = s.expectedCosine(q)
		}
	}
	needless := func(c int32) bool { return int(c) == home || len(ix.members(int(c))) == 0 }
	for others := range slices.Chunk(slices.DeleteFunc(ix.Around(home, needed), needless), kernel.PanelWidth) {
		if ctx.Err() != nil {
			return
		}
		s.choose(home, others)
		visits := 0
		for j, other := range others {
			if len(s.wanted[j]) == 0 {
				continue
			}
			if next := slices.IndexFunc(s.wanted[j+1:], func(v []visit) bool { return len(v) > 0 }); next >= 0 {
				s.ahead = ix.panelsOf(int(others[j+1+next]))
			}
			if ix.inner != nil && s.reach != exactReach {
				visits += s.scanShells(home, int(other), s.wanted[j])
			} else {
				s.scan(int(other), s.wanted[j])
				visits += len(s.wanted[j])
			}
		}
		if visits == 0 && s.reach != exactReach {
			break // cells yet further off are seldom wanted
		}
	}
	s.finish()
}

// runEverywhere compares rows from any cells with all indexed rows.
func (s *scanner) runEverywhere(ctx context.Context, rows []int32) {
	visits := s.begin(rows)
	for cell := 0; cell < s.index.Centroids.Rows; cell++ {
		if ctx.Err() != nil {
			return
		}
		s.scan(cell, visits)
	}
	s.finish()
}

// begin starts a batch, and returns visits that no bound turns away.
func (s *scanner) begin(rows []int32) []visit {
	s.rows, s.wanted[0] = rows, s.wanted[0][:0]
	for q := range rows {
		s.lists[q].reset()
		s.radius[q] = -minusInfinity
		s.wanted[0] = append(s.wanted[0], visit{q, minusInfinity})
	}
	return s.wanted[0]
}

// finish writes the lists out. An exact search takes the last rounding error out of their distances too.
func (s *scanner) finish() {
	for q, row := range s.rows {
		list := &s.lists[q]
		list.keep(list.k, 0)
		for j := 0; j < list.count && s.reach == exactReach; j++ {
			distance := kernel.SquaredDistance(s.queries.x.Row(int(row)), s.index.x.Row(int(list.rows[j])))
			list.keys[j] = int32(math.Float32bits(distance))
		}
		if s.queries.watch != nil {
			s.queries.watch(row, list.rows[:list.count])
		}
		if w := s.queries.weighing; w != nil {
			list.weigh(w.Kept, func(distances []float32) { w.Weigh(s.worker, int(row), distances) })
		}
		list.write(s.graph.Row(int(row)))
	}
}

// choose lists, for each of a panel of cells, the queries within reach of it.
// A query's distance to the plane before a cell is linear in the query, so this too is a matrix product.
func (s *scanner) choose(home int, others []int32) {
	ix, depth := s.index, s.index.x.Cols
	for j := range s.wanted {
		s.wanted[j] = s.wanted[j][:0]
		s.column[0] = minusInfinity
		if j < len(others) {
			normal := s.column[1:]
			apart := sqrt(kernel.Residual(normal, ix.Centroids.Row(int(others[j])), ix.Centroids.Row(home)))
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
		kernel.Screen(s.hits[:1], s.offsets[first*depth:], s.planes, depth, &limits, s.planes)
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
	filled, panels := 0, s.index.firstPanel[cell+1]-s.index.firstPanel[cell]
	for _, v := range visits {
		if v.plane < s.radius[v.query] {
			tile[filled] = v.query
			filled++
			if filled == len(tile) {
				s.scanTile(cell, panels, tile[:])
				filled = 0
			}
		}
	}
	if filled > 0 {
		s.scanTile(cell, panels, tile[:filled])
	}
}

// scanTile uses |q - x|^2 = |q|^2 - 2 (q.x - |x|^2 / 2), with both q and x taken from the cell's centroid.
func (s *scanner) scanTile(cell, count int, tile []int) {
	ix, depth := s.index, s.index.depth()
	var squared, rounding, scales, limits [kernel.TileRows]float32
	for r, q := range tile {
		query := s.queries.x.Row(int(s.rows[q]))
		if !ix.short {
			squared[r], rounding[r] = kernel.Residual(s.tile[r*depth:], query, ix.Centroids.Row(cell)), s.rounding
			continue
		}
		squared[r] = kernel.Residual(s.offset, query, ix.Centroids.Row(cell))
		length := sqrt(squared[r]) + shortest
		perLength := kernel.ShortRange / length
		kernel.Shorten(s.tile[r*depth:], s.offset, perLength)
		scales[r] = length * ix.extent[cell] * (1. / kernel.ShortRange / kernel.ShortRange)
		// Rounding to 16 bits errs by about 0.8 / ShortRange of length x extent; allow four times that.
		rounding[r] = s.rounding + 3.2/kernel.ShortRange/kernel.ShortRange*ix.extent[cell]*perLength
	}
	members := ix.members(cell)
	for panel, end := ix.firstPanel[cell], ix.firstPanel[cell]+count; panel < end; panel += panelRun {
		for r, q := range tile {
			limits[r] = (squared[r]*(1-rounding[r]) - s.lists[q].bound) / 2
			if s.lists[q].bound == 0 {
				limits[r] = -minusInfinity
			}
		}
		hits := s.hits[:min(panelRun, end-panel)]
		panels := ix.panels[panel*ix.panelSize():]
		if len(s.ahead) == 0 {
			s.ahead = panels[:1]
		}
		if ix.short {
			s.ahead = kernel.ScreenShort(hits, s.tile, panels, depth, &scales, &limits, s.ahead)
		} else {
			s.ahead = kernel.Screen(hits, s.tile, panels, depth, &limits, s.ahead)
		}
		for p := range hits {
			candidates := members[(panel+p-ix.firstPanel[cell])*kernel.PanelWidth:]
			for r, q := range tile {
				if above := hits[p].Above[r]; above != 0 {
					s.offer(q, candidates, above, &hits[p].Score[r], squared[r], rounding[r])
				}
			}
		}
	}
}

func (s *scanner) offer(q int, candidates []int32, above uint64, scores *[kernel.PanelWidth]float32,
	squared, rounding float32) {
	list, self := &s.lists[q], s.queries.self(s.rows[q])
	// A cell can span clusters that are far apart for their size. The product form then cancels, and only screens.
	trusted := 300 * rounding * squared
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
		s.radius[q] = s.reach.plane * sqrt(list.bound)
	}
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
