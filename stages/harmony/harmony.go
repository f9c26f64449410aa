// Package harmony removes batch effects from principal components (Korsunsky et al. 2019), and moves new samples onto
// a corrected reference as Symphony does (Kang et al. 2021).
//
// Rows are put in soft clusters that favour a mix of batches. In each cluster a ridge regression finds each batch's
// shift, which is taken off the rows, and that is repeated. The penalty on uneven clusters and the strength of the
// ridge are the bounded ones of the method's version 2.
//
// That would mix any batches, whatever their cells. So they are first sorted into families, each corrected alone.
package harmony

import (
	"cmp"
	"context"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// Options are the settings of Correct. The zero value holds the defaults.
type Options struct {
	// Theta is how strongly clusters are made to mix the batches: 2 if zero.
	Theta float64
	// Centroids is the number of soft clusters. Zero means one for 30 rows, and at most 96.
	Centroids int
	// Iterations is the most rounds of clustering and correction: 20 if zero.
	Iterations int
	// Force corrects also a batch that has too little in common with the rest to show that its gap is an effect.
	Force bool
	Seed  int
}

const (
	defaultTheta, defaultIterations = 2., 20
	// ridgeShare is the ridge's penalty on a batch's shift, as a share of the rows that a cluster should have of it.
	ridgeShare = .2
	// The correction has settled when a round moves the rows by less than this share of their spread. The move is
	// a root mean square, since a plain mean hides one type that is still on its way.
	settled = .01
	// The penalties are brought near their fixed point in balancingRounds, on about balancingRows.
	balancingRounds, balancingRows = 3, 100_000
)

func defaultCentroids(rows int) int { return min(2*kernel.PanelWidth, max(2, rows/30)) }

// Correct returns x without the effects of the batches, each of which labels every row. A batch that has too little
// in common with the rest is not moved towards it.
func Correct(ctx context.Context, x matrix.Matrix, batches []arrowio.Column, options Options) (*matrix.Dense, error) {
	options.Theta = cmp.Or(options.Theta, defaultTheta)
	options.Iterations = cmp.Or(options.Iterations, defaultIterations)
	negative := min(options.Iterations, options.Centroids) < 0
	if !(options.Theta > 0 && options.Theta <= mostTheta) || negative || len(batches) == 0 {
		return nil, fault.Input("harmony needs a batch label, a theta from 0 to %v, and positive numbers of "+
			"iterations and centroids", mostTheta)
	}
	corrected, _, err := correct(ctx, x, batches, options, func(int, int) {})
	return corrected, err
}

func correct(ctx context.Context, x matrix.Matrix, batches []arrowio.Column, options Options,
	progress func(done, total int)) (*matrix.Dense, outcome, error) {
	original, scale, err := points.PrepareDense(ctx, x)
	if err != nil {
		return nil, outcome{}, err
	}
	d, err := newDesign(original.Rows, batches)
	result := outcome{design: d}
	if err != nil || len(d.groups) == 1 {
		return matrix.ToDense(x), result, err
	}
	if err := d.claim(ctx, original.Cols, cmp.Or(options.Centroids, defaultCentroids(original.Rows))); err != nil {
		return nil, result, err
	}
	k := newKinship(original, d, options.Seed)
	families, err := k.families(ctx, options.Force)
	if err != nil {
		return nil, result, err
	}
	result.doubtful = k.doubtful
	size := func(f family) int { return len(k.rowsOf(f)) }
	largest := slices.MaxFunc(families, func(a, b family) int { return size(a) - size(b) })
	corrected, limits := clone(original), make([]float32, original.Rows)
	for _, f := range families {
		if f[0] != largest[0] {
			result.apart = append(result.apart, lists.Map(f, d.groupName)...)
		}
		if len(f) == 1 {
			continue
		}
		k.centerGaps(f, limits)
		k.closeGaps(corrected, f)
		if len(families) == 1 {
			corrected, err = result.harmonize(ctx, corrected, limits, d, options, progress)
		} else {
			err = result.harmonizeRows(ctx, corrected, limits, k.rowsOf(f), batches, options, progress)
		}
		if err != nil {
			return nil, result, err
		}
	}
	if result.before, err = measureMixing(ctx, original, d); err == nil && len(families) > 1 {
		result.after, err = measureMixing(ctx, corrected, d)
	}
	return matrix.ToDense(points.Scaled(corrected, 1/scale)), result, err
}

// harmonizeRows corrects some rows of x in place, as if there were no others.
func (o *outcome) harmonizeRows(ctx context.Context, x *matrix.Dense, limits []float32, rows []int32,
	batches []arrowio.Column, options Options, progress func(done, total int)) error {
	d := designOf(len(rows), lists.Map(batches, func(batch arrowio.Column) arrowio.Column { return batch.Pick(rows) }))
	if options.Centroids > 0 {
		options.Centroids = max(defaultCentroids(len(rows)), options.Centroids*len(rows)/x.Rows)
	}
	corrected, err := o.harmonize(ctx, points.Pick(x, rows), lists.Pick(limits, rows), d, options, progress)
	for r := 0; r < len(rows) && err == nil; r++ {
		copy(x.Row(int(rows[r])), corrected.Row(r))
	}
	return err
}

// harmonize returns one family's rows, corrected, and records how that went.
func (o *outcome) harmonize(ctx context.Context, original *matrix.Dense, limits []float32, d *design,
	options Options, progress func(done, total int)) (*matrix.Dense, error) {
	m, err := newMixture(ctx, original, options)
	if err != nil {
		return nil, err
	}
	groupLimits := make([]float64, len(d.groups))
	for _, task := range d.tasks {
		groupLimits[task.group] = float64(limits[task.rows[0]])
	}
	current, balance, moved := clone(original), newBalance(d, m.centroids.Rows, options.Theta), 1.
	for round := 1; moved >= settled && round <= options.Iterations; round++ {
		for range balancingRounds {
			counts, err := m.tally(ctx, d, balance, current, nil)
			if err != nil {
				return nil, err
			}
			balance.update(counts)
		}
		sums, err := m.tally(ctx, d, balance, current, original)
		if err != nil {
			return nil, err
		}
		shifts, err := regress(ctx, d, sums, nil)
		if err != nil {
			return nil, err
		}
		spareLoneTypes(d, sums, shifts)
		limitShifts(shifts, groupLimits)
		if moved, err = m.shift(ctx, d, balance, current, original, shifts); err != nil {
			return nil, err
		}
		m.recenter(sums, shifts)
		o.iterations = max(o.iterations, round)
		progress(round, options.Iterations)
	}
	o.unsettled = o.unsettled || moved >= settled
	if o.after, err = measureMixing(ctx, current, d); err != nil {
		return nil, err
	}
	for batch, name := range d.names {
		if o.after.failed(batch) {
			o.unmixed = append(o.unmixed, name)
		}
	}
	return current, nil
}
