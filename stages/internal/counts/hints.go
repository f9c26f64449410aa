package counts

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/parallel"
	"gtsne/internal/ingest/about"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

const (
	// largestLogarithm is beyond the logarithm, to base 2 or e, of any count.
	largestLogarithm = 30
	// LargestPanel is more markers than cytometry measures, and fewer genes than sequencing does.
	LargestPanel = 100
	sampledRows  = 200
)

// Describe returns the description of data. One that no reader settled, as in an artifact of an earlier release or one
// that a program built, is settled here by the reader's rules.
func Describe(ctx context.Context, data *arrowio.Artifact) (about.Description, error) {
	d := data.About
	switch {
	case d.Scale != about.Unknown || data.Header().Cols == 0:
		return d, nil
	case data.Kind != arrowio.KindMatrix && data.Kind != "":
		d.Scale = about.Coordinates
		return d, nil
	case data.Extras[ExtraName] != nil:
		var r Recipe
		err := data.Extra(ExtraName, &r)
		return r.Describe(d), err
	}
	return d.Judge(ctx, data.Values, false)
}

// WarnIfRaw warns of data that should have been through normalize and has not.
func WarnIfRaw(data *arrowio.Artifact, warn func(string, ...any)) {
	// The few rows that are judged are soon read, and the stage's own pass meets any error again.
	switch d, _ := Describe(context.Background(), data); {
	case data.Extras[ExtraName] != nil:
	case d.Scale == about.Counts:
		warn("the values look like raw counts; normalise them with embed --counts or a normalize step")
	case d.Scale == about.Linear:
		warn("the values are large and skewed, so the few highest will shape the map; use embed --counts for " +
			"expression such as TPM, or --asinh 5 for mass cytometry (150 for flow), or a normalize step")
	}
}

// sampled returns rows that are spread over x.
func sampled(x matrix.Matrix) (rows []int32) {
	all, _ := x.Shape()
	for i := 0; i < all; i += parallel.Blocks(all, sampledRows) {
		rows = append(rows, int32(i))
	}
	return rows
}

// ForHints returns a matrix in memory that looks to the hints as x does.
func ForHints(ctx context.Context, x matrix.Matrix) (matrix.Matrix, error) {
	if !stream.Is(x) {
		return x, nil
	}
	return stream.Pick(ctx, x, sampled(x))
}

// sample calls visit with the stored entries of the sampled rows.
func sample(x matrix.Matrix, visit func(columns []int32, values []float32)) (count int) {
	rows, row := sampled(x), Rows(x)
	for _, i := range rows {
		visit(row(int(i)))
	}
	return len(rows)
}

// LooksUnlogged samples rows for intensities or abundances on their own scale: values that reach far above their
// median and hardly below zero, which pixels do not. A narrow table may only hold measurements in different units,
// so there most columns must have a long upper tail of their own.
func LooksUnlogged(x matrix.Matrix) bool {
	const leastReach, leastSkewness = 10, 1
	_, cols := x.Shape()
	var nonzero []float64
	powers := make([][3]float64, cols)
	rows := float64(sample(x, func(columns []int32, values []float32) {
		for n, j := range columns {
			if v := float64(values[n]); v != 0 {
				nonzero = append(nonzero, v)
				floats.Add(powers[j][:], []float64{v, v * v, v * v * v})
			}
		}
	}))
	if len(nonzero) == 0 {
		return false
	}
	slices.Sort(nonzero)
	quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, nonzero, nil) }
	if top := quantile(.999); top < largestLogarithm || top < leastReach*max(quantile(.5), -quantile(.01)) {
		return false
	}
	var varying, skewed int
	for _, sums := range powers {
		mean := sums[0] / rows
		variance := sums[1]/rows - mean*mean
		third := sums[2]/rows - 3*mean*variance - mean*mean*mean
		if variance > 0 {
			varying++
			if third > leastSkewness*math.Pow(variance, 1.5) {
				skewed++
			}
		}
	}
	return cols >= LargestPanel || 2*skewed > varying
}

// LooksLogged reports whether the values are small fractions, as logarithms of counts are.
func (s Survey) LooksLogged() bool { return !s.Whole && s.Largest < largestLogarithm }

// WarnOfDroplets warns if many rows have the few counts of an empty droplet, and reports whether it did.
// It takes a real cell's total from the rows that hold the top quarter of all counts, since empty ones can be nearly
// all the rows.
func (s Survey) WarnOfDroplets(warn func(string, ...any)) bool {
	const fullestDroplet, leastRatio, leastShare = 300, 10, .1
	totals := slices.Sorted(slices.Values(s.Totals))
	cell := stat.Quantile(.75, stat.Empirical, totals, totals)
	limit := math.Ceil(min(fullestDroplet, cell/leastRatio))
	empty, _ := slices.BinarySearch(totals, limit)
	if float64(empty) < leastShare*float64(len(totals)) || totals[empty-1] == 0 || s.LooksLogged() {
		return false
	}
	warn("%s of %s rows have under %g counts, where full cells have about %s; if they are empty droplets they will "+
		"crowd out the cells, so drop them with --min-genes 200, --min-counts %g or a filter step",
		english.Count(empty), english.Count(len(totals)), limit, english.Count(int64(cell)), limit)
	return true
}
