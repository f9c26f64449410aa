package pca

import (
	"context"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/internal/geometry"
)

// Project returns the scores of x, whose columns are the basis' features in order.
// A row's scores do not depend on the other rows.
func Project(ctx context.Context, x matrix.Matrix, basis *Basis) (*matrix.Dense, error) {
	if err := points.WellFormed(x); err != nil {
		return nil, err
	}
	if basis == nil {
		return nil, fault.Input("the basis is nil")
	}
	_, cols := x.Shape()
	if cols != len(basis.Mean) || len(basis.Loadings) != cols*len(basis.Variances) {
		return nil, fault.Input("the data has %d features, but the basis has %d means and %d loadings for %d "+
			"components", cols, len(basis.Mean), len(basis.Loadings), len(basis.Variances))
	}
	x, _, err := geometry.Rows(ctx, x, basis.Metric)
	if err != nil {
		return nil, err
	}
	return project(ctx, x, basis.Mean, basis.Loadings)
}

// project returns the product of each row, less the mean, with each of the vectors.
func project(ctx context.Context, x matrix.Matrix, mean, vectors []float32) (*matrix.Dense, error) {
	rows, cols := x.Shape()
	scores := matrix.NewDense(rows, len(vectors)/cols)
	loadings := &matrix.Dense{Rows: scores.Cols, Cols: cols, Data: vectors}
	err := x.Blocks(ctx, func(first int, block matrix.Matrix) error {
		height, _ := block.Shape()
		own := &matrix.Dense{Rows: height, Cols: scores.Cols, Data: scores.Data[first*scores.Cols:]}
		if dense, ok := block.(*matrix.Dense); ok {
			return projectDense(ctx, own, dense, mean, loadings)
		}
		return projectSparse(ctx, own, block.(*matrix.Sparse), mean, loadings)
	})
	if err != nil {
		return nil, err
	}
	if _, err := points.Largest(ctx, scores); err != nil && ctx.Err() == nil {
		return nil, fault.Input("the components do not fit in float32 (%w); divide the data by a large constant", err)
	}
	return scores, ctx.Err()
}

func projectDense(ctx context.Context, scores, x *matrix.Dense, mean []float32, loadings *matrix.Dense) error {
	const block = 32 * kernel.TileRows
	depth, width := x.Cols, kernel.Pad(scores.Cols, kernel.PanelWidth)
	panels := make([]float32, width*depth)
	for c := range loadings.Rows {
		kernel.PutInPanel(panels[(c-c%kernel.PanelWidth)*depth:], c%kernel.PanelWidth, loadings.Row(c))
	}
	scratch := make([][]float32, parallel.Workers(ctx))
	return parallel.Ranges(ctx, x.Rows, block, func(worker, from, to int) {
		if scratch[worker] == nil {
			scratch[worker] = make([]float32, kernel.TileRows*(depth+width))
		}
		tile, product := scratch[worker][:kernel.TileRows*depth], scratch[worker][kernel.TileRows*depth:]
		for first := from; first < to; first += kernel.TileRows {
			height := min(kernel.TileRows, to-first)
			for r := range height {
				kernel.Residual(tile[r*depth:], x.Row(first+r), mean)
			}
			clear(product)
			for c := 0; c < width; c += kernel.PanelWidth {
				kernel.MulTile(product[c:], width, tile, depth, 1, panels[c*depth:], depth)
			}
			for r := range height {
				copy(scores.Row(first+r), product[r*width:])
			}
		}
	})
}

func projectSparse(ctx context.Context, scores *matrix.Dense, x *matrix.Sparse, mean []float32,
	loadings *matrix.Dense) error {
	table := make([]lanes, x.Cols)
	for first := 0; first < scores.Cols; first += kernel.Lanes {
		width := min(kernel.Lanes, scores.Cols-first)
		var shift [kernel.Lanes]float64
		for lane := range width {
			for j, value := range loadings.Row(first + lane) {
				table[j][lane] = value
				shift[lane] += float64(value) * float64(mean[j])
			}
		}
		err := parallel.Ranges(ctx, x.Rows, 512, func(_, from, to int) {
			var dots lanes
			for i := from; i < to; i++ {
				columns, values := x.Row(i)
				kernel.SparseDot(&dots, columns, values, table)
				for lane := range width {
					scores.Row(i)[first+lane] = float32(float64(dots[lane]) - shift[lane])
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}
