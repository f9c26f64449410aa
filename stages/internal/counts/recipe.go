// Package counts holds the arithmetic of normalising single-cell counts, which follows scanpy's.
// It is shared by the stage that finds a recipe and the one that applies it to new cells.
package counts

import (
	"context"
	"math"

	"gtsne/internal/base/parallel"
	"gtsne/internal/format/packed"
	"gtsne/matrix"
)

// ExtraName is the extra under which an artifact keeps its Recipe.
const ExtraName = "normalize"

const rowsPerBlock = 256

// Recipe says how each cell is treated. It is stored in artifacts, so its JSON form cannot change.
type Recipe struct {
	// Genes counts the input's columns, and Names, if they have any, names them.
	Genes int      `json:"genes"`
	Names []string `json:"names,omitempty"`
	// TargetSum is the total that each cell is scaled to, or 0 for no scaling.
	TargetSum float64 `json:"target_sum"`
	// Shares holds each gene's mean share of that total.
	Shares packed.Floats `json:"shares,omitempty"`
	Log1p  bool          `json:"log1p"`
	// Cofactor, unless 0, replaces each value x by asinh(x / Cofactor).
	Cofactor float64 `json:"asinh,omitempty"`
	// Kept lists the genes of the result in ascending order.
	Kept []int32 `json:"kept"`
	// Deviations, if present, divides each kept gene.
	Deviations packed.Floats `json:"deviations,omitempty"`
}

// Valid reports whether a recipe from a file can be applied.
func (r *Recipe) Valid() bool {
	previous := int32(-1)
	for _, gene := range r.Kept {
		if gene <= previous {
			return false
		}
		previous = gene
	}
	for _, deviation := range r.Deviations {
		if !(deviation > 0) {
			return false
		}
	}
	return len(r.Kept) > 0 && int(previous) < r.Genes && r.TargetSum >= 0 && r.Cofactor >= 0 &&
		(r.Names == nil || len(r.Names) == r.Genes) &&
		(r.TargetSum == 0 || len(r.Shares) == r.Genes) &&
		(r.Deviations == nil || len(r.Deviations) == len(r.Kept))
}

// Factor returns what the counts of a cell with this total are multiplied by. A cell with no counts stays as it is.
func Factor(targetSum, total float64) float64 {
	if targetSum == 0 || total == 0 {
		return 1
	}
	return targetSum / total
}

// Value returns the normalised form of a count, already times its cell's Factor, in column k of the result.
func (r *Recipe) Value(scaled float64, k int32) float32 {
	if r.Log1p {
		scaled = math.Log1p(scaled)
	}
	if r.Cofactor > 0 {
		scaled = math.Asinh(scaled / r.Cofactor)
	}
	if r.Deviations != nil {
		return float32(scaled) / r.Deviations[k]
	}
	return float32(scaled)
}

// Positions returns each gene's column in the result, or -1.
func (r *Recipe) Positions() []int32 {
	positions := make([]int32, r.Genes)
	for gene := range positions {
		positions[gene] = -1
	}
	for k, gene := range r.Kept {
		positions[gene] = int32(k)
	}
	return positions
}

// Apply normalises x, whose rows have the given totals. The result is sparse if x is.
func (r *Recipe) Apply(ctx context.Context, x matrix.Matrix, totals []float64) (matrix.Matrix, error) {
	if sparse, ok := x.(*matrix.Sparse); ok {
		return r.applySparse(ctx, sparse, totals)
	}
	dense := x.(*matrix.Dense)
	out := matrix.NewDense(dense.Rows, len(r.Kept))
	return out, parallel.Ranges(ctx, dense.Rows, rowsPerBlock, func(_, from, to int) {
		for i := from; i < to; i++ {
			factor, values, dst := Factor(r.TargetSum, totals[i]), dense.Row(i), out.Row(i)
			for k, gene := range r.Kept {
				dst[k] = r.Value(float64(values[gene])*factor, int32(k))
			}
		}
	})
}

func (r *Recipe) applySparse(ctx context.Context, x *matrix.Sparse, totals []float64) (matrix.Matrix, error) {
	// With every gene kept, the result shares the input's pattern.
	out := &matrix.Sparse{Rows: x.Rows, Cols: len(r.Kept), Offsets: x.Offsets, Columns: x.Columns}
	positions, selecting := r.Positions(), len(r.Kept) < r.Genes
	if selecting {
		out.Offsets = make([]int64, x.Rows+1)
		err := parallel.Ranges(ctx, x.Rows, rowsPerBlock, func(_, from, to int) {
			for i := from; i < to; i++ {
				genes, _ := x.Row(i)
				kept := int64(len(genes))
				for _, gene := range genes {
					kept += int64(positions[gene] >> 31) // -1 for a dropped gene, without a branch
				}
				out.Offsets[i+1] = kept
			}
		})
		if err != nil {
			return nil, err
		}
		for i := range x.Rows {
			out.Offsets[i+1] += out.Offsets[i]
		}
		out.Columns = make([]int32, out.Offsets[x.Rows])
	}
	out.Values = make([]float32, len(out.Columns))
	return out, parallel.Ranges(ctx, x.Rows, rowsPerBlock, func(_, from, to int) {
		for i := from; i < to; i++ {
			factor, at := Factor(r.TargetSum, totals[i]), out.Offsets[i]
			genes, values := x.Row(i)
			for n, gene := range genes {
				if k := positions[gene]; k >= 0 {
					if selecting {
						out.Columns[at] = k
					}
					out.Values[at] = r.Value(float64(values[n])*factor, k)
					at++
				}
			}
		}
	})
}
