// Package harmony removes batch effects from principal components (Korsunsky et al. 2019), and moves new samples onto
// a corrected reference as Symphony does (Kang et al. 2021).
//
// Rows are put in soft clusters that favour a mix of batches. In each cluster a ridge regression finds each batch's
// shift, which is taken off the rows, and that is repeated. The penalty on uneven clusters and the strength of the
// ridge are the bounded ones of the method's version 2.
package harmony

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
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
	Seed       int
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

// Correct returns x without the effects of the batches, each of which labels every row.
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

// outcome is what there is to tell of a correction.
type outcome struct {
	*design
	iterations int
	settled    bool
}

func correct(ctx context.Context, x matrix.Matrix, batches []arrowio.Column, options Options,
	progress func(done, total int)) (*matrix.Dense, outcome, error) {
	original, scale, err := points.PrepareDense(ctx, x)
	if err != nil {
		return nil, outcome{}, err
	}
	d, err := newDesign(original.Rows, batches)
	if err != nil || len(d.groups) == 1 {
		return matrix.ToDense(x), outcome{design: d, settled: true}, err
	}
	m, err := newMixture(ctx, original, options)
	if err != nil {
		return nil, outcome{}, err
	}
	current := &matrix.Dense{Rows: original.Rows, Cols: original.Cols, Data: slices.Clone(original.Data)}
	result, balance := outcome{design: d}, newBalance(d, m.centroids.Rows, options.Theta)
	for !result.settled && result.iterations < options.Iterations {
		for range balancingRounds {
			counts, err := m.tally(ctx, d, balance, current, nil)
			if err != nil {
				return nil, result, err
			}
			balance.update(counts)
		}
		sums, err := m.tally(ctx, d, balance, current, original)
		if err != nil {
			return nil, result, err
		}
		shifts, err := regress(ctx, d, sums, nil)
		if err != nil {
			return nil, result, err
		}
		spareLoneTypes(d, sums, shifts)
		moved, err := m.shift(ctx, d, balance, current, original, shifts)
		if err != nil {
			return nil, result, err
		}
		m.recenter(sums, shifts)
		result.iterations++
		result.settled = moved < settled
		progress(result.iterations, options.Iterations)
	}
	return matrix.ToDense(points.Scaled(current, 1/scale)), result, nil
}

// Onto returns the rows of x with each of its batches moved onto a reference, which has the same columns and stays
// where it is. Without labels, x is one batch.
func Onto(ctx context.Context, reference, x *matrix.Dense, batches []arrowio.Column) (*matrix.Dense, error) {
	reference, scale, err := points.PrepareDense(ctx, reference)
	if err != nil {
		return nil, err
	}
	largest, err := points.Largest(ctx, x)
	if err != nil {
		return nil, err
	}
	if x.Cols != reference.Cols || float64(largest)*scale > math.Ldexp(1, 55) {
		return nil, fault.Input("the new rows must have the %d columns of the reference, in the same units",
			reference.Cols)
	}
	x = matrix.ToDense(points.Scaled(x, scale))
	d, err := newDesign(x.Rows, batches)
	if err != nil {
		return nil, err
	}
	m, err := newMixture(ctx, reference, Options{})
	if err != nil {
		return nil, err
	}
	whole, _ := newDesign(reference.Rows, nil)
	anchors, err := m.tally(ctx, whole, nil, reference, reference)
	if err != nil {
		return nil, err
	}
	sums, err := m.tally(ctx, d, nil, x, x)
	if err != nil {
		return nil, err
	}
	shifts, err := regress(ctx, d, sums, anchors[0])
	if err != nil {
		return nil, err
	}
	moved := &matrix.Dense{Rows: x.Rows, Cols: x.Cols, Data: slices.Clone(x.Data)}
	_, err = m.shift(ctx, d, nil, moved, x, shifts)
	return matrix.ToDense(points.Scaled(moved, 1/scale)), err
}
