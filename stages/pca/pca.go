// Package pca reduces a dense or sparse matrix to its leading principal components.
package pca

import (
	"context"
	"math"

	"gtsne/internal/base/fault"
	"gtsne/internal/format/packed"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// Options are the settings of Fit. The zero value asks for 50 centred components.
type Options struct {
	// Components is lowered to the number of rows or of features.
	Components int
	// Uncentered leaves the mean in, as the paper does.
	Uncentered bool
}

const defaultComponents = 50

// Basis takes rows of D features to C components: (x - Mean) times the transpose of Loadings.
type Basis struct {
	// Features names the D features, where they have names.
	Features []string `json:"features,omitempty"`
	// Mean is all zero for uncentred components.
	Mean packed.Floats `json:"mean"`
	// Loadings is C x D, row-major. Each row has length 1, and its entry of largest magnitude is positive.
	Loadings packed.Floats `json:"loadings"`
	// Variances holds each component's sum of squares over N - 1, descending.
	Variances []float64 `json:"variances"`
}

// Fit returns the N x C scores of x and their basis. A sparse x is centred implicitly and never made dense.
func Fit(ctx context.Context, x matrix.Matrix, options Options) (*matrix.Dense, *Basis, error) {
	return fit(ctx, x, options, func(int, int) {})
}

func fit(ctx context.Context, x matrix.Matrix, options Options, progress func(done, total int)) (*matrix.Dense, *Basis, error) {
	if options.Components < 0 {
		return nil, nil, fault.Input("components is %d; it must be positive", options.Components)
	}
	if options.Components == 0 {
		options.Components = defaultComponents
	}
	scaled, scale, err := points.Prepare(ctx, x)
	if err != nil {
		return nil, nil, err
	}
	rows, cols := x.Shape()
	scatter, err := newScatter(ctx, scaled, !options.Uncentered)
	if err != nil {
		return nil, nil, err
	}
	values, vectors, err := scatter.leading(ctx, min(options.Components, rows, cols), progress)
	if err != nil {
		return nil, nil, err
	}
	basis := &Basis{Mean: make([]float32, cols)}
	if !options.Uncentered {
		for j, mean := range scatter.mean {
			basis.Mean[j] = float32(mean / scale)
		}
	}
	for c, vector := range vectors {
		basis.Variances = append(basis.Variances, max(values[c], 0)/(scale*scale)/float64(rows-1))
		var extreme float64
		for _, value := range vector {
			if math.Abs(value) > math.Abs(extreme) {
				extreme = value
			}
		}
		for _, value := range vector {
			basis.Loadings = append(basis.Loadings, float32(value*math.Copysign(1, extreme)))
		}
	}
	scores, err := Project(ctx, x, basis)
	return scores, basis, err
}
