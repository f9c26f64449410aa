package score

import (
	"context"
	"math"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/neighbors"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/internal/coordinates"
)

// neighborhoods holds what one search of a space finds for a sample from points.Shuffled.
type neighborhoods struct {
	// near lists the nearest other rows of each judged row in turn.
	near []int32
	// spreads holds logSpreads for the rows of CPD's sample.
	spreads []float64
}

func search(ctx context.Context, x *matrix.Dense, method Method,
	progress func(done, total int)) (found neighborhoods, err error) {
	rows := points.Shuffled(x.Rows, max(method.KNNRows, method.CPDRows))
	finder, err := neighbors.NewFinder(ctx, x)
	if err != nil {
		return found, err
	}
	wide, err := nearest(ctx, finder, x, rows[:method.CPDRows], min(densityNeighbors, x.Rows-1))
	if err != nil {
		return found, err
	}
	found.spreads = logSpreads(x, rows[:method.CPDRows], wide)
	if method.KNNRows < x.Rows {
		found.near, err = nearest(ctx, finder, x, rows[:method.KNNRows], method.Neighbors)
		return found, err
	}
	graph, err := neighbors.Exact(ctx, x, method.Neighbors, progress)
	if err != nil {
		return found, err
	}
	for _, row := range rows {
		near, _ := graph.Row(row)
		found.near = append(found.near, near...)
	}
	return found, nil
}

// nearest lists the k nearest other rows of x, which finder holds, for each of the given rows in turn.
func nearest(ctx context.Context, finder *neighbors.Finder, x *matrix.Dense, rows []int, k int) ([]int32, error) {
	graph, err := finder.Query(ctx, coordinates.TakeRows(x, rows), k+1)
	if err != nil {
		return nil, err
	}
	near := make([]int32, 0, len(rows)*k)
	for i, row := range rows {
		// Among its duplicates a row need not come first, or at all.
		others := slices.DeleteFunc(graph.Index[i*(k+1):][:k+1], func(j int32) bool { return int(j) == row })
		near = append(near, others[:k]...)
	}
	return near, nil
}

// overlap returns the share of true neighbours among the near ones: over all the given rows, and for each of n rows.
func overlap(truth, near []int32, rows []int, n int) (total float64, each []float64) {
	k, kept := len(truth)/len(rows), 0
	each = slices.Repeat([]float64{math.NaN()}, n)
	for i, row := range rows {
		count := common(truth[i*k:][:k], near[i*k:][:k])
		each[row] = float64(count) / float64(k)
		kept += count
	}
	return float64(kept) / float64(len(truth)), each
}

func common[T comparable](a, b []T) (count int) {
	for _, item := range a {
		if slices.Contains(b, item) {
			count++
		}
	}
	return count
}

// trustworthiness is that of Venna and Kaski (2001): each of a row's k neighbours on a map costs its rank in the
// reference, less k. found holds each map's neighbours of the given rows. Ranks are among all rows.
func trustworthiness(ctx context.Context, reference *matrix.Dense, rows []int, found [][]int32) ([]float64, error) {
	const width, blockRows = kernel.PanelWidth, 16 * kernel.PanelWidth
	n, dims, k := reference.Rows, reference.Cols, len(found[0])/len(rows)
	perRow := len(found) * k
	largest, err := points.Largest(ctx, reference)
	if err != nil {
		return nil, err
	}
	reference = matrix.ToDense(points.Scaled(reference, points.SafeScale(largest)))

	// The limits come from the same kernel as the distances that they are compared with, and so round alike.
	// The bits of floats that are not negative compare as integers do.
	limits := make([]int32, 0, len(rows)*perRow)
	panel, distances := make([]float32, dims*width), make([]float32, width)
	for i, row := range rows {
		for _, near := range found {
			for j, other := range near[i*k:][:k] {
				kernel.PutInPanel(panel, j, reference.Row(int(other)))
			}
			kernel.Distances(distances, reference.Row(row), panel)
			for _, distance := range distances[:k] {
				limits = append(limits, int32(math.Float32bits(distance)))
			}
		}
	}

	// A row is nearer to itself than any limit, which makes each count a rank from 1.
	counts := make([][]int32, parallel.Workers(ctx))
	err = parallel.Ranges(ctx, n, blockRows, func(worker, from, to int) {
		if counts[worker] == nil {
			counts[worker] = make([]int32, len(limits))
		}
		panels, distances, bits := make([]float32, dims*blockRows), make([]float32, blockRows), make([]int32, to-from)
		for j := range bits {
			kernel.PutInPanel(panels[j/width*width*dims:], j%width, reference.Row(from+j))
		}
		for i, row := range rows {
			kernel.Distances(distances, reference.Row(row), panels)
			for j := range bits {
				bits[j] = int32(math.Float32bits(distances[j]))
			}
			for at := i * perRow; at < (i+1)*perRow; at++ {
				counts[worker][at] += int32(kernel.CountBelow(bits, limits[at]))
			}
		}
	})
	if err != nil {
		return nil, err
	}
	costs := make([]float64, len(found))
	for at := range limits {
		rank := 0
		for _, count := range counts {
			if count != nil {
				rank += int(count[at])
			}
		}
		costs[at%perRow/k] += float64(max(0, rank-k))
	}
	for m, cost := range costs {
		costs[m] = 1 - 2*cost/(float64(len(rows)*k)*float64(2*n-3*k-1))
	}
	return costs, nil
}
