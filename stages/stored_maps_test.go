package stages_test

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"gtsne/arrowio"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages/optimize"
	"gtsne/stages/transform"
)

// nearestRows returns the k rows of x that are nearest to a point.
func nearestRows(x *matrix.Dense, point []float32, k int) []int {
	order := make([]int, x.Rows)
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Compare(testkit.Squared(x.Row(a), point), testkit.Squared(x.Row(b), point))
	})
	return order[:k]
}

// faithfulness returns the share of each row's five nearest neighbours in x that y keeps, and the correlation of all
// distances. A random map of 40 rows scores about 0.13 and 0.
func faithfulness(x, y *matrix.Dense) (recall, correlation float64) {
	const k = 5
	var inX, inY []float64
	for i := range x.Rows {
		kept := nearestRows(y, y.Row(i), k+1)
		for _, j := range nearestRows(x, x.Row(i), k+1) {
			if j != i && slices.Contains(kept, j) {
				recall += 1 / float64(k*x.Rows)
			}
		}
		for j := range i {
			inX = append(inX, math.Sqrt(testkit.Squared(x.Row(i), x.Row(j))))
			inY = append(inY, math.Sqrt(testkit.Squared(y.Row(i), y.Row(j))))
		}
	}
	return recall, stat.Correlation(inX, inY, nil)
}

func storedValues(t *testing.T, kind arrowio.Kind) *matrix.Dense {
	t.Helper()
	return readStored(t, kind, arrowio.IPC).Values.(*matrix.Dense)
}

// The method may improve, so the new map is held to the stored map's quality and not to its bytes.
func TestFormat1AffinityAndMacroMakeAGoodMap(t *testing.T) {
	components := storedValues(t, arrowio.KindComponents)
	wantRecall, wantCorrelation := faithfulness(components, storedValues(t, arrowio.KindMap))
	for _, format := range []arrowio.Format{arrowio.IPC, arrowio.Parquet} {
		made := runOnStored(t, optimize.Definition(), format, nil).Artifact
		recall, correlation := faithfulness(components, made.Values.(*matrix.Dense))
		t.Logf("recall %.2f, correlation %.2f; stored %.2f, %.2f", recall, correlation, wantRecall, wantCorrelation)
		good := recall >= wantRecall-0.1 && correlation >= wantCorrelation-0.1
		if !good {
			t.Errorf("%s: the map is worse than the stored one", format)
		}
		// The start is a fair map already, so check that the stored affinities and macro were at work.
		// A misread P_macro would order the centroids otherwise than the map does.
		var loss struct{ Neighbors, Macro, Centroids []float64 }
		if err := made.Extra("loss", &loss); err != nil {
			t.Fatal(err)
		}
		if loss.Neighbors[len(loss.Neighbors)-1] >= loss.Neighbors[0] || slices.Max(loss.Centroids) <= 0 ||
			slices.Max(loss.Macro) > .02 {
			t.Errorf("%s: the loss went %+v", format, loss)
		}
	}
}

func TestFormat1ModelPutsItsOwnCellsBack(t *testing.T) {
	counts, err := arrowio.ReadTable(t.Context(), filepath.Join(storedFolder, "counts.csv"), arrowio.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	stored := storedValues(t, arrowio.KindMap)
	for _, format := range []arrowio.Format{arrowio.IPC, arrowio.Parquet} {
		placed := runOnStored(t, transform.Definition(), format, counts).Artifact.Values.(*matrix.Dense)
		home := 0
		for i := range stored.Rows {
			if slices.Contains(nearestRows(stored, placed.Row(i), 3), i) {
				home++
			}
		}
		t.Logf("%d of %d cells are beside their stored place", home, stored.Rows)
		if home < stored.Rows*9/10 {
			t.Errorf("%s: too few", format)
		}
	}
}
