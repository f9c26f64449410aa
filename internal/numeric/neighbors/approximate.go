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
func ApproximateWeighed(ctx context.Context, x *matrix.Dense, k int, weighing *Weighing,
	progress func(done, total int)) (*Graph, float64, error) {
	const rivals = 4 * kernel.PanelWidth
	// Below this, the cells that a batch visits stay in the cache, and rounding each query costs much of what it saves.
	const shortFrom = 200_000
	ix, err := newIndex(ctx, x, rivals, x.Rows >= shortFrom && kernel.ShortPays())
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
	s := sample{queries: queries{x: points.Pick(ix.x, rows), k: k, self: self}, truth: NewGraph(len(rows), k), rows: rows}
	for q, row := range rows {
		s.numbers, s.cell = append(s.numbers, int32(q)), append(s.cell, ix.Cell[row])
	}
	return s, parallel.Ranges(ctx, len(rows), batch, func(worker, from, to int) {
		newScanner(ix, s.queries, s.truth, exactReach, batch, worker).runEverywhere(ctx, s.numbers[from:to])
	})
}

func (ix *index) untilRecalled(ctx context.Context, s sample, reach float32, weighing *Weighing,
	progress func(done, total int)) (*Graph, float64, error) {
	all := ix.ownRows(s.k)
	all.weighing = weighing
	for {
		graph, recall, err := ix.searchAndRecall(ctx, all, reach, s, s.rows, progress)
		if err != nil || recall >= leastRecall || reach >= exactReach {
			return graph, recall, err
		}
		reach = min(1.5*reach+.02, exactReach)
	}
}

// reachFor finds the reach that each true neighbour needs, and takes a quantile. A real search finds more than that
// predicts, since it starts with loose bounds, so a trial on the sample corrects the quantile.
func (ix *index) reachFor(ctx context.Context, s sample) (float32, error) {
	var needs []float32
	for q, cell := range s.cell {
		query, home := s.x.Row(q), ix.Centroids.Row(int(cell))
		index, distance := s.truth.Row(q)
		radius := sqrt(slices.Max(distance))
		for _, other := range index {
			centroid := ix.Centroids.Row(int(ix.Cell[other]))
			var need float32
			if apart := sqrt(kernel.SquaredDistance(home, centroid)); apart > 0 && radius > 0 {
				plane := (kernel.SquaredDistance(query, centroid) - kernel.SquaredDistance(query, home)) / (2 * apart)
				need = plane / radius
			}
			needs = append(needs, need)
		}
	}
	slices.Sort(needs)
	quantile := func(share float64) float32 {
		return min(max(needs[min(int(share*float64(len(needs))), len(needs)-1)], .01), exactReach)
	}
	_, recall, err := ix.searchAndRecall(ctx, s.queries, quantile(aimedRecall), s, s.numbers, nil)
	return quantile(2*aimedRecall - recall), err
}

// searchAndRecall also returns the share of the sample's true neighbours that it finds. The sample is the queries
// with the given numbers. It compares distances, so that any of several equally near rows counts.
func (ix *index) searchAndRecall(ctx context.Context, q queries, reach float32, s sample, sampled []int32,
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
