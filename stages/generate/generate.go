// Package generate makes the paper's synthetic data sets, and simulated cells for benchmarks.
package generate

import (
	"cmp"
	"context"
	"math/rand/v2"
	"strconv"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/matrix"
)

const minRows, maxRows = 4, 100_000_000

// Options says what to make.
type Options struct {
	// Dataset is "lines", "blobs", "swiss-roll", "sphere" or "branches".
	Dataset string
	// Rows is the paper's number if zero.
	Rows int
	Seed int
	// AbsoluteVelocity makes every step of the lines positive, as the paper's script does and its text does not.
	AbsoluteVelocity bool
}

var datasets = map[string]struct {
	rows, cols int
	// fill writes the values and returns the labels. It may stop early once the context is done.
	fill func(ctx context.Context, x *matrix.Dense, options Options) []arrowio.Column
}{
	"lines":      {2100, 3, lines},
	"blobs":      {500, 10, blobs},
	"swiss-roll": {1000, 3, swissRoll},
	"sphere":     {600, 3, sphere},
	"branches":   {10_000, branchDims, branches},
}

// Table returns a data set with its labels.
func Table(ctx context.Context, options Options) (*arrowio.Artifact, error) {
	dataset, known := datasets[options.Dataset]
	if !known {
		return nil, fault.Input("there is no dataset %q; choose lines, blobs, swiss-roll, sphere or branches",
			options.Dataset)
	}
	rows := cmp.Or(options.Rows, dataset.rows)
	if rows < minRows || rows > maxRows {
		return nil, fault.Input("rows is %d; it must be from %d to %d", rows, minRows, maxRows)
	}
	x := matrix.NewDense(rows, dataset.cols)
	table := &arrowio.Artifact{Kind: arrowio.KindMatrix, ID: arrowio.RowNumbers(rows), Numbered: true, Values: x}
	table.Labels = dataset.fill(ctx, x, options)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for j := range x.Cols {
		table.Features = append(table.Features, "x"+strconv.Itoa(j+1))
	}
	return table, nil
}

// stream returns one of the seed's independent sequences.
func (o Options) stream(number int) *rand.Rand {
	const spread = 0x9e3779b97f4a7c15 // keeps near seeds and numbers far apart in the generator's state
	return rand.New(rand.NewPCG(uint64(o.Seed+1)*spread, uint64(number+1)*spread))
}
