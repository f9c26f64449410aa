package about

import (
	"context"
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
	rows, _ := x.Shape()
	if _, dense := x.(*matrix.Dense); !dense {
		rows = min(rows, sparseReach)
	}
	var spread []int32
	for i := 0; i < rows; i += parallel.Blocks(rows, sampledRows) {
		spread = append(spread, int32(i))
	}
	return stream.Pick(ctx, x, spread)
}

// sample is the values other than zero in some rows.
type sample struct {
	x    matrix.Matrix
	cols int
	rows [][]float32
	// count is the number of values. Sorted holds a share of them, with the smallest and the largest.
	count  int
	sorted []float64
	whole  bool
}

func newSample(x matrix.Matrix) sample {
	const mostSorted = 1 << 15
	rows, cols := x.Shape()
	s := sample{x: x, cols: cols, rows: make([][]float32, rows), whole: true}
	smallest, largest := math.Inf(1), math.Inf(-1)
	s.visit(func(row, _ int, v float64) {
		s.rows[row], s.whole = append(s.rows[row], float32(v)), s.whole && v == math.Trunc(v)
		smallest, largest, s.count = min(smallest, v), max(largest, v), s.count+1
	})
	step := 1 + s.count/mostSorted
	for i, row := range s.rows {
		for n := i % step; n < len(row); n += step {
			s.sorted = append(s.sorted, float64(row[n]))
		}
	}
	if step > 1 {
		s.sorted = append(s.sorted, smallest, largest)
	}
	slices.Sort(s.sorted)
	return s
}

func (s sample) visit(use func(row, col int, value float64)) {
	for i := range s.rows {
		var columns []int32
		var values []float32
		if sparse, ok := s.x.(*matrix.Sparse); ok {
			columns, values = sparse.Row(i)
		} else {
			values = s.x.(*matrix.Dense).Row(i)
		}
		for n, value := range values {
			if columns != nil {
				n = int(columns[n])
			}
			if value != 0 {
				use(i, n, float64(value))
			}
		}
	}
}

func (s sample) quantile(p float64) float64 { return stat.Quantile(p, stat.Empirical, s.sorted, nil) }

// column has the central moments of one, and the number of its values that are not zero.
type column struct {
	mean, variance, third float64
	filled                int
}

// varying describes the columns that are not constant.
func (s sample) varying() []column {
	columns, n := make([]column, s.cols), float64(len(s.rows))
	s.visit(func(_, col int, v float64) {
		c := &columns[col]
		*c = column{c.mean + v/n, c.variance + v*v/n, c.third + v*v*v/n, c.filled + 1}
	})
	for col := range columns {
		c := &columns[col]
		c.variance -= c.mean * c.mean
		c.third -= 3*c.mean*c.variance + c.mean*c.mean*c.mean
	}
	return slices.DeleteFunc(columns, func(c column) bool { return c.variance <= 1e-9*c.mean*c.mean })
}

// isExpression looks for many features, with many zeros among them.
func (s sample) isExpression() bool {
	return s.cols >= LargestPanel && 10*(len(s.rows)*s.cols-s.count) > s.count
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
	columns, skewed := s.varying(), 0
	for _, c := range columns {
		if c.third > leastSkewness*math.Pow(c.variance, 1.5) {
			skewed++
		}
	}
	return s.cols >= LargestPanel || 2*skewed > len(columns)
}

// areNormalised looks for rows that all have one total.
func (s sample) areNormalised() bool {
	totals := make([]float64, len(s.rows))
	s.visit(func(row, _ int, v float64) { totals[row] += v })
	totals = slices.DeleteFunc(totals, func(total float64) bool { return total == 0 })
	return len(totals) >= fewestRows && floats.Max(totals) < 1.01*floats.Min(totals)
}

// areZScores looks for columns with deviations near 1. Clipping, and a sample that misses the few cells of a rare
// gene, make some smaller. Columns that do not lie around zero have nothing else to show, and must be closer.
func (s sample) areZScores() bool {
	var shifts, deviations, common []float64
	for _, c := range s.varying() {
		shifts, deviations = append(shifts, math.Abs(c.mean)), append(deviations, math.Sqrt(c.variance))
		if c.filled >= fewestRows {
			common = append(common, math.Sqrt(c.variance))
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
		level := func(k int) float64 { return float64(levels[k]) }
		for k := 0; k < len(scales) && len(levels) >= 3; k++ {
			unlog := scales[k].Unlog()
			one := unlog(level(0))
			errs[k] = append(errs[k], math.Abs(unlog(level(1))/one-2)+math.Abs(unlog(level(2))/one-3))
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
