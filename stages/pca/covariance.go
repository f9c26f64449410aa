package pca

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/eigen"
	"gtsne/internal/numeric/kernel"
	"gtsne/matrix"
)

// covariance forms the bulk of the scatter matrix. It packs a batch of rows into panels of features,
// then sums each pair of panels over the batch in float32, and the batches in float64.
func (s *scatter) covariance(ctx context.Context, progress func(done, total int)) (*mat.Dense, error) {
	// A run is as many rows as keep two panels near the first-level cache.
	const width, batch, run = kernel.PanelWidth, 2048, 128
	rows, cols := s.x.Shape()
	panels := parallel.Blocks(cols, width)
	var pairs [][2]int
	for a := range panels {
		for b := range a + 1 {
			pairs = append(pairs, [2]int{a, b})
		}
	}
	team := parallel.NewTeam(ctx)
	defer team.Close()
	packed, sums := make([]float32, panels*batch*width), make([][width * width]float64, len(pairs))
	addBatch := func(height int) {
		team.For(len(pairs), func(_, pair int) {
			var block [width * width]float32
			for from := 0; from < height; from += run {
				a, b := packed[(pairs[pair][0]*batch+from)*width:], packed[(pairs[pair][1]*batch+from)*width:]
				for r := 0; r < min(width, cols-pairs[pair][0]*width); r += kernel.TileRows {
					kernel.MulTile(block[r*width:], width, a[r:], 1, width, b, min(run, height-from))
				}
			}
			for i, value := range &block {
				sums[pair][i] += float64(value)
			}
		})
	}
	err := s.x.Blocks(ctx, func(first int, block matrix.Matrix) error {
		height, _ := block.Shape()
		// A batch may take its rows from several blocks.
		for start, end := first, first; end < first+height && team.Err() == nil; start = end {
			end = min(first+height, start-start%batch+batch)
			team.Ranges(end-start, run, func(_, from, to int) {
				row, centered := make([]float32, cols), make([]float32, panels*width)
				for i := start + from; i < start+to; i++ {
					block.CopyRow(row, i-first)
					kernel.Residual(centered, row, s.pivot)
					if s.outlier[i] {
						clear(centered)
					}
					for p := range panels {
						copy(packed[(p*batch+i%batch)*width:][:width], centered[p*width:])
					}
				}
			})
			if end%batch == 0 || end == rows {
				addBatch((end-1)%batch + 1)
				progress(end, rows)
			}
		}
		return team.Err()
	})
	formed := mat.NewDense(cols, cols, nil)
	for pair := range pairs {
		for at, sum := range &sums[pair] {
			if i, j := pairs[pair][0]*width+at/width, pairs[pair][1]*width+at%width; j <= i && i < cols {
				formed.Set(i, j, sum)
				formed.Set(j, i, sum)
			}
		}
	}
	return formed, err
}

func formedProduct(formed *mat.Dense) eigen.Product {
	return func(ctx context.Context, dst, vectors [][]float64) error {
		return parallel.Ranges(ctx, len(vectors[0]), 128, func(_, from, to int) {
			for i := from; i < to; i++ {
				for v, vector := range vectors {
					dst[v][i] = floats.Dot(formed.RawRowView(i), vector)
				}
			}
		})
	}
}
