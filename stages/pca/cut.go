package pca

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/neighbors"
	"gtsne/internal/numeric/points"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
	"gtsne/stages/internal/counts"
)

// The components always lose neighbours, but in counts those were only near by noise. Cross-validation tells the two
// apart: a part of the features is held out, each of some rows gets its neighbours by the other features and by their
// components, and the neighbours that better predict the row's held-out features are the more real.
const (
	heldOutOneIn = 6
	// A neighbour among the nearest is lost if the components do not put it among the nearby.
	nearest, nearby = 10, 30
	// Rows are tried a round at a time, and on most data the first round settles it.
	rowsPerRound, mostRounds = kernel.PanelWidth, 10
	// Neighbours are sought among as many rows as hold sampledValues, within these bounds.
	sampledValues, fewestSampled, mostSampled = 1 << 23, 3000, 20_000
	// The cut does harm where this share of the neighbours is lost, and where they would lower the error of the
	// prediction by this share and by this many standard errors.
	harmfulLoss, harmfulGain, certain = .15, .01, 4
)

// trial holds sampled rows for the cross-validation.
type trial struct {
	whole   matrix.Matrix
	sample  []int32
	heldOut []int
	// known is the sample of whole, with zeros for the held-out features, and these are its squared
	// lengths and its components.
	known      matrix.Matrix
	lengths    []float32
	components *matrix.Dense
}

// realLoss returns the share of the rows' nearest neighbours that the components lose, or 0 where that does no harm.
// The rows have passed points.Prepare, and mean is theirs.
func realLoss(ctx context.Context, x matrix.Matrix, mean, loadings []float32) (float64, error) {
	rows, cols := x.Shape()
	if rows < 4*nearby || cols < 3*heldOutOneIn || len(loadings) >= min(rows-1, cols)*cols {
		return 0, nil
	}
	t, err := newTrial(ctx, x, mean, loadings)
	if err != nil {
		return 0, err
	}
	var losses, gains []float64
	tried := points.Shuffled(len(t.lengths), min(len(t.lengths), rowsPerRound*mostRounds))
	for round := range slices.Chunk(tried, rowsPerRound) {
		loss, gain, err := t.compare(ctx, round)
		if err != nil {
			return 0, err
		}
		losses, gains = append(losses, loss...), append(gains, gain...)
		if gain, doubt := meanAndError(gains); stat.Mean(losses, nil) < harmfulLoss/2 || gain+2*doubt < harmfulGain {
			return 0, nil
		}
	}
	loss := stat.Mean(losses, nil)
	if gain, doubt := meanAndError(gains); loss >= harmfulLoss && gain >= max(harmfulGain, certain*doubt) {
		return loss, nil
	}
	return 0, nil
}

func meanAndError(values []float64) (mean, standardError float64) {
	mean, deviation := stat.MeanStdDev(values, nil)
	return mean, stat.StdErr(deviation, float64(len(values)))
}

func newTrial(ctx context.Context, x matrix.Matrix, mean, loadings []float32) (*trial, error) {
	rows, cols := x.Shape()
	perRow := cols
	if _, dense := x.(*matrix.Dense); !dense {
		perRow = int(sparseValues(x)/int64(rows)) + 1
	}
	random := points.Random(0, 7)
	sample := points.Sample(random, rows, min(max(sampledValues/perRow, fewestSampled), mostSampled))
	if stream.Is(x) {
		var err error
		x, err = stream.Pick(ctx, x, sample)
		if err != nil {
			return nil, err
		}
		sample = counts.AllGenes(len(sample))
	}
	t := &trial{heldOut: random.Perm(cols)[:cols/heldOutOneIn], lengths: make([]float32, len(sample))}
	keep := slices.Repeat([]float32{1}, cols)
	for _, j := range t.heldOut {
		keep[j] = 0
	}
	switch x := x.(type) {
	case *matrix.Dense:
		known := points.Pick(x, sample)
		for i := range known.Rows {
			for j, value := range known.Row(i) {
				known.Row(i)[j] = keep[j] * (value - mean[j])
			}
		}
		t.known = known
	case *matrix.Sparse:
		known := &matrix.Sparse{Rows: len(sample), Cols: cols, Offsets: []int64{0}}
		for _, i := range sample {
			columns, values := x.Row(int(i))
			for at, j := range columns {
				if keep[j] == 1 {
					known.Columns, known.Values = append(known.Columns, j), append(known.Values, values[at])
				}
			}
			known.Offsets = append(known.Offsets, int64(len(known.Values)))
		}
		t.known = known
	}
	t.whole, t.sample = x, sample
	origin := make([]float32, cols)
	for i := range t.lengths {
		t.lengths[i] = kernel.SquaredDistance(points.StoredRow(t.known, i), origin)
	}
	var err error
	t.components, err = project(ctx, t.known, origin, loadings)
	return t, err
}

// compare returns for each of the rows the share of its neighbours that is lost, and their relative gain.
func (t *trial) compare(ctx context.Context, rows []int) (losses, gains []float64, err error) {
	count, cols := t.known.Shape()
	queries := matrix.NewDense(len(rows), cols)
	for q, i := range rows {
		t.known.CopyRow(queries.Row(q), i)
	}
	products, err := project(ctx, t.known, make([]float32, cols), queries.Data)
	if err != nil {
		return nil, nil, err
	}
	losses, gains = make([]float64, len(rows)), make([]float64, len(rows))
	return losses, gains, parallel.For(ctx, len(rows), func(_, q int) {
		i, squared := rows[q], make([]float32, count)
		pick := func(k int) []int32 {
			index := make([]int32, k)
			neighbors.NewSelector(k).Nearest(index, make([]float32, k), squared, i)
			return index
		}
		for j := range squared {
			squared[j] = t.lengths[i] + t.lengths[j] - 2*products.Row(j)[q]
		}
		byFeatures := pick(nearest)
		for j := range squared {
			squared[j] = kernel.SquaredDistance(t.components.Row(i), t.components.Row(j))
		}
		around := pick(nearby)
		for _, j := range byFeatures {
			if !slices.Contains(around, j) {
				losses[q] += 1. / nearest
			}
		}
		full, cut := t.predictionError(i, byFeatures), t.predictionError(i, pick(nearest))
		if full != cut {
			gains[q] = 2 * (cut - full) / (math.Abs(cut) + math.Abs(full))
		}
	})
}

// predictionError is the squared distance, in the held-out features, from row i to the others' mean, up to a factor.
// It sums only products of different rows, so that rows with little noise of their own have no advantage.
func (t *trial) predictionError(i int, others []int32) (total float64) {
	_, cols := t.whole.Shape()
	own, other, sums := make([]float32, cols), make([]float32, cols), make([]float64, len(t.heldOut))
	t.whole.CopyRow(own, int(t.sample[i]))
	for _, row := range others {
		t.whole.CopyRow(other, int(t.sample[row]))
		for at, j := range t.heldOut {
			gap := float64(other[j] - own[j])
			total += gap * sums[at]
			sums[at] += gap
		}
	}
	return total
}
