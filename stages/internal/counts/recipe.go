// Package counts holds the arithmetic of normalising single-cell counts, which follows scanpy's.
// It is shared by the stage that finds a recipe and the one that applies it to new cells.
package counts

import (
	"context"
	"math"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/format/packed"
	"gtsne/internal/ingest/about"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// ExtraName is the extra under which an artifact keeps its Recipe.
const ExtraName = "normalize"

const rowsPerBlock = 256

// Recipe says how each cell is treated. It is stored in artifacts, so its JSON form can only grow.
type Recipe struct {
	// Genes counts the input's columns, and Names, if they have any, names them.
	Genes int      `json:"genes"`
	Names []string `json:"names,omitempty"`
	// IDs, Types and Numbered are those of the input's description.
	IDs      []string `json:"ids,omitempty"`
	Types    []string `json:"types,omitempty"`
	Numbered bool     `json:"numbered,omitempty"`
	// From has the scale of the input.
	From about.Description `json:"from,omitzero"`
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
	// Ceilings, if present, is the most that each kept gene can then be.
	Ceilings packed.Floats `json:"ceilings,omitempty"`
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
		(r.Deviations == nil || len(r.Deviations) == len(r.Kept)) &&
		(r.Ceilings == nil || len(r.Ceilings) == len(r.Deviations))
}

// Features returns the genes of the input.
func (r *Recipe) Features() about.Features {
	return about.Description{IDs: r.IDs, Types: r.Types, Numbered: r.Numbered}.Features(r.Genes, r.Names)
}

// Describe gives d the scale that the recipe turns it into.
func (r *Recipe) Describe(d about.Description) about.Description {
	switch {
	case r.Deviations != nil:
		d.Scale, d.Base, d.Cofactor = about.ZScores, 0, 0
	case r.Cofactor > 0:
		d.Scale, d.Base, d.Cofactor = about.Asinh, 0, r.Cofactor
	case r.Log1p:
		d.Scale, d.Base, d.Cofactor = about.Log, math.E, 0
	case r.TargetSum > 0:
		d.Scale, d.Base, d.Cofactor = about.Linear, 0, 0
	default:
		return d
	}
	d.Space = about.Space{}
	return d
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
		return r.Scaled(float32(scaled), k)
	}
	return float32(scaled)
}

// Scaled divides a value of column k by its deviation, and clips it.
func (r *Recipe) Scaled(value float32, k int32) float32 {
	if r.Ceilings != nil {
		return min(value/r.Deviations[k], r.Ceilings[k])
	}
	return value / r.Deviations[k]
}

// Apply normalises x, whose rows have the given totals. The result is dense, sparse or a stream, as x is.
func (r *Recipe) Apply(ctx context.Context, x matrix.Matrix, totals []float64) (matrix.Matrix, error) {
	positions := stream.Positions(r.Kept, r.Genes)
	switch x := x.(type) {
	case *matrix.Sparse:
		out := new(matrix.Sparse)
		return out, r.applySparse(ctx, out, x, totals, positions)
	case *matrix.Stream:
		out := stream.Map(x, func(ctx context.Context, dst, src *matrix.Sparse, first int) error {
			return r.applySparse(ctx, dst, src, totals[first:], positions)
		})
		out.Cols = len(r.Kept)
		return out, nil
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

func (r *Recipe) applySparse(ctx context.Context, out, x *matrix.Sparse, totals []float64, positions []int32) error {
	apply := func(i int, counts []float32) {
		factor := Factor(r.TargetSum, totals[i])
		columns, values := out.Row(i)
		for n, k := range columns {
			values[n] = r.Value(float64(counts[n])*factor, k)
		}
	}
	if len(r.Kept) < r.Genes {
		return stream.KeepColumns(ctx, out, x, positions, len(r.Kept), func(i int) {
			_, counts := out.Row(i)
			apply(i, counts)
		})
	}
	// With every gene kept, the result shares the input's pattern.
	values := slices.Grow(out.Values[:0], len(x.Values))[:len(x.Values)]
	*out = *x
	out.Values = values
	return parallel.Ranges(ctx, x.Rows, rowsPerBlock, func(_, from, to int) {
		for i := from; i < to; i++ {
			_, counts := x.Row(i)
			apply(i, counts)
		}
	})
}
