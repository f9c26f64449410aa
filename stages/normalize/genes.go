package normalize

import (
	"context"
	"math"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/matrix"
	"gtsne/stages/internal/counts"
)

// moments holds each column's mean and its variance, with n-1 as the divisor.
type moments struct{ mean, variance []float64 }

// columnMoments measures x with row i times factor(i), and then through expm1 if unlog is set.
func columnMoments(ctx context.Context, x matrix.Matrix, factor func(i int) float64, unlog bool) (moments, error) {
	type sums struct{ plain, squared float64 }
	rows, cols := x.Shape()
	row := counts.Rows(x)
	// Each block has sums of its own, so that the thread count does not matter; wide matrices get fewer blocks.
	const maxBlocks, maxSums = 64, 1 << 21
	size := max(256, parallel.Blocks(rows, max(2, min(maxBlocks, maxSums/cols))))
	blocks := make([][]sums, parallel.Blocks(rows, size))
	err := parallel.Ranges(ctx, rows, size, func(_, from, to int) {
		block := make([]sums, cols)
		blocks[from/size] = block
		for i := from; i < to && ctx.Err() == nil; i++ {
			columns, values := row(i)
			scale := factor(i)
			for n, j := range columns {
				v := float64(values[n]) * scale
				if unlog {
					v = math.Expm1(v)
				}
				block[j].plain += v
				block[j].squared += v * v
			}
		}
	})
	if err != nil {
		return moments{}, err
	}
	m, n := moments{make([]float64, cols), make([]float64, cols)}, float64(rows)
	for j := range cols {
		var total sums
		for _, block := range blocks {
			total.plain += block[j].plain
			total.squared += block[j].squared
		}
		m.mean[j] = total.plain / n
		// What is left of a constant gene is rounding, which must not pass for variance.
		const rounding = 1e-12
		if spread := total.squared - total.plain*m.mean[j]; spread > rounding*total.squared {
			m.variance[j] = spread / (n - 1)
		}
	}
	return m, nil
}

// variableGenes returns, in ascending order, the top genes by dispersion among genes of like mean (Satija et al.
// 2015; scanpy's flavor "seurat"). As there, genes that tie with the last are kept too, and constant genes never are.
func variableGenes(m moments, top int) []int32 {
	var varying []int32
	for gene, variance := range m.variance {
		if variance > 0 {
			varying = append(varying, int32(gene))
		}
	}
	if len(varying) <= top {
		return varying
	}
	scores := dispersionScores(m, varying)
	ranked := make([]float64, len(varying))
	for i, gene := range varying {
		ranked[i] = scores[gene]
	}
	slices.Sort(ranked)
	cutoff := ranked[len(ranked)-top]
	return slices.DeleteFunc(varying, func(gene int32) bool { return scores[gene] < cutoff })
}

// dispersionScores gives each varying gene the z-score of its log dispersion within its bin of log mean.
func dispersionScores(m moments, varying []int32) []float64 {
	const binCount = 20
	low, high := math.Log1p(slices.Min(m.mean)), math.Log1p(slices.Max(m.mean))
	upperEdges := make([]float64, binCount-1)
	for i := range upperEdges {
		upperEdges[i] = low + float64(i+1)*((high-low)/binCount)
	}
	var bins [binCount][]int32
	scores := make([]float64, len(m.mean))
	for _, gene := range varying {
		bin, _ := slices.BinarySearch(upperEdges, math.Log1p(m.mean[gene]))
		bins[bin] = append(bins[bin], gene)
		scores[gene] = math.Log(m.variance[gene] / m.mean[gene])
	}
	for _, genes := range bins {
		var mean, spread float64 // Welford's sums, which are exact for equal values
		for i, gene := range genes {
			step := scores[gene] - mean
			mean += step / float64(i+1)
			spread += step * (scores[gene] - mean)
		}
		for _, gene := range genes {
			switch {
			case len(genes) == 1:
				scores[gene] = 1
			case spread == 0:
				scores[gene] = math.Inf(-1)
			default:
				scores[gene] = (scores[gene] - mean) / math.Sqrt(spread/float64(len(genes)-1))
			}
		}
	}
	return scores
}
