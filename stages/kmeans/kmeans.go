// Package kmeans finds the centroids whose layout the map keeps.
package kmeans

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/points"
	"gtsne/internal/numeric/voronoi"
	"gtsne/matrix"
)

// Options are the settings of Cluster.
type Options struct {
	// Clusters is K. Zero means 90, at most a tenth of the rows and at least 3.
	Clusters int
	Seed     int
}

const (
	rounds = 50
	// Lloyd's rounds see at most this many rows for each centroid. More would hardly move them.
	trainingRows = 256
)

func defaultClusters(rows int) int { return min(90, max(3, rows/10)) }

// Cluster returns K x D centroids, from a k-means++ start, and each row's nearest one.
// There are fewer than K where x has fewer different rows.
func Cluster(ctx context.Context, x matrix.Matrix, options Options) (*matrix.Dense, []int32, error) {
	dense, scale, err := points.PrepareDense(ctx, x)
	if err != nil {
		return nil, nil, err
	}
	if options.Clusters == 0 {
		options.Clusters = defaultClusters(dense.Rows)
	}
	if options.Clusters < 2 {
		return nil, nil, fault.Input("clusters is %d; a layout needs at least 2", options.Clusters)
	}
	random := points.Random(options.Seed, 5)
	seeds, err := spreadSeeds(ctx, dense, options.Clusters, random)
	if err != nil {
		return nil, nil, err
	}
	// The seeds join the sample so that an outlier keeps the centroid it drew, and drags no other.
	training := append(points.Sample(random, dense.Rows, trainingRows*len(seeds)), seeds...)
	slices.Sort(training)
	centroids := points.Pick(dense, seeds)
	if err := voronoi.Lloyd(ctx, centroids, points.Pick(dense, slices.Compact(training)), rounds); err != nil {
		return nil, nil, err
	}
	cluster := make([]int32, dense.Rows)
	err = voronoi.Assign(ctx, cluster, make([]float32, dense.Rows), dense, centroids)
	return matrix.ToDense(points.Scaled(centroids, 1/scale)), cluster, err
}

// spreadSeeds is k-means++ (Arthur and Vassilvitskii 2007): it draws each row with the odds of its squared distance to
// the nearest seed so far.
func spreadSeeds(ctx context.Context, x *matrix.Dense, count int, random *rand.Rand) ([]int32, error) {
	const block = 2048
	team := parallel.NewTeam(ctx)
	defer team.Close()
	nearest := slices.Repeat([]float32{math.MaxFloat32}, x.Rows)
	totals := make([]float64, parallel.Blocks(x.Rows, block))
	seeds := []int32{int32(random.IntN(x.Rows))}
	// A row within half the way from its own seed to the newest cannot be nearer to that (Elkan 2003).
	own, safe := make([]int32, x.Rows), make([]float32, count)
	for len(seeds) < count {
		last := len(seeds) - 1
		newest := x.Row(int(seeds[last]))
		for s, seed := range seeds {
			safe[s] = kernel.SquaredDistance(x.Row(int(seed)), newest) / 4.01
		}
		team.Ranges(x.Rows, block, func(_, from, to int) {
			var total float64
			for i := from; i < to; i++ {
				if nearest[i] > safe[own[i]] {
					if distance := kernel.SquaredDistance(x.Row(i), newest); distance < nearest[i] {
						nearest[i], own[i] = distance, int32(last)
					}
				}
				total += float64(nearest[i])
			}
			totals[from/block] = total
		})
		if team.Err() != nil || floats.Sum(totals) == 0 {
			break
		}
		from, to := parallel.Span(draw(totals, random), x.Rows, block)
		seeds = append(seeds, int32(from+draw(nearest[from:to], random)))
	}
	return seeds, team.Err()
}

// draw picks an index in proportion to its weight, and never one of weight zero.
func draw[T float32 | float64](weights []T, random *rand.Rand) int {
	var total float64
	for _, weight := range weights {
		total += float64(weight)
	}
	left, last := random.Float64()*total, 0
	for i, weight := range weights {
		if weight > 0 {
			last, left = i, left-float64(weight)
			if left < 0 {
				break
			}
		}
	}
	return last
}
