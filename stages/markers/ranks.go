package markers

import (
	"context"
	"slices"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/matrix"
	"gtsne/stages/internal/counts"
)

const (
	rowsPerTask = 128
	// The room is checked after each stretch of rows.
	rowsPerStretch = 64 * rowsPerTask
	pageBytes      = 2 * pageLength
	// sortBytes is what the sweeper takes for a level.
	sortBytes = 18
)

// ranker cuts the genes into tiles, each of which one thread ranks. A pass over the cells gathers the levels of as many
// tiles as there is room for. All sums but those of the values are whole numbers, and a gene's values are added in
// ascending order, so neither tiles, passes nor threads change the result.
type ranker struct {
	*counts.Expression
	team  *parallel.Team
	genes int
	// groupOf holds each cell's group, or -1 for a cell that takes no part.
	groupOf []int32
	factors []float64
	room    int64

	width, tilesPerPass int
	// The pass at hand gathers the tiles from first on, with one of the shelves for each of them and each thread.
	first     int
	shelves   [][]shelf
	pages     stock
	levellers []leveller
}

// rankSums ranks every gene of x among the cells that have a group, in about room bytes beside its result.
func rankSums(
	ctx context.Context, x matrix.Matrix, stored int64, e *counts.Expression, groupOf []int32, groups int, room int64,
) (*ranking, error) {
	team := parallel.NewTeam(ctx)
	defer team.Close()
	cells, genes := x.Shape()
	r := &ranker{
		Expression: e, team: team, genes: genes, groupOf: groupOf, factors: make([]float64, cells), room: room,
		levellers: make([]leveller, team.Workers()),
	}
	result := &ranking{slices.Collect(slices.Chunk(make([]sums, groups*genes), genes)), make([]float64, genes)}
	sweepers := make([]sweeper, team.Workers())
	for r.first*r.width < genes {
		err := x.Blocks(ctx, func(first int, block matrix.Matrix) error {
			if r.width == 0 {
				r.plan(block, stored)
			}
			return r.gather(first, block)
		})
		if err != nil {
			return nil, err
		}
		team.For(len(r.shelves), func(worker, t int) {
			from, to := parallel.Span(r.first+t, genes, r.width)
			sweepers[worker].sweep(result, r.shelves[t], from, to-from)
		})
		for r.first += len(r.shelves); len(r.shelves) > 0; {
			r.dropTile()
		}
	}
	return result, team.Err()
}

// plan sizes the tiles and passes from the levels in a sample of the first block. Three quarters of the room are for
// the pages, and the rest for sorting. Tiles are no narrower than they need be, since each has levels of its own.
func (r *ranker) plan(block matrix.Matrix, stored int64) {
	const sampledRows = 64
	height, _ := block.Shape()
	row, l, workers := counts.Rows(block), &r.levellers[0], r.team.Workers()
	taking := 0
	for _, group := range r.groupOf {
		if group >= 0 {
			taking++
		}
	}
	for r.width = min(widestTile, parallel.Blocks(r.genes, 2*workers)); ; r.width = (r.width + 1) / 2 {
		seen, nonzero, levels := 1, 0, 0
		for i := 0; i < height; i += parallel.Blocks(height, sampledRows) {
			columns, values := row(i)
			seen += len(values)
			for len(columns) > 0 {
				n, _ := slices.BinarySearch(columns, (columns[0]/int32(r.width)+1)*int32(r.width))
				nonzero += l.count(values[:n])
				levels += len(l.used)
				l.reset()
				columns, values = columns[n:], values[n:]
			}
		}
		tiles := parallel.Blocks(r.genes, r.width)
		perTile := float64(stored) / float64(seen*tiles) * float64(taking) / float64(len(r.groupOf))
		packed, sorted := perTile*float64(2*(nonzero+head*levels)), perTile*float64(sortBytes*levels)
		if r.width == 1 || float64(workers)*max(packed/3, sorted) <= float64(r.room/4) {
			fitting := int(float64(r.room) * 3 / 4 / (packed + float64(workers*pageBytes)))
			r.tilesPerPass = max(1, fitting-fitting%min(workers, max(1, fitting)))
			return
		}
	}
}

// gather adds a block's levels to the shelves.
func (r *ranker) gather(first int, block matrix.Matrix) error {
	if first == 0 {
		r.shelves = make([][]shelf, min(r.tilesPerPass, parallel.Blocks(r.genes, r.width)-r.first))
		for t := range r.shelves {
			r.shelves[t] = make([]shelf, r.team.Workers())
		}
	}
	height, _ := block.Shape()
	row := counts.Rows(block)
	for start := 0; start < height && r.team.Err() == nil; start += rowsPerStretch {
		r.team.Ranges(min(rowsPerStretch, height-start), rowsPerTask, func(worker, from, to int) {
			for i := start + from; i < start+to; i++ {
				if r.groupOf[first+i] >= 0 {
					columns, stored := row(i)
					r.addCell(worker, first+i, columns, stored)
				}
			}
		})
		// Where the genes are more often expressed than was foreseen, the last tiles wait for the next pass.
		for len(r.shelves) > 1 && (int64(r.pages.lent)*pageBytes > r.room || r.pages.lent > mostPages) {
			r.dropTile()
		}
		if r.pages.lent > mostPages {
			return fault.Input("%d neighbouring genes have too many values to rank; test fewer cells", r.width)
		}
	}
	return r.team.Err()
}

func (r *ranker) addCell(worker, cell int, columns []int32, stored []float32) {
	if r.first == 0 {
		r.factors[cell] = r.Factor(stored)
	}
	l, factor := &r.levellers[worker], r.factors[cell]
	normalise := func(value float32) float32 { return r.Value(value, factor) }
	from, _ := slices.BinarySearch(columns, int32(r.first*r.width))
	for t, shelves := range r.shelves {
		firstGene, end := parallel.Span(r.first+t, r.genes, r.width)
		n, _ := slices.BinarySearch(columns[from:], int32(end))
		if nonzero := l.count(stored[from:][:n]); nonzero > 0 {
			dst := shelves[worker].extend(nonzero+head*len(l.used), &r.pages)
			l.write(dst, columns[from:][:n], stored[from:][:n], int32(firstGene), r.groupOf[cell], normalise)
			l.reset()
		}
		from += n
	}
}

func (r *ranker) dropTile() {
	last := len(r.shelves) - 1
	for worker := range r.shelves[last] {
		r.shelves[last][worker].empty(&r.pages)
	}
	r.shelves = r.shelves[:last]
}
