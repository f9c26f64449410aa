package harmony

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gtsne/internal/base/parallel"
)

const (
	// tiny keeps a quotient of nothings finite.
	tiny = 1e-30
	// A cluster with less weight than this is empty.
	leastWeight = 1e-6
)

// regress returns the shift of each group in each cluster: the sum of its batches' terms in a ridge regression of the
// cluster's rows, whose intercept goes free. The rows of an anchor, if there is one, are in no batch.
func regress(ctx context.Context, d *design, groups []sums, anchor sums) ([][][]float64, error) {
	clusters, cols := len(groups[0][0]), len(groups[0])-firstCoordinate
	shifts := make([][][]float64, len(groups))
	for g := range shifts {
		shifts[g] = table(clusters, cols)
	}
	_, totals := d.byBatch(groups, weightLine)
	failures := make([]error, clusters)
	err := parallel.For(ctx, clusters, func(_, k int) {
		if totals[k] < leastWeight {
			return
		}
		e := newEquations(d, cols)
		for g, group := range groups {
			e.add(d.groups[g], group, k)
		}
		ridge := func(batch int) float64 { return ridgeShare * totals[k] * d.share(batch) }
		if anchor != nil {
			if anchor[weightLine][k] < leastWeight {
				return
			}
			e.add(nil, anchor, k)
			ridge = func(int) float64 { return 1 } // as in Symphony
		}
		var terms [][]float64
		terms, failures[k] = e.solve(ridge)
		for g := 0; g < len(groups) && failures[k] == nil; g++ {
			for _, batch := range d.groups[g] {
				floats.Add(shifts[g][k], terms[batch])
			}
		}
	})
	return shifts, cmp.Or(err, cmp.Or(failures...))
}

// equations are one cluster's normal equations. The unknowns are a term for each batch, and last the intercept.
// No row is in two batches of one label, so the first label's block is diagonal. It is eliminated, which leaves a
// dense system only of the rest: with one label, of the intercept alone.
type equations struct {
	// first is the number of the first label's batches, and diagonal their block.
	first    int
	diagonal []float64
	// rest holds the other columns of the matrix, and right the right-hand sides.
	rest, right [][]float64
}

func newEquations(d *design, cols int) *equations {
	unknowns := len(d.sizes) + 1
	first, _ := slices.BinarySearch(d.label, 1)
	return &equations{first, make([]float64, first), table(unknowns, unknowns-first), table(unknowns, cols)}
}

func (e *equations) add(batches []int, group sums, k int) {
	unknowns, weight := append(slices.Clip(batches), len(e.right)-1), group[weightLine][k]
	for _, a := range unknowns {
		if a < e.first {
			e.diagonal[a] += weight
		}
		for _, b := range unknowns {
			if b >= e.first {
				e.rest[a][b-e.first] += weight
			}
		}
		for j := range e.right[a] {
			e.right[a][j] += group[firstCoordinate+j][k]
		}
	}
}

func (e *equations) solve(ridge func(batch int) float64) (terms [][]float64, err error) {
	system, right := e.rest[e.first:], e.right[e.first:]
	for b := range len(system) - 1 {
		system[b][b] += ridge(e.first + b)
	}
	for a := range e.first {
		e.diagonal[a] += ridge(a)
		for b, shared := range e.rest[a] {
			if shared != 0 {
				floats.AddScaled(system[b], -shared/e.diagonal[a], e.rest[a])
				floats.AddScaled(right[b], -shared/e.diagonal[a], e.right[a])
			}
		}
	}
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(len(system), slices.Concat(system...))) {
		return nil, errors.New("the regression on the batches has no solution")
	}
	solution := mat.NewDense(len(right), len(right[0]), slices.Concat(right...))
	if err := factor.SolveTo(solution, solution); err != nil {
		return nil, err
	}
	for b := range right {
		copy(right[b], solution.RawRowView(b))
	}
	for a := range e.first {
		for b, shared := range e.rest[a] {
			floats.AddScaled(e.right[a], -shared, right[b])
		}
		floats.Scale(1/e.diagonal[a], e.right[a])
	}
	return e.right, nil
}

// spareLoneTypes keeps a type that only one batch has from being drawn into its nearest kin.
//
// Such a type's cluster holds a few rows of other batches, and the regression takes the gap to them for a batch
// effect. But those rows have company elsewhere. Where a true effect parts two batches, both sides are lonely.
// So a shift is trusted as far as the batch has company in the cluster, or the others there are lonely too, and gives
// way otherwise to the group's shift in the clusters that are trusted.
func spareLoneTypes(d *design, groups []sums, shifts [][][]float64) {
	// Trust must fall steeply, since a type that is drawn a little gains company, and is then drawn further.
	const enoughCompany, lonelyEnough, steepness = .9, .3, 6
	observed, all := d.byBatch(groups, weightLine)
	lonely, allLonely := d.byBatch(groups, lonelyLine)
	trust := d.companyOf(observed, all)
	for batch := range trust {
		for k, company := range trust[batch] {
			others := (allLonely[k] - lonely[batch][k]) / (all[k] - observed[batch][k] + tiny)
			reason := min(1, max(company/enoughCompany, others/(1-company+tiny)/lonelyEnough))
			trust[batch][k] = math.Pow(reason, steepness)
		}
	}
	for g, group := range groups {
		least := slices.Repeat([]float64{1}, len(all))
		usual, weight := make([]float64, len(shifts[g][0])), leastWeight
		for k, shift := range shifts[g] {
			for _, batch := range d.groups[g] {
				least[k] = min(least[k], trust[batch][k])
			}
			floats.AddScaled(usual, least[k]*group[weightLine][k], shift)
			weight += least[k] * group[weightLine][k]
		}
		for k, shift := range shifts[g] {
			floats.Scale(least[k], shift)
			floats.AddScaled(shift, (1-least[k])/weight, usual)
		}
	}
}

// limitShifts lets a cluster's shift fade where it passes its group's limit. An effect differs among the types of cell,
// but by less than its own size. A larger shift joins two different types.
func limitShifts(shifts [][][]float64, limits []float64) {
	const steepness = 3
	for g, group := range shifts {
		for _, shift := range group {
			if length := floats.Norm(shift, 2); length > limits[g] {
				floats.Scale(math.Pow(limits[g]/length, steepness), shift)
			}
		}
	}
}
