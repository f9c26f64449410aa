package knnaffinity

import (
	"context"
	"math"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/neighbors"
)

// absent is the distance in the unused places of a row. Its weight is zero at any rate that calibrateRow tries.
const absent = math.MaxFloat32

// calibrate replaces each row's squared distances by p(j|i), a Gaussian of the given perplexity.
func calibrate(ctx context.Context, graph *neighbors.Graph, perplexity float64) error {
	return parallel.Ranges(ctx, graph.Rows, 512, func(_, from, to int) {
		weigh := newWeigher(graph.K, perplexity)
		for i := from; i < to; i++ {
			_, row := graph.Row(i)
			weigh(row)
		}
	})
}

// newWeigher returns a function that calibrates one row of k distances, for one thread at a time.
func newWeigher(k int, perplexity float64) func(row []float32) {
	padded, entropy := kernel.Pad(k, kernel.Lanes), math.Log(perplexity)
	d, weights := make([]float32, padded), make([]float32, padded)
	return func(row []float32) {
		relative(d, row)
		total := calibrateRow(weights, d, entropy)
		for j := range row {
			row[j] = weights[j] / total
		}
	}
}

// relative sets d to each distance's excess over the least, in units of their mean, so that the data's units cancel.
func relative(d, row []float32) {
	least, sum, count := float32(absent), 0., 0.
	for _, distance := range row {
		if distance < least {
			least = distance
		}
		if distance != absent {
			sum, count = sum+float64(distance), count+1
		}
	}
	scale := 1 / max(sum/count-float64(least), 1e-300)
	for j := range d {
		d[j] = absent
		if j < len(row) && row[j] != absent {
			d[j] = float32(min(float64(row[j]-least)*scale, count))
		}
	}
}

// calibrateRow finds the rate at which exp(-rate * d) has the given entropy, by Newton's method on its logarithm
// within a shrinking bracket. Where ties make the entropy unreachable, it ends at the edge of the bracket.
func calibrateRow(weights, d []float32, entropy float64) (total float32) {
	const rounds, tolerance = 40, 1e-5
	low, high, logRate := -12., 40., 1.
	for range rounds {
		rate := math.Exp(logRate)
		var first, second float32
		total, first, second = kernel.Decay(weights, d, float32(rate))
		mean := float64(first / total)
		excess := math.Log(float64(total)) + rate*mean - entropy
		if math.Abs(excess) < tolerance || (mean == 0 && excess > 0) {
			break
		}
		if excess > 0 {
			low = logRate
		} else {
			high = logRate
		}
		logRate += excess / (rate * rate * (float64(second/total) - mean*mean))
		if !(logRate > low && logRate < high) {
			logRate = (low + high) / 2
		}
	}
	return total
}
