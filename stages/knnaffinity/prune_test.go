package knnaffinity

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gtsne/internal/base/parallel"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

func typicalOf(p *matrix.Sparse) float64 {
	var mass, logs float64
	for _, value := range p.Values {
		mass += float64(value)
		logs += float64(value) * math.Log(float64(value)+1e-300)
	}
	return math.Exp(logs / mass)
}

// strong returns the entries that reach the threshold, or are among the largest of their row or column.
func strong(p *matrix.Sparse, threshold float64) map[[2]int32]float32 {
	floors, entries := make([]float32, p.Rows), map[[2]int32]float32{}
	for i := range floors {
		_, values := p.Row(i)
		floors[i] = min(float32(threshold), slices.Sorted(slices.Values(values))[len(values)-fewestKept])
	}
	for i := range p.Rows {
		columns, values := p.Row(i)
		for k, j := range columns {
			if values[k] >= min(floors[i], floors[j]) {
				entries[[2]int32{int32(i), j}] = values[k]
			}
		}
	}
	return entries
}

func TestAPrunedPHoldsWhatPruningTheWholeKeeps(t *testing.T) {
	for _, c := range []struct {
		search      string
		cols        int
		prune, loss float64
	}{{"exact", 30, .4, 0}, {"exact", 2, 1, 0}, {"approximate", 30, .4, .03}, {"approximate", 30, .2, .05}} {
		x, options := testkit.Blobs(1, 900, c.cols, 3, 2), Options{Search: c.search}
		whole, _, _ := affinities(t.Context(), x, options, nil)
		options.prune = c.prune
		p, seen, err := affinities(t.Context(), x, options, nil)
		if err != nil || math.Abs(seen.typical/typicalOf(whole)-1) > 1e-5+3*c.loss {
			t.Fatalf("%v: the typical entry is %g, want %g (%v)", c, seen.typical, typicalOf(whole), err)
		}
		want, got := strong(whole, c.prune*seen.typical), strong(p, c.prune*seen.typical)
		var mass, lost float64
		for at, value := range want {
			mass, lost = mass+float64(value), lost+math.Abs(float64(value-got[at]))
		}
		if lost > c.loss*mass || len(p.Values) > len(want)*3/2 {
			t.Errorf("%v: %d entries stand for %d, and miss %.3f of their mass", c, len(p.Values), len(want), lost/mass)
		}
		all := strong(p, 0)
		for at, value := range all {
			if all[[2]int32{at[1], at[0]}] != value {
				t.Fatalf("%v: P is not symmetric at %v", c, at)
			}
		}
	}
}

func TestAPrunedPDoesNotDependOnWindowsOrThreads(t *testing.T) {
	x, options := testkit.Blobs(2, 3300, 5, 3, 2), Options{Perplexity: 6, Search: "approximate", prune: .4}
	clear(x.Data[:200*x.Cols])
	var results []*matrix.Sparse
	for threads, window := range map[int]int{1: 1 << 22, 3: 1} {
		ctx := parallel.WithBudget(t.Context(), parallel.NewBudget(threads))
		w, seen, err := findWeights(ctx, x, options, nil)
		if err != nil || w.K != 9 || seen.copies != (copies{0, 200}) {
			t.Fatalf("%d neighbours held, with the copies %v (%v)", w.K, seen.copies, err)
		}
		p, _, _ := prunedSymmetrize(ctx, w, 18, options.prune, window)
		results = append(results, p)
	}
	if !reflect.DeepEqual(results[0], results[1]) {
		t.Error("P differs")
	}
}
