package harmony

import (
	"context"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// Onto is Align, for a caller that does not ask which batches stayed where they were.
func Onto(ctx context.Context, reference, x *matrix.Dense, batches []arrowio.Column) (*matrix.Dense, error) {
	moved, _, err := Align(ctx, reference, x, batches)
	return moved, err
}

// Align returns the rows of x with each of its batches moved onto a reference, which has the same columns and stays
// where it is. Without labels, x is one batch. A batch that has too little in common with the reference is not moved,
// and is named in apart.
func Align(ctx context.Context, reference, x *matrix.Dense,
	batches []arrowio.Column) (moved *matrix.Dense, apart []string, err error) {
	reference, scale, err := points.PrepareDense(ctx, reference)
	if err != nil {
		return nil, nil, err
	}
	largest, err := points.Largest(ctx, x)
	if err != nil {
		return nil, nil, err
	}
	if x.Cols != reference.Cols || float64(largest)*scale > math.Ldexp(1, 55) {
		return nil, nil, fault.Input("the new rows must have the %d columns of the reference, in the same units",
			reference.Cols)
	}
	d, err := newDesign(x.Rows, batches)
	if err != nil {
		return nil, nil, err
	}
	if err := d.claim(ctx, x.Cols, defaultCentroids(reference.Rows)); err != nil {
		return nil, nil, err
	}
	start := clone(matrix.ToDense(points.Scaled(x, scale)))
	k := newKinship(start, d, 0)
	pool := points.Pick(reference, points.Sample(points.Random(0, 10), reference.Rows, pooledRows))
	joined, left, err := k.join(ctx, pool, k.bySize(), false)
	if err != nil {
		return nil, nil, err
	}
	k.closeGaps(start, joined)
	if moved, err = symphony(ctx, reference, start, d); err != nil {
		return nil, nil, err
	}
	for _, i := range k.rowsOf(left) {
		copy(moved.Row(int(i)), start.Row(int(i)))
	}
	return matrix.ToDense(points.Scaled(moved, 1/scale)), lists.Map(left, d.groupName), nil
}

func symphony(ctx context.Context, reference, x *matrix.Dense, d *design) (*matrix.Dense, error) {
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
	moved := clone(x)
	_, err = m.shift(ctx, d, nil, moved, x, shifts)
	return moved, err
}

func clone(x *matrix.Dense) *matrix.Dense {
	return &matrix.Dense{Rows: x.Rows, Cols: x.Cols, Data: slices.Clone(x.Data)}
}
