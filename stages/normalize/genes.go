package normalize

import (
	"context"
	"math"
	"slices"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/matrix"
	"gtsne/stages/internal/counts"
)

// moments holds each column's mean and its variance, with n-1 as the divisor.
type moments struct {
	mean, variance []float64
	// cells counts the values that are not zero.
	cells []int
}

// geneSums adds up each column once the rows are scaled to targetSum, and put through unlog if that is set.
type geneSums struct {
	targetSum float64
	unlog     func(float64) float64

	rows, cols int
	cut        counts.Parts
	parts      [][]sums
}

type sums struct {
	plain, squared float64
	cells          int
}

func newGeneSums(x matrix.Matrix, targetSum float64, unlog func(float64) float64) *geneSums {
	s := &geneSums{targetSum: targetSum, unlog: unlog}
	s.rows, s.cols = x.Shape()
	// Each part has sums of its own, so that the thread count does not matter; wide matrices get fewer parts.
	const maxParts, maxSums = 64, 1 << 21
	s.cut = counts.NewParts(x, max(256, parallel.Blocks(s.rows, max(2, min(maxParts, maxSums/s.cols)))))
	for range s.cut.Count {
		s.parts = append(s.parts, make([]sums, s.cols))
	}
	return s
}

// add takes in a block. It needs the totals of its rows only to scale them.
func (s *geneSums) add(ctx context.Context, first int, block matrix.Matrix, totals []float64) error {
	return s.cut.Add(ctx, first, block, func(part, i int, columns []int32, values []float32) {
		sums, scale, unlog := s.parts[part], 1., s.unlog
		if s.targetSum > 0 {
			scale = counts.Factor(s.targetSum, totals[i])
		}
		for n, j := range columns {
			v := float64(values[n]) * scale
			if v == 0 {
				continue
			}
			if unlog != nil {
				v = unlog(v)
			}
			sums[j].cells++
			sums[j].plain += v
			sums[j].squared += v * v
		}
	})
}

// addAll takes in the whole matrix.
func (s *geneSums) addAll(ctx context.Context, x matrix.Matrix, totals []float64) error {
	return x.Blocks(ctx, func(first int, block matrix.Matrix) error {
		return s.add(ctx, first, block, totals[first:])
	})
}

// storedIn returns how many values a stream has in some of its columns.
func (s *geneSums) storedIn(columns []int32) (total int64) {
	for _, part := range s.parts {
		for _, j := range columns {
			total += int64(part[j].cells)
		}
	}
	return total
}

func (s *geneSums) moments() moments {
	m, n := moments{make([]float64, s.cols), make([]float64, s.cols), make([]int, s.cols)}, float64(s.rows)
	for j := range s.cols {
		var total sums
		for _, part := range s.parts {
			m.cells[j] += part[j].cells
			total.plain += part[j].plain
			total.squared += part[j].squared
		}
		m.mean[j] = total.plain / n
		// What is left of a constant gene is rounding, which must not pass for variance.
		const rounding = 1e-12
		if spread := total.squared - total.plain*m.mean[j]; spread > rounding*total.squared {
			m.variance[j] = spread / (n - 1)
		}
	}
	return m
}

// variableGenes returns, in ascending order, the top genes by dispersion among genes of like mean (Satija et al.
// 2015; scanpy's flavor "seurat"). As there, genes that tie with the last are kept too, and constant genes never are.
func variableGenes(m moments, eligible []int32, top int) []int32 {
	varying := slices.DeleteFunc(slices.Clone(eligible), func(gene int32) bool { return m.variance[gene] == 0 })
	if len(varying) <= top {
		return varying
	}
	scores := dispersionScores(m, lists.Pick(m.mean, eligible), varying)
	ranked := make([]float64, len(varying))
	for i, gene := range varying {
		ranked[i] = scores[gene]
	}
	slices.Sort(ranked)
	cutoff := ranked[len(ranked)-top]
	return slices.DeleteFunc(varying, func(gene int32) bool { return scores[gene] < cutoff })
}

// dispersionScores gives each varying gene the z-score of its log dispersion within its bin of log mean.
// The bins span the given means.
func dispersionScores(m moments, means []float64, varying []int32) []float64 {
	const binCount = 20
	low, high := math.Log1p(slices.Min(means)), math.Log1p(slices.Max(means))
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
