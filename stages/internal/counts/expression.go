package counts

import (
	"context"
	"slices"
	"sync/atomic"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/internal/ingest/about"
	"gtsne/matrix"
)

// UsualTargetSum is the total that cells are scaled to by default.
const UsualTargetSum = 1e4

// Expression gives the normalised value of any gene, variable or not, with no scaling of genes.
// It works on one row at a time, and holds no normalised copy of the matrix, which may be a stream.
type Expression struct {
	// Recipe has only the steps that act on a cell alone. They are all off for values that are taken as they are.
	Recipe Recipe
	// About describes the values that it gives.
	About about.Description
	x     matrix.Matrix
	// factors holds each cell's Factor, once a pass has found them all.
	factors atomic.Pointer[[]float64]
}

// NewExpression treats genes by the recipe that normalized carries, which may be nil or have none.
// Without a recipe, raw counts get the usual one, and other values stay as they are.
func NewExpression(ctx context.Context, genes, normalized *arrowio.Artifact) (*Expression, error) {
	cols := genes.Header().Cols
	if cols == 0 {
		return nil, fault.Input("the %s artifact has no genes", genes.Kind)
	}
	given, err := Describe(ctx, genes)
	if err != nil {
		return nil, err
	}
	e := &Expression{x: genes.Values}
	switch {
	case genes.Extras[ExtraName] != nil:
	case given.Scale == about.Log, given.Scale == about.Asinh, given.Scale == about.ZScores:
	case normalized != nil && normalized.Extras[ExtraName] != nil:
		var r Recipe
		if err := normalized.Extra(ExtraName, &r); err != nil {
			return nil, err
		}
		if !r.Valid() || r.Genes > cols {
			return nil, fault.Input("the genes given are %d, but %d were normalised; give the matrix that went "+
				"into normalize", cols, r.Genes)
		}
		e.Recipe = Recipe{TargetSum: r.TargetSum, Log1p: r.Log1p, Cofactor: r.Cofactor}
	case given.Scale == about.Counts:
		e.Recipe = Recipe{TargetSum: UsualTargetSum, Log1p: true}
	}
	e.About = e.Recipe.Describe(given)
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

// Factor returns what to pass to Value with each of a cell's stored values.
func (e *Expression) Factor(stored []float32) float64 {
	var total float64
	if e.Recipe.TargetSum > 0 {
		for _, v := range stored {
			total += float64(v)
		}
	}
	return Factor(e.Recipe.TargetSum, total)
}

// Value normalises a stored value.
func (e *Expression) Value(stored float32, factor float64) float32 {
	return e.Recipe.Value(float64(stored)*factor, 0)
}

// Columns returns each of the wanted genes, given by position, for the given cells or, if that is nil, for all.
func (e *Expression) Columns(ctx context.Context, wanted, cells []int) ([][]float32, error) {
	rows, cols := e.x.Shape()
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
	// A gene that is wanted twice has one column.
	columns, columnOf := make([][]float32, len(wanted)), make([][]float32, cols)
	for k, gene := range wanted {
		if columnOf[gene] == nil {
			columnOf[gene] = make([]float32, length)
		}
		columns[k] = columnOf[gene]
	}
	known := e.factors.Load()
	var found []float64
	if known == nil && cells == nil {
		found = make([]float64, rows)
	}
	err := e.x.Blocks(ctx, func(first int, block matrix.Matrix) error {
		height, _ := block.Shape()
		row := Rows(block)
		return parallel.Ranges(ctx, height, rowsPerBlock, func(_, from, to int) {
			for i := from; i < to; i++ {
				place := places[first+i]
				if place < 0 {
					continue
				}
				genes, stored := row(i)
				var factor float64
				if known != nil {
					factor = (*known)[first+i]
				} else if factor = e.Factor(stored); found != nil {
					found[first+i] = factor
				}
				visitWanted(genes, wanted, func(n int) {
					if column := columnOf[genes[n]]; column != nil {
						column[place] = e.Value(stored[n], factor)
					}
				})
			}
		})
	})
	if err == nil && found != nil {
		e.factors.Store(&found)
	}
	return columns, err
}

// visitWanted calls visit with at least those places in a row that hold a wanted gene. It searches if they are few.
func visitWanted(genes []int32, wanted []int, visit func(n int)) {
	const stepsOfSearch = 32
	if stepsOfSearch*len(wanted) > len(genes) {
		for n := range genes {
			visit(n)
		}
		return
	}
	for _, gene := range wanted {
		if n, found := slices.BinarySearch(genes, int32(gene)); found {
			visit(n)
		}
	}
}
