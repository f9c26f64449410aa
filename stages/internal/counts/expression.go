package counts

import (
	"context"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/matrix"
)

// UsualTargetSum is the total that cells are scaled to by default.
const UsualTargetSum = 1e4

// Expression gives the normalised value of any gene, variable or not, with no scaling of genes.
// It works on one row at a time, and holds no normalised copy of the matrix.
type Expression struct {
	// Recipe has only the steps that act on a cell alone. They are all off for values that are taken as they are.
	Recipe Recipe
	x      matrix.Matrix
	row    func(i int) ([]int32, []float32)
}

// NewExpression treats genes by the recipe that normalized carries, which may be nil or have none.
// Without a recipe, raw counts get the usual one, and other values stay as they are.
func NewExpression(_ context.Context, genes, normalized *arrowio.Artifact) (*Expression, error) {
	cols := genes.Header().Cols
	if cols == 0 {
		return nil, fault.Input("the %s artifact has no genes", genes.Kind)
	}
	e := &Expression{x: genes.Values, row: Rows(genes.Values)}
	switch {
	case genes.Extras[ExtraName] != nil:
	case normalized != nil && normalized.Extras[ExtraName] != nil:
		var r Recipe
		if err := normalized.Extra(ExtraName, &r); err != nil {
			return nil, err
		}
		if !r.Valid() || r.Genes != cols {
			return nil, fault.Input("the genes given are %d, but %d were normalised; give the matrix that went "+
				"into normalize", cols, r.Genes)
		}
		e.Recipe = Recipe{TargetSum: r.TargetSum, Log1p: r.Log1p, Cofactor: r.Cofactor}
	case looksLikeCounts(genes.Values):
		e.Recipe = Recipe{TargetSum: UsualTargetSum, Log1p: true}
	}
	return e, nil
}

// Unit names the values for a caption. It is empty if they are the input's own.
func (e *Expression) Unit() string {
	switch r := e.Recipe; {
	case r.Cofactor > 0:
		return "asinh"
	case r.Log1p && r.TargetSum > 0:
		return "log-normalised"
	case r.Log1p:
		return "log1p"
	case r.TargetSum > 0:
		return "normalised"
	}
	return ""
}

// Row returns the stored entries of a cell before normalisation, and the factor to pass to Value with each.
func (e *Expression) Row(i int) (genes []int32, stored []float32, factor float64) {
	genes, stored = e.row(i)
	var total float64
	if e.Recipe.TargetSum > 0 {
		for _, v := range stored {
			total += float64(v)
		}
	}
	return genes, stored, Factor(e.Recipe.TargetSum, total)
}

// Value normalises an entry of Row.
func (e *Expression) Value(stored float32, factor float64) float32 {
	return e.Recipe.Value(float64(stored)*factor, 0)
}

// Columns returns each of the wanted genes, given by position, for the given cells or, if that is nil, for all.
func (e *Expression) Columns(ctx context.Context, wanted, cells []int) ([][]float32, error) {
	rows, _ := e.x.Shape()
	// places holds each cell's place in a column, or -1.
	places, length := slices.Repeat([]int{-1}, rows), rows
	if cells != nil {
		length = len(cells)
	}
	for place := range length {
		if cells == nil {
			places[place] = place
		} else {
			places[cells[place]] = place
		}
	}
	columns := make([][]float32, len(wanted))
	for k := range columns {
		columns[k] = make([]float32, length)
	}
	return columns, parallel.Ranges(ctx, rows, rowsPerBlock, func(_, from, to int) {
		for i := from; i < to; i++ {
			if places[i] < 0 {
				continue
			}
			genes, stored, factor := e.Row(i)
			for k, gene := range wanted {
				if n, found := slices.BinarySearch(genes, int32(gene)); found {
					columns[k][places[i]] = e.Value(stored[n], factor)
				}
			}
		}
	})
}
