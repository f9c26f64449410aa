package neighbors

import (
	"context"
	"slices"

	"gtsne/internal/kernel"
	"gtsne/internal/points"
)

const (
	// LeastRecall is the share of true neighbours below which an approximate search is repeated with a longer reach.
	LeastRecall = 0.95
	// aimedRecall leaves room for the sampling error, so that a repeat is rare.
	aimedRecall = 0.96
	// SampleRows is the number of rows on which the reach is chosen, and of other rows on which the recall is measured.
	SampleRows = 500
)

// Approximate is All with the shortest reach that finds most neighbours of a sample. It also returns the recall.
func (ix *Index) Approximate(ctx context.Context, k int, progress func(done, total int)) (*Graph, float64, error) {
	sample := points.Sample(points.Random(0, 2), ix.x.Rows, 2*SampleRows)
	cell := make([]int32, len(sample))
	for q, row := range sample {
		cell[q] = ix.cell[row]
	}
	truth, err := ix.search(ctx, queries{points.Pick(ix.x, sample), cell, func(q int32) int32 { return sample[q] }}, k, ExactReach, nil)
	if err != nil {
		return nil, 0, err
	}
	return ix.untilRecalled(ctx, sample, truth, ix.reachFor(sample, truth), progress)
}

func (ix *Index) untilRecalled(ctx context.Context, sample []int32, truth *Graph, reach float32, progress func(done, total int)) (*Graph, float64, error) {
	for {
		graph, err := ix.All(ctx, truth.K, reach, progress)
		if err != nil {
			return nil, 0, err
		}
		if recall := recallOf(graph, sample, truth); recall >= LeastRecall || reach >= ExactReach {
			return graph, recall, nil
		}
		reach = min(1.5*reach+.02, ExactReach)
	}
}

// reachFor uses the even rows of the sample. It finds the reach that each true neighbour needs, and takes a quantile.
func (ix *Index) reachFor(sample []int32, truth *Graph) float32 {
	var needs []float32
	for q := 0; q < len(sample); q += 2 {
		query, home := ix.x.Row(int(sample[q])), ix.centroids.Row(int(ix.cell[sample[q]]))
		index, distance := truth.Row(q)
		radius := sqrt(slices.Max(distance))
		for _, other := range index {
			centroid := ix.centroids.Row(int(ix.cell[other]))
			var need float32
			if apart := sqrt(kernel.SquaredDistance(home, centroid)); apart > 0 && radius > 0 {
				need = (kernel.SquaredDistance(query, centroid) - kernel.SquaredDistance(query, home)) / (2 * apart) / radius
			}
			needs = append(needs, need)
		}
	}
	slices.Sort(needs)
	return min(max(needs[int(aimedRecall*float64(len(needs)))], .01), ExactReach)
}

// recallOf uses the odd rows of the sample. It compares distances, so that any of several equally near rows counts.
func recallOf(graph *Graph, sample []int32, truth *Graph) float64 {
	found, wanted := 0, 0
	for q := 1; q < len(sample); q += 2 {
		_, exact := truth.Row(q)
		_, distances := graph.Row(int(sample[q]))
		furthest := slices.Max(exact)
		for _, distance := range distances {
			if distance <= furthest {
				found++
			}
		}
		wanted += truth.K
	}
	return float64(found) / float64(wanted)
}
