package macroaffinity

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/internal/numeric/voronoi"
	"gtsne/matrix"
)

// tiesPerRow is how many centroids a row belongs to.
const tiesPerRow = 5

// scaleFree uses only ratios of distances, so the data's units do not matter.
func scaleFree(ctx context.Context, x, centroids *matrix.Dense) (*Macro, error) {
	kept, outlier, err := dropTinyClusters(ctx, x, centroids)
	if err != nil {
		return nil, err
	}
	r, nearest, err := memberships(ctx, x, kept)
	if err != nil {
		return nil, err
	}
	// An outlier counts as lying on its nearest centroid, so that it cannot drag that away.
	clusters, err := describe(ctx, r, x.Cols, func(i int) []float32 {
		if outlier[i] {
			return kept.Row(int(nearest[i]))
		}
		return x.Row(i)
	})
	if err != nil {
		return nil, err
	}
	squared, sizes := boundedDistances(clusters), clusters.sizes
	var meanSquared float64
	for a := range sizes {
		for b := range a {
			meanSquared += 2 * sizes[a] * sizes[b] * squared(a, b) / float64(x.Rows) / float64(x.Rows)
		}
	}
	p := pairShares(kept.Rows, func(a, b int) float64 {
		return sizes[a] * sizes[b] / (1 + squared(a, b)/max(meanSquared, math.SmallestNonzeroFloat64))
	})
	return &Macro{Model: ScaleFree, R: r, P: p}, nil
}

// boundedDistances returns the mean squared distances between the clusters' members. Those beyond a few times the
// median level off, because beside a distant group float32 would lose the order of all the rest.
func boundedDistances(c clusters) func(a, b int) float64 {
	const medians = 3
	squared := func(a, b int) float64 {
		return math.Pow(floats.Distance(c.means[a], c.means[b], 2), 2) + c.variances[a] + c.variances[b]
	}
	var all, weights []float64
	for a := range c.sizes {
		for b := range a {
			all, weights = append(all, squared(a, b)), append(weights, c.sizes[a]*c.sizes[b])
		}
	}
	knee := math.Inf(1)
	if len(all) > 1 {
		stat.SortWeighted(all, weights)
		knee = medians * medians * stat.Quantile(.5, stat.Empirical, all, weights)
	}
	return func(a, b int) float64 {
		d := squared(a, b)
		if d > knee && knee > 0 {
			return knee * (1.5 - knee*knee/(2*d*d))
		}
		return d
	}
}

// dropTinyClusters also marks the rows of the dropped ones. The largest cluster always stays.
func dropTinyClusters(ctx context.Context, x, centroids *matrix.Dense) (kept *matrix.Dense, outlier []bool, err error) {
	cluster, members := make([]int32, x.Rows), make([]int, centroids.Rows)
	if err := voronoi.Assign(ctx, cluster, make([]float32, x.Rows), x, centroids); err != nil {
		return nil, nil, err
	}
	for _, c := range cluster {
		members[c]++
	}
	mean := float64(x.Rows) / float64(centroids.Rows)
	fewest := max(min(10, mean/2), mean/4)
	var large []int32
	for c, count := range members {
		if float64(count) >= fewest {
			large = append(large, int32(c))
		}
	}
	outlier = make([]bool, x.Rows)
	for i, c := range cluster {
		outlier[i] = float64(members[c]) < fewest
	}
	return points.Pick(centroids, large), outlier, nil
}

// memberships weighs a row's nearest centroids by how much nearer they are than the next one.
func memberships(ctx context.Context, x, centroids *matrix.Dense) (r *matrix.Sparse, nearest []int32, err error) {
	width := max(1, min(tiesPerRow, centroids.Rows-1))
	r = &matrix.Sparse{
		Rows: x.Rows, Cols: centroids.Rows,
		Offsets: make([]int64, x.Rows+1), Columns: make([]int32, x.Rows*width), Values: make([]float32, x.Rows*width),
	}
	for i := range r.Offsets {
		r.Offsets[i] = int64(i * width)
	}
	nearest = make([]int32, x.Rows)
	return r, nearest, eachRow(ctx, x, centroids, func(i int, distances []float32) {
		var buffer [tiesPerRow + 1]int32
		order := nearestFirst(buffer[:min(width+1, len(distances))], distances)
		cutoff := distances[order[len(order)-1]]
		columns, values := r.Row(i)
		nearest[i] = order[0]
		copy(columns, order)
		slices.Sort(columns)
		var total float32
		for k, c := range columns {
			values[k] = cutoff - distances[c]
			total += values[k]
		}
		if total == 0 { // all are equally near
			values[slices.Index(columns, nearest[i])], total = 1, 1
		}
		for k := range values {
			values[k] /= total
		}
	})
}

// nearestFirst fills order with the indices of the least distances, the earlier of equals first.
func nearestFirst(order []int32, distances []float32) []int32 {
	last, limit := len(order)-1, float32(math.Inf(1))
	for c, distance := range distances {
		if distance >= limit {
			continue
		}
		place := min(c, last)
		for ; place > 0 && distance < distances[order[place-1]]; place-- {
			order[place] = order[place-1]
		}
		order[place] = int32(c)
		if c >= last {
			limit = distances[order[last]]
		}
	}
	return order
}

// clusters holds for each centroid the R-weighted mean and variance of the rows, and the sum of its weights.
type clusters struct {
	means            [][]float64
	variances, sizes []float64
}

func describe(ctx context.Context, r *matrix.Sparse, cols int, row func(i int) []float32) (c clusters, err error) {
	const chunks = 32
	size, width := max(1024, parallel.Blocks(r.Rows, chunks)), cols+2
	partial := make([][]float64, parallel.Blocks(r.Rows, size))
	err = parallel.Ranges(ctx, r.Rows, size, func(_, from, to int) {
		// Two more columns sum the weights and the squares.
		sums, extended := make([]float64, r.Cols*width), slices.Repeat([]float64{1}, width)
		for i := from; i < to; i++ {
			for j, value := range row(i) {
				extended[j] = float64(value)
			}
			extended[cols+1] = floats.Dot(extended[:cols], extended[:cols])
			columns, weights := r.Row(i)
			for k, c := range columns {
				floats.AddScaled(sums[int(c)*width:][:width], float64(weights[k]), extended)
			}
		}
		partial[from/size] = sums
	})
	if err != nil {
		return c, err
	}
	for _, sums := range partial[1:] {
		floats.Add(partial[0], sums)
	}
	for sum := range slices.Chunk(partial[0], width) {
		mean, size := sum[:cols], sum[cols]
		if size > 0 {
			floats.Scale(1/size, sum)
		}
		c.means, c.sizes = append(c.means, mean), append(c.sizes, size)
		c.variances = append(c.variances, max(sum[cols+1]-floats.Dot(mean, mean), 0))
	}
	return c, nil
}
