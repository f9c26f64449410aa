package macroaffinity

import (
	"context"

	"gtsne/internal/numeric/kernel"
	"gtsne/matrix"
)

// paper takes Student's t of the raw distances. Unit turns a squared distance of x back into the data's own units.
func paper(ctx context.Context, x, centroids *matrix.Dense, unit float64, dims int) (*Macro, error) {
	r := matrix.NewDense(x.Rows, centroids.Rows)
	shrink := unit * float64(dims*dims) / float64(x.Cols*x.Cols)
	err := eachRow(ctx, x, centroids, func(i int, distances []float32) {
		var total float64
		for _, distance := range distances {
			total += 1 / (1 + shrink*float64(distance))
		}
		for k, distance := range distances {
			r.Row(i)[k] = float32(1 / (total * (1 + shrink*float64(distance))))
		}
	})
	p := pairShares(centroids.Rows, func(a, b int) float64 {
		return 1 / (1 + unit*float64(kernel.SquaredDistance(centroids.Row(a), centroids.Row(b))))
	})
	return &Macro{Model: Paper, R: r, P: p}, err
}
