package pca

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/eigen"
	"gtsne/matrix"
	"gtsne/stages/internal/geometry"
)

// fitDistances is classical scaling (Torgerson 1952): the leading eigenvectors of -J D² J / 2, where J centres.
// For Euclidean distances these are the principal components of the points. For others some eigenvalues are negative,
// and a component that would need one is zero.
func fitDistances(ctx context.Context, x matrix.Matrix, count int,
	progress func(done, total int)) (*matrix.Dense, *Basis, error) {
	d, _, err := geometry.Distances(ctx, x)
	if err != nil {
		return nil, nil, err
	}
	n := d.Rows
	rowSums := make([]float64, n)
	product := func(ctx context.Context, dst, vectors [][]float64) error {
		vectors = lists.Map(vectors, centeredCopy)
		err := parallel.Ranges(ctx, n, 64, func(_, from, to int) {
			squares := make([]float64, n)
			for i := from; i < to; i++ {
				for j, distance := range d.Row(i) {
					squares[j] = float64(distance) * float64(distance)
				}
				rowSums[i] = floats.Sum(squares)
				for v, vector := range vectors {
					dst[v][i] = -floats.Dot(squares, vector) / 2
				}
			}
		})
		for _, vector := range dst {
			center(vector)
		}
		return err
	}
	values, vectors, err := eigen.Leading(ctx, n, min(count, n), progress, product)
	if err != nil {
		return nil, nil, err
	}
	scores, basis := matrix.NewDense(n, len(values)), &Basis{Metric: geometry.Precomputed}
	for c, vector := range vectors {
		value := max(values[c], 0)
		basis.Variances = append(basis.Variances, value/float64(n-1))
		for i, weight := range oriented(vector) {
			scores.Row(i)[c] = float32(weight * math.Sqrt(value))
		}
	}
	basis.Share = min(1, floats.Sum(basis.Variances)/(floats.Sum(rowSums)/float64(2*n*(n-1))))
	return scores, basis, nil
}

func centeredCopy(vector []float64) []float64 { return center(slices.Clone(vector)) }

// center subtracts from a vector its own mean, and returns it.
func center(vector []float64) []float64 {
	floats.AddConst(-floats.Sum(vector)/float64(len(vector)), vector)
	return vector
}
