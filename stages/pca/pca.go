// Package pca reduces a dense or sparse matrix to its leading principal components.
package pca

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/format/packed"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/internal/geometry"
)

// Options are the settings of Fit. The zero value asks for 50 centred components.
type Options struct {
	// Components is lowered to the number of rows or of features.
	Components int
	// Uncentered leaves the mean in, as the paper does.
	Uncentered bool
	// Metric is "euclidean", the default, "cosine" or "correlation": the one that the plain distances among the
	// components stand for. With "precomputed", x is a square matrix of distances, and the basis projects nothing.
	Metric string
}

const defaultComponents = 50

// Basis takes rows of D features to C components: (x - Mean) times the transpose of Loadings.
type Basis struct {
	// Features names the D features, where they have names.
	Features []string `json:"features,omitempty"`
	// About describes the matrix that was reduced.
	About arrowio.Description `json:"about,omitzero"`
	// Mean is all zero for uncentred components.
	Mean packed.Floats `json:"mean"`
	// Loadings is C x D, row-major. Each row has length 1, and its entry of largest magnitude is positive.
	Loadings packed.Floats `json:"loadings"`
	// Variances holds each component's sum of squares over N - 1, descending.
	Variances []float64 `json:"variances"`
	// Share is their part of the whole variance, or 0 if it is not known.
	Share float64 `json:"share,omitempty"`
	// Metric, if it is "cosine", has each row scaled to length 1 first; "correlation" centres it before that.
	Metric string `json:"metric,omitempty"`
}

// Fit returns the N x C scores of x and their basis. A sparse x is centred implicitly and never made dense.
// It may be a stream, which takes some 30 passes unless it has over 2^29 values and at most 3,000 columns.
func Fit(ctx context.Context, x matrix.Matrix, options Options) (*matrix.Dense, *Basis, error) {
	if err := points.Present(x); err != nil {
		return nil, nil, err
	}
	found, err := fit(ctx, x, options, false, func(int, int) {})
	return found.scores, found.basis, err
}

// fitted is a result, with what there is to tell the user.
type fitted struct {
	scores *matrix.Dense
	basis  *Basis
	// flat counts the rows that have no direction under the metric, and lost is from realLoss.
	flat int
	lost float64
}

func fit(ctx context.Context, x matrix.Matrix, options Options, check bool,
	progress func(done, total int)) (found fitted, err error) {
	if options.Components < 0 {
		return found, fault.Input("components is %d; it must be positive", options.Components)
	}
	if options.Components == 0 {
		options.Components = defaultComponents
	}
	if options.Metric == geometry.Precomputed {
		found.scores, found.basis, err = fitDistances(ctx, x, options.Components, progress)
		return found, err
	}
	if options.Metric == geometry.Euclidean {
		options.Metric = ""
	}
	ready, err := prepare(ctx, x, options.Metric)
	if err != nil {
		return found, err
	}
	scaled, scale := ready.scaled, ready.scale
	x, found.flat = ready.rows, ready.flat
	rows, cols := x.Shape()
	scatter, err := newScatter(ctx, scaled, !options.Uncentered, options.Metric == geometry.Correlation)
	if err != nil {
		return found, err
	}
	// Unit rows that differ by less than this do so by rounding.
	const leastVariance = 1e-13
	if options.Metric != "" && scatter.spread < leastVariance*float64(rows) {
		err := fault.Input("all %d rows point the same way, so there is nothing to map", rows)
		return found, underMetric(err, options.Metric)
	}
	values, vectors, err := scatter.leading(ctx, min(options.Components, rows, cols), progress)
	if err != nil {
		return found, err
	}
	basis := &Basis{Mean: make([]float32, cols), Share: min(1, floats.Sum(values)/scatter.trace),
		Metric: options.Metric}
	if !options.Uncentered {
		for j, mean := range scatter.mean {
			basis.Mean[j] = float32(mean / scale)
		}
	}
	for c, vector := range vectors {
		basis.Variances = append(basis.Variances, max(values[c], 0)/(scale*scale)/float64(rows-1))
		basis.Loadings = append(basis.Loadings, narrow(oriented(vector))...)
	}
	found.basis = basis
	found.scores, err = project(ctx, x, basis.Mean, basis.Loadings)
	if err == nil && check {
		found.lost, err = realLoss(ctx, scaled, narrow(scatter.mean), basis.Loadings)
	}
	return found, err
}

func underMetric(err error, metric string) error {
	if metric == "" {
		return err
	}
	return fmt.Errorf("under the %s metric, %w", metric, err)
}

// oriented turns a vector so that its entry of largest magnitude is positive, and returns it.
func oriented(vector []float64) []float64 {
	var extreme float64
	for _, value := range vector {
		if math.Abs(value) > math.Abs(extreme) {
			extreme = value
		}
	}
	floats.Scale(math.Copysign(1, extreme), vector)
	return vector
}
