package voronoi

import (
	"context"
	"math"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// Partition is rows divided among the cells of many centroids.
type Partition struct {
	Centroids *matrix.Dense
	Cell      []int32
	panels    Panels
}

// Divide makes cells of about the given number of rows: by k-means into groups, and again within each group.
// Each row then moves to the nearest of the centroids around its own. With rivals unlimited that is the nearest of all.
func Divide(ctx context.Context, x *matrix.Dense, cellRows, rivals int) (*Partition, error) {
	count := max(1, x.Rows/cellRows)
	groups, group, err := quickMeans(ctx, x, int(math.Sqrt(float64(count))), 0)
	if err != nil {
		return nil, err
	}
	rows, starts := Group(group, groups.Rows)
	first := make([]int, groups.Rows+1)
	for g := range groups.Rows {
		first[g+1] = first[g] + parallel.Blocks(starts[g+1]-starts[g], cellRows)
	}
	p := &Partition{Centroids: matrix.NewDense(first[groups.Rows], x.Cols), Cell: group}
	alone := parallel.WithBudget(ctx, parallel.NewBudget(1))
	err = parallel.For(ctx, groups.Rows, func(_, g int) {
		members := rows[starts[g]:starts[g+1]]
		// The only error is the context's, which For returns too.
		centroids, cell, err := quickMeans(alone, points.Pick(x, members), first[g+1]-first[g], g)
		if err == nil {
			copy(p.Centroids.Data[first[g]*x.Cols:], centroids.Data)
			for i, row := range members {
				p.Cell[row] = int32(first[g]) + cell[i]
			}
		}
	})
	if err == nil {
		err = Recenter(ctx, p.Centroids, x, p.Cell)
	}
	if err != nil {
		return nil, err
	}
	p.panels = Pack(p.Centroids)
	return p, p.reassign(ctx, x, rivals)
}

func quickMeans(ctx context.Context, x *matrix.Dense, count, seed int) (*matrix.Dense, []int32, error) {
	const trainingRows, rounds = 48, 6
	random := points.Random(seed, 1)
	training := points.Pick(x, points.Sample(random, x.Rows, trainingRows*count))
	centroids, cell := points.Pick(training, points.Sample(random, training.Rows, count)), make([]int32, x.Rows)
	if err := Lloyd(ctx, centroids, training, rounds); err != nil {
		return nil, nil, err
	}
	return centroids, cell, Assign(ctx, cell, make([]float32, x.Rows), x, centroids)
}

// Around lists the cells whose centroids are within the given distance of home's, nearest first.
// It is safe for concurrent use.
func (p *Partition) Around(home int, within float32) []int32 {
	distances := make([]float32, p.panels.Padded)
	p.panels.Distances(distances, p.Centroids.Row(home), 0)
	var keys []uint64
	for c, distance := range distances[:p.Centroids.Rows] {
		if distance <= within*within {
			keys = append(keys, uint64(math.Float32bits(distance))<<32|uint64(c))
		}
	}
	slices.Sort(keys)
	around := make([]int32, len(keys))
	for i, key := range keys {
		around[i] = int32(uint32(key))
	}
	return around
}

func (p *Partition) reassign(ctx context.Context, x *matrix.Dense, rivals int) error {
	rows, starts := Group(p.Cell, p.Centroids.Rows)
	alone := parallel.WithBudget(ctx, parallel.NewBudget(1))
	return parallel.For(ctx, p.Centroids.Rows, func(_, home int) {
		members := rows[starts[home]:starts[home+1]]
		own, furthest := points.Pick(x, members), float32(0)
		for i := range members {
			furthest = max(furthest, kernel.SquaredDistance(own.Row(i), p.Centroids.Row(home)))
		}
		// A centroid more than twice as far from home as a row is cannot be nearer to that row.
		around := p.Around(home, 2.001*float32(math.Sqrt(float64(furthest))))
		around = around[:min(len(around), rivals)]
		nearest := make([]int32, len(members))
		if Assign(alone, nearest, make([]float32, len(members)), own, points.Pick(p.Centroids, around)) == nil {
			for i, row := range members {
				p.Cell[row] = around[nearest[i]]
			}
		}
	})
}
