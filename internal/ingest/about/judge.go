package about

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

const (
	// LargestPanel is more markers than cytometry measures, and fewer genes than sequencing does.
	LargestPanel = 100
	// largestLogarithm is beyond the logarithm, to base 2 or e, of any count.
	largestLogarithm = 30
	// SampledRows is how many rows a scale is judged by.
	SampledRows = 200
)

// Judge fills in an unknown scale from a sample of the values, if they show one.
func (d Description) Judge(ctx context.Context, x matrix.Matrix) (Description, error) {
	if d.Scale != Unknown {
		return d, nil
	}
	rows, _ := x.Shape()
	var spread []int32
	for i := 0; i < rows; i += parallel.Blocks(rows, SampledRows) {
		spread = append(spread, int32(i))
	}
	picked, err := stream.Pick(ctx, x, spread)
	if err != nil {
		return d, err
	}
	switch s := newSample(picked); {
	case len(s.sorted) == 0:
	case s.areCounts():
		d.Scale = Counts
	case s.areLinear():
		d.Scale = Linear
	case s.areZScores():
		d.Scale = ZScores
	case s.sorted[0] > 0 && s.sorted[len(s.sorted)-1] < largestLogarithm && !s.whole:
		if d.Base = s.base(); d.Base > 0 || s.isExpression() {
			d.Scale = Log
		}
	}
	return d, nil
}

// sample is the values other than zero in some rows.
type sample struct {
	cols   int
	rows   [][]float64
	sorted []float64
	// powers holds each column's sums of the first three powers.
	powers [][3]float64
	whole  bool
}

func newSample(x matrix.Matrix) sample {
	rows, cols := x.Shape()
	s := sample{cols: cols, rows: make([][]float64, rows), powers: make([][3]float64, cols), whole: true}
	for i := range rows {
		add := func(col int, value float32) {
			if v := float64(value); v != 0 {
				s.rows[i], s.whole = append(s.rows[i], v), s.whole && v == math.Trunc(v)
				floats.Add(s.powers[col][:], []float64{v, v * v, v * v * v})
			}
		}
		if sparse, ok := x.(*matrix.Sparse); ok {
			columns, values := sparse.Row(i)
			for n, col := range columns {
				add(int(col), values[n])
			}
			continue
		}
		for col, value := range x.(*matrix.Dense).Row(i) {
			add(col, value)
		}
	}
	s.sorted = slices.Concat(s.rows...)
	slices.Sort(s.sorted)
	return s
}

func (s sample) quantile(p float64) float64 { return stat.Quantile(p, stat.Empirical, s.sorted, nil) }

func (s sample) moments(col int) (mean, variance, third float64) {
	n, sums := float64(len(s.rows)), s.powers[col]
	mean = sums[0] / n
	variance = sums[1]/n - mean*mean
	return mean, variance, sums[2]/n - 3*mean*variance - mean*mean*mean
}

// isExpression looks for many features, with many zeros among them.
func (s sample) isExpression() bool {
	return s.cols >= LargestPanel && 10*(len(s.rows)*s.cols-len(s.sorted)) > len(s.sorted)
}

// areCounts looks for whole numbers with many zeros, many ones and some larger values.
// Pixels and other bytes are whole too, but few of them are one.
func (s sample) areCounts() bool {
	ones, _ := slices.BinarySearch(s.sorted, 2)
	larger := len(s.sorted) - ones
	return s.whole && s.sorted[0] > 0 && s.isExpression() && larger > 0 && 10*ones > larger
}

// areLinear looks for values that reach far above their median and hardly below zero, which pixels do not.
// A narrow table may only hold measurements in different units, so there most columns need a long tail of their own.
func (s sample) areLinear() bool {
	const leastReach, leastSkewness = 10, 1
	if top := s.quantile(.999); top < largestLogarithm || top < leastReach*max(s.quantile(.5), -s.quantile(.01)) {
		return false
	}
	var varying, skewed int
	for col := range s.cols {
		if _, variance, third := s.moments(col); variance > 0 {
			varying++
			if third > leastSkewness*math.Pow(variance, 1.5) {
				skewed++
			}
		}
	}
	return s.cols >= LargestPanel || 2*skewed > varying
}

// areZScores looks for columns that lie around zero, with deviations near 1. Clipping, and a sample that misses the
// few cells of a rare gene, make many deviations smaller, so the upper ones count.
func (s sample) areZScores() bool {
	var shifts, deviations []float64
	for col := range s.cols {
		if mean, variance, _ := s.moments(col); variance > 0 {
			shifts, deviations = append(shifts, math.Abs(mean)), append(deviations, math.Sqrt(variance))
		}
	}
	if len(shifts) < 2 || s.quantile(.25) > 0 {
		return false
	}
	slices.Sort(shifts)
	slices.Sort(deviations)
	upper := func(sorted []float64) float64 { return stat.Quantile(.8, stat.Empirical, sorted, nil) }
	return upper(shifts) < .2 && math.Abs(upper(deviations)-1) < .3 && deviations[len(deviations)-1] < 10
}

// base returns the base under which most rows are logarithms of 1 plus a multiple of whole counts, or 0.
// It shows in a row's smallest values, which stand for counts of 1, 2 and 3.
func (s sample) base() float64 {
	const tolerance = .005
	for _, base := range []float64{math.E, 2, 10} {
		unlog, fitting := Description{Scale: Log, Base: base}.Unlog(), 0
		for _, row := range s.rows {
			levels := slices.Compact(slices.Sorted(slices.Values(row)))
			fits := func(count int) bool {
				return math.Abs(unlog(levels[count-1])/unlog(levels[0])-float64(count)) < tolerance
			}
			if len(levels) >= 3 && fits(2) && fits(3) {
				fitting++
			}
		}
		if 2*fitting > len(s.rows) {
			return base
		}
	}
	return 0
}
