package normalize

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"gtsne/arrowio"
	"gtsne/internal/test/property"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
)

func cellsOf(rows ...[]float32) *arrowio.Artifact {
	x := &matrix.Dense{Rows: len(rows), Cols: len(rows[0]), Data: slices.Concat(rows...)}
	a := &arrowio.Artifact{Kind: arrowio.KindMatrix, ID: arrowio.RowNumbers(x.Rows), Values: x}
	for j := range x.Cols {
		a.Features = append(a.Features, fmt.Sprint("g", j))
	}
	return a
}

func randomCells(seed uint64, cells, genes int) *arrowio.Artifact {
	random := rand.New(rand.NewPCG(seed, 0))
	rows := make([][]float32, cells)
	for i := range rows {
		for j := range genes {
			rows[i] = append(rows[i], float32(int(random.ExpFloat64()*float64(1+j%7)/3)))
		}
	}
	return cellsOf(rows...)
}

func heldSparse(a *arrowio.Artifact) *arrowio.Artifact {
	sparse := *a
	sparse.Values = testkit.Sparse(a.Values.(*matrix.Dense))
	return &sparse
}

func normalized(t rapid.TB, ctx context.Context, data *arrowio.Artifact, options Options) *arrowio.Artifact {
	t.Helper()
	out, err := Counts(ctx, data, options)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func TestTotalsAndLogarithm(t *testing.T) {
	data := cellsOf([]float32{1, 3}, []float32{0, 0}, []float32{8, 0})
	var warning string
	warn := func(format string, args ...any) { warning = fmt.Sprintf(format, args...) }
	got := normalized(t, t.Context(), data, Options{MedianSum: true, Log1p: true, Warn: warn})
	for i, scaled := range []float64{1.5, 4.5, 0, 0, 6, 0} {
		if value := got.Values.(*matrix.Dense).Data[i]; value != float32(math.Log1p(scaled)) {
			t.Errorf("value %d is %v, want log1p(%v)", i, value, scaled)
		}
	}
	if !strings.HasPrefix(warning, "1 of 3 cells have no counts") {
		t.Errorf("warning: %q", warning)
	}
}

func TestScaleGivesUnitDeviation(t *testing.T) {
	out := normalized(t, t.Context(), randomCells(1, 300, 20), Options{TargetSum: 100, Log1p: true, Scale: true})
	y := out.Values.(*matrix.Dense)
	for j := range y.Cols {
		column := make([]float64, y.Rows)
		for i := range column {
			column[i] = float64(y.Row(i)[j])
		}
		if deviation := stat.StdDev(column, nil); math.Abs(deviation-1) > 1e-6 {
			t.Errorf("gene %d has deviation %v", j, deviation)
		}
	}
}

func TestConstantGenesAreDroppedOrLeftUnscaled(t *testing.T) {
	data := cellsOf([]float32{0, 0.1, 1, 5}, []float32{0, 0.1, 2, 0}, []float32{0, 0.1, 4, 1})
	kept := normalized(t, t.Context(), data, Options{Log1p: true, TopGenes: 3}).Features
	if !slices.Equal(kept, []string{"g2", "g3"}) {
		t.Errorf("kept %v", kept)
	}
	got := normalized(t, t.Context(), data, Options{Scale: true}).Values.(*matrix.Dense).Row(0)
	if got[0] != 0 || got[1] != 0.1 {
		t.Errorf("scaled to %v", got)
	}
}

func TestLoggedInputGivesTheSameGenes(t *testing.T) {
	data := randomCells(2, 200, 300)
	logged := normalized(t, t.Context(), data, Options{TargetSum: 1e4, Log1p: true})
	logged.Extras = nil
	got := normalized(t, t.Context(), logged, Options{TopGenes: 40}).Features
	want := normalized(t, t.Context(), data, Options{TargetSum: 1e4, Log1p: true, TopGenes: 40}).Features
	if !slices.Equal(got, want) || len(got) != 40 {
		t.Errorf("kept %v, want %v", got, want)
	}
}

func TestResultIsTheSameForAnyLayoutThreadsAndReplay(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		data := randomCells(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(20, 900).Draw(t, "cells"),
			rapid.IntRange(5, 40).Draw(t, "genes"))
		options := Options{
			TargetSum: rapid.SampledFrom([]float64{0, 1e4}).Draw(t, "sum"), Log1p: rapid.Bool().Draw(t, "log1p"),
			TopGenes: rapid.IntRange(0, 45).Draw(t, "top"), Scale: rapid.Bool().Draw(t, "scale"),
		}
		before := data.Digest()
		dense := normalized(t, stages.WithThreads(t.Context(), 1), data, options)
		sparse := normalized(t, stages.WithThreads(t.Context(), 7), heldSparse(data), options)
		if !sparse.Header().Sparse || !reflect.DeepEqual(matrix.ToDense(sparse.Values), dense.Values) ||
			!reflect.DeepEqual(sparse.Extras, dense.Extras) {
			t.Fatal("sparse on 7 threads differs from dense on 1")
		}
		var recipe counts.Recipe
		if err := dense.Extra(counts.ExtraName, &recipe); err != nil || !recipe.Valid() {
			t.Fatalf("recipe %+v: %v", recipe, err)
		}
		survey, _ := counts.Examine(t.Context(), data.Values)
		if again, _ := recipe.Apply(t.Context(), data.Values, survey.Totals); !reflect.DeepEqual(again, dense.Values) {
			t.Fatal("the stored recipe gives other values")
		}
		if data.Digest() != before {
			t.Fatal("the input was changed")
		}
	})
}

func TestRefusals(t *testing.T) {
	usual := Options{TargetSum: 1e4, Log1p: true, TopGenes: 2000}
	for want, data := range map[string]*arrowio.Artifact{
		`row 2 (1), column "g1" is -2`: heldSparse(cellsOf([]float32{1, 2}, []float32{0, -2}, []float32{-1, 0})),
		"all counts are zero":          cellsOf([]float32{0, 0}, []float32{0, 0}),
		"no gene varies":               cellsOf([]float32{1, 2}, []float32{3, 6}, []float32{7, 14}),
		"through normalize already":    normalized(t, t.Context(), randomCells(3, 10, 10), usual),
	} {
		_, err := Counts(t.Context(), data, usual)
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTopGenesIsLoweredToTheGenesThere(t *testing.T) {
	params, warning := stages.Params{"top_genes": 2000}, ""
	err := resolve(params, map[string]arrowio.Header{"data": {Cols: 765}},
		func(format string, args ...any) { warning = fmt.Sprintf(format, args...) })
	if err != nil || params["top_genes"] != 765 || !strings.Contains(warning, "from 2000 to 765") {
		t.Errorf("got %v, %q, %v", params, warning, err)
	}
}

func TestAsinhTakesNegativeValuesAndNoOtherStep(t *testing.T) {
	data := cellsOf([]float32{-10, 0, 500}, []float32{5, 0, 0})
	got := matrix.ToDense(normalized(t, t.Context(), heldSparse(data), Options{Asinh: 5}).Values).Data
	for i, x := range []float64{-2, 0, 100, 1, 0, 0} {
		if want := math.Log(x + math.Sqrt(x*x+1)); math.Abs(float64(got[i])-want) > 1e-6 {
			t.Errorf("value %d is %v, want %v", i, got[i], want)
		}
	}
	if _, err := Counts(t.Context(), data, Options{Asinh: 5, Log1p: true}); !errors.Is(err, stages.ErrInput) {
		t.Errorf("with log1p: %v", err)
	}
}

func TestExpressionIsNormalizeWithoutTheStepsOnGenes(t *testing.T) {
	data := heldSparse(randomCells(4, 300, 120))
	usual := Options{TargetSum: 1e4, Log1p: true}
	for _, options := range []Options{usual, {MedianSum: true}, {Asinh: 2}} {
		want := matrix.ToDense(normalized(t, t.Context(), data, options).Values)
		var carrier *arrowio.Artifact // raw counts get the usual recipe without one
		if options.TargetSum == 0 {
			options.Scale = true
			carrier = normalized(t, t.Context(), data, options)
		}
		e, err := counts.NewExpression(t.Context(), data, carrier)
		if err != nil {
			t.Fatal(err)
		}
		got, _ := e.Columns(t.Context(), []int{119, 6}, nil)
		for i := range want.Rows {
			if got[0][i] != want.Row(i)[119] || got[1][i] != want.Row(i)[6] {
				t.Fatalf("%+v: row %d differs", options, i)
			}
		}
	}
}
