package about

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

const (
	// LargestPanel is more markers than cytometry measures, and fewer genes than sequencing does.
	LargestPanel = 100
	// LargestLogarithm is beyond the logarithm, to base 2 or e, of any count.
	LargestLogarithm = 30
	// fewestRows is how many it takes to say anything of a column or of the totals.
	fewestRows = 20
)

// Judge fills in an unknown scale from a sample of the values, if they show one. A Base that is already there, from a
// record that may be about another matrix, counts only if the values can be logarithms.
// Where the values are meant as counts, they need less to pass for them.
func (d Description) Judge(ctx context.Context, x matrix.Matrix, meantAsCounts bool) (Description, error) {
	if d.Scale != Unknown {
		return d, nil
	}
	picked, err := pickRows(ctx, x)
	if err != nil {
		return d, err
	}
	recorded := d.Base
	d.Base = 0
	s := newSample(picked)
	if len(s.sorted) == 0 {
		return d, nil
	}
	positive, small := s.sorted[0] > 0, s.sorted[len(s.sorted)-1] < LargestLogarithm
	// Amounts are expression with fractions, of which some are too large for logarithms.
	mayBeLog, amounts := positive && !s.whole && small, positive && !s.whole && !small && s.isExpression()
	if mayBeLog {
		d.Base = s.base()
	}
	switch {
	case s.areCounts(), meantAsCounts && positive && (s.whole || amounts && !s.areNormalised()):
		d.Scale = Counts
	case d.Base > 0:
		d.Scale = Log
	case s.areZScores():
		d.Scale = ZScores
	case amounts, s.areLinear(), positive && s.isExpression() && s.areNormalised():
		d.Scale = Linear
	case mayBeLog && (recorded > 0 || s.isExpression()):
		d.Scale, d.Base = Log, recorded
	}
	return d, nil
}

// pickRows returns rows from all over a dense matrix. Of a sparse one it takes them from the start, so that a stream
// need not be read through, and is judged as the same matrix in memory is.
func pickRows(ctx context.Context, x matrix.Matrix) (matrix.Matrix, error) {
	const sampledRows, sparseReach = 200, 2000
	rows, cols := x.Shape()
	if _, dense := x.(*matrix.Dense); !dense {
		rows = min(rows, sparseReach)
	}
	var spread []int32
	for i := 0; i < rows; i += parallel.Blocks(rows, sampledRows) {
		spread = append(spread, int32(i))
	}
	whole, streamed := x.(*matrix.Stream)
	if !streamed {
		return stream.Pick(ctx, x, spread)
	}
	errEnough := errors.New("enough")
	start := &matrix.Stream{Rows: whole.Rows, Cols: cols}
	start.Scan = func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
		err := whole.Scan(ctx, func(first int, block *matrix.Sparse) error {
			if err := visit(first, block); err != nil || first+block.Rows < rows {
				return err
			}
			return errEnough
		})
		if errors.Is(err, errEnough) {
			return nil
		}
		return err
	}
	return stream.Pick(ctx, start, spread)
}

// sample is the values other than zero in some rows.
type sample struct {
	cols   int
	rows   [][]float64
	sorted []float64
	// powers holds each column's sums of the first three powers, and filled its number of values.
	powers [][3]float64
	filled []int
	whole  bool
}

func newSample(x matrix.Matrix) sample {
	rows, cols := x.Shape()
	s := sample{cols: cols, rows: make([][]float64, rows), powers: make([][3]float64, cols), whole: true}
	s.filled = make([]int, cols)
	for i := range rows {
		add := func(col int, value float32) {
			if v := float64(value); v != 0 {
				s.rows[i], s.whole = append(s.rows[i], v), s.whole && v == math.Trunc(v)
				s.filled[col]++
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
	if top := s.quantile(.999); top < LargestLogarithm || top < leastReach*max(s.quantile(.5), -s.quantile(.01)) {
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

// areNormalised looks for rows that all have one total.
func (s sample) areNormalised() bool {
	totals := slices.DeleteFunc(lists.Map(s.rows, floats.Sum), func(total float64) bool { return total == 0 })
	return len(totals) >= fewestRows && floats.Max(totals) < 1.01*floats.Min(totals)
}

// areZScores looks for columns with deviations near 1. Clipping, and a sample that misses the few cells of a rare
// gene, make some smaller. Columns that do not lie around zero have nothing else to show, and must be closer.
func (s sample) areZScores() bool {
	var shifts, deviations, common []float64
	for col := range s.cols {
		if mean, variance, _ := s.moments(col); variance > 0 {
			shifts, deviations = append(shifts, math.Abs(mean)), append(deviations, math.Sqrt(variance))
			if s.filled[col] >= fewestRows {
				common = append(common, math.Sqrt(variance))
			}
		}
	}
	near := func(values []float64, p, target, within float64) bool {
		slices.Sort(values)
		return math.Abs(stat.Quantile(p, stat.Empirical, values, nil)-target) < within
	}
	if s.sorted[0] > 0 {
		return s.isExpression() && !s.whole && len(common) >= fewestRows && near(common, .1, 1, .15) &&
			near(common, .9, 1, .25)
	}
	return len(s.rows) >= fewestRows && len(shifts) >= 2 && near(shifts, .8, 0, .2) && near(deviations, .8, 1, .3)
}

// base returns the base under which the rows are logarithms of 1 plus a multiple of whole counts, or 0 if none fits
// much better than the others, and than no logarithm. It shows in a row's three smallest values, which stand for
// counts of 1, 2 and 3.
func (s sample) base() float64 {
	const largestError, leastLead = .005, 3
	scales := []Description{{Scale: Linear}, {Scale: Log, Base: math.E}, {Scale: Log, Base: 2}, {Scale: Log, Base: 10}}
	errs := make([][]float64, len(scales))
	for _, row := range s.rows {
		levels := slices.Compact(slices.Sorted(slices.Values(row)))
		for k := 0; k < len(scales) && len(levels) >= 3; k++ {
			unlog := scales[k].Unlog()
			one := unlog(levels[0])
			errs[k] = append(errs[k], math.Abs(unlog(levels[1])/one-2)+math.Abs(unlog(levels[2])/one-3))
		}
	}
	if errs[0] == nil {
		return 0
	}
	medians := lists.Map(errs, func(e []float64) float64 { slices.Sort(e); return e[len(e)/2] })
	best := scales[floats.MinIdx(medians)]
	if slices.Sort(medians); medians[0] > largestError || medians[1] <= leastLead*medians[0] {
		return 0
	}
	return best.Base
}
