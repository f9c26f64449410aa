package neighbors

import (
	"context"
	"slices"
	"sync/atomic"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

const (
	// leastRecall is the share of true neighbours below which an approximate search is repeated with a longer reach.
	leastRecall = 0.95
	// aimedRecall leaves room for the sampling error, so that a repeat is rare.
	aimedRecall = 0.96
	// SampleRows is the number of rows on which the reach is chosen, and of other rows on which the recall is measured.
	SampleRows = 500
)

// Approximate is Exhaustive with the shortest reach that finds most neighbours of a sample. It also returns the recall.
func Approximate(ctx context.Context, x *matrix.Dense, k int, progress func(done, total int)) (*Graph, float64, error) {
	return ApproximateWeighed(ctx, x, k, nil, progress)
}

// ApproximateWeighed is Approximate with weights in place of the graph's distances. The recall is that of all k.
// It searches in shells, which is quicker and misses other neighbours.
func ApproximateWeighed(ctx context.Context, x *matrix.Dense, k int, weighing *Weighing,
	progress func(done, total int)) (*Graph, float64, error) {
	const rivals = 4 * kernel.PanelWidth
	// Below this, the cells that a batch visits stay in the cache, and rounding each query costs much of what it saves.
	const shortFrom = 200_000
	// In shells it pays on fewer rows too, unless they are narrow.
	const shortFromCols = 32
	shells := weighing != nil
	short := kernel.ShortPays() && (x.Rows >= shortFrom || shells && x.Cols >= shortFromCols)
	ix, err := newIndex(ctx, x, layout{rivals, short, shells})
	if err != nil {
		return nil, 0, err
	}
	var halves [2][]int32
	for i, row := range points.Sample(points.Random(0, 2), x.Rows, 2*SampleRows) {
		halves[i%2] = append(halves[i%2], row)
	}
	var samples [2]sample
	for i, rows := range halves {
		samples[i], err = ix.newSample(ctx, rows, k)
		if err != nil {
			return nil, 0, err
		}
	}
	reach, err := ix.reachFor(ctx, samples[0])
	if err != nil {
		return nil, 0, err
	}
	return ix.untilRecalled(ctx, samples[1], reach, weighing, progress)
}

// sample is some indexed rows, and their true neighbours.
type sample struct {
	queries
	truth *Graph
	// The sample's queries have these rows in the index, and these numbers in the sample.
	rows, numbers []int32
}

func (ix *index) newSample(ctx context.Context, rows []int32, k int) (sample, error) {
	const batch = 10 * kernel.TileRows
	self := func(q int32) int32 { return rows[q] }
	s := sample{
		queries: queries{x: points.Pick(ix.x, rows), k: k, self: self}, truth: NewGraph(len(rows), k), rows: rows,
	}
	for q, row := range rows {
		s.numbers, s.cell = append(s.numbers, int32(q)), append(s.cell, ix.Cell[row])
	}
	return s, parallel.Ranges(ctx, len(rows), batch, func(worker, from, to int) {
		newScanner(ix, s.queries, s.truth, exactReach, batch, worker).runEverywhere(ctx, s.numbers[from:to])
	})
}

func (ix *index) untilRecalled(ctx context.Context, s sample, reach reach, weighing *Weighing,
	progress func(done, total int)) (*Graph, float64, error) {
	all := ix.ownRows(s.k)
	all.weighing = weighing
	for {
		graph, recall, err := ix.searchAndRecall(ctx, all, reach, s, s.rows, progress)
		if err != nil || recall >= leastRecall || reach == exactReach {
			return graph, recall, err
		}
		reach.plane = min(1.5*reach.plane+.02, exactReach.plane)
		reach.cosine = min(reach.cosine+.1, exactReach.cosine)
	}
}

// reachFor finds the reach that each true neighbour needs, and takes a quantile. A real search finds more than that
// predicts, since it starts with loose bounds, so a trial on the sample corrects the quantile.
func (ix *index) reachFor(ctx context.Context, s sample) (reach, error) {
	planes, cosines := ix.needs(s)
	quantile := func(needs []float32, share float64) float32 {
		return min(max(needs[min(int(share*float64(len(needs))), len(needs)-1)], .01), exactReach.plane)
	}
	if ix.inner == nil {
		_, recall, err := ix.searchAndRecall(ctx, s.queries, reach{quantile(planes, aimedRecall), 1}, s, s.numbers, nil)
		return reach{quantile(planes, 2*aimedRecall-recall), 1}, err
	}
	// The two limits share the misses. The cosine takes most, since it spares more work for each.
	missing := func(times float64) reach {
		return reach{quantile(planes, 1-.02*times), min(quantile(cosines, 1-.06*times), 1)}
	}
	_, recall, err := ix.searchAndRecall(ctx, s.queries, missing(1), s, s.numbers, nil)
	return missing(min((1-aimedRecall)/(1-recall), 3)), err
}

// needs returns, in ascending order, the two parts of the reach at which each of the sample's neighbours is found.
func (ix *index) needs(s sample) (planes, cosines []float32) {
	for q, cell := range s.cell {
		query, home := s.x.Row(q), ix.Centroids.Row(int(cell))
		index, distance := s.truth.Row(q)
		bound, fromHome := slices.Max(distance), kernel.SquaredDistance(query, home)
		for _, other := range index {
			centroid := ix.Centroids.Row(int(ix.Cell[other]))
			var need reach
			if apart := sqrt(kernel.SquaredDistance(home, centroid)); apart > 0 && bound > 0 {
				squared := kernel.SquaredDistance(query, centroid)
				need.plane = (squared - fromHome) / (2 * apart) / sqrt(bound)
				if ix.inner != nil {
					need.cosine = cosineWithin(bound, sqrt(squared), ix.offset[other])
				}
			}
			planes, cosines = append(planes, need.plane), append(cosines, need.cosine)
		}
	}
	slices.Sort(planes)
	slices.Sort(cosines)
	return planes, cosines
}

// searchAndRecall also returns the share of the sample's true neighbours that it finds. The sample is the queries
// with the given numbers. It compares distances, so that any of several equally near rows counts.
func (ix *index) searchAndRecall(ctx context.Context, q queries, reach reach, s sample, sampled []int32,
	progress func(done, total int)) (*Graph, float64, error) {
	var count atomic.Int64
	q.watch = func(query int32, found []int32) {
		i, isSampled := slices.BinarySearch(sampled, query)
		if !isSampled {
			return
		}
		_, exact := s.truth.Row(i)
		furthest := slices.Max(exact)
		for _, other := range found {
			if kernel.SquaredDistance(s.x.Row(i), ix.x.Row(int(other))) <= furthest {
				count.Add(1)
			}
		}
	}
	graph, err := ix.search(ctx, q, reach, progress)
	return graph, float64(count.Load()) / float64(len(s.truth.Index)), err
}
