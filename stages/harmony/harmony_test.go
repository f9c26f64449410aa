package harmony

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"gtsne/arrowio"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/property"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
)

const types, cols = 4, 12

// cells returns rows with unit noise, of which row i lies 20 along the axis i % types.
func cells(seed uint64, rows int) *matrix.Dense {
	random, x := rand.New(rand.NewPCG(seed, 0)), matrix.NewDense(rows, cols)
	for at := range x.Data {
		x.Data[at] = float32(random.NormFloat64())
	}
	for i := range rows {
		x.Row(i)[i%types] += 20
	}
	return x
}

// spoil gives x batches that take turns in runs of the given length. Each has its own shift for each type.
func spoil(x *matrix.Dense, name string, count, run int) arrowio.Column {
	random, batch := rand.New(rand.NewPCG(uint64(count), uint64(run))), make([]int64, x.Rows)
	shared, own := table(count, cols), table(count*types, cols)
	for _, shift := range slices.Concat(shared, own) {
		for j := range shift {
			shift[j] = random.NormFloat64()
		}
	}
	for i := range batch {
		b := i / run % count
		batch[i] = int64(b)
		for j := range cols {
			x.Row(i)[j] += float32(shared[b][j] + own[b*types+i%types][j]/2)
		}
	}
	return arrowio.Column{Name: name, Values: batch}
}

func meanOf(x *matrix.Dense, take func(i int) bool) []float64 {
	mean, count := make([]float64, x.Cols), 0.
	for i := range x.Rows {
		if take(i) {
			count++
			for j, value := range x.Row(i) {
				mean[j] += float64(value)
			}
		}
	}
	floats.Scale(1/count, mean)
	return mean
}

// largestEffect returns how far the mean of any type in any batch lies from that type's mean in the target.
func largestEffect(x, target *matrix.Dense, batch arrowio.Column) (largest float64) {
	of := batch.Values.([]int64)
	for kind := range types {
		center := meanOf(target, func(i int) bool { return i%types == kind })
		for b := range slices.Max(of) + 1 {
			own := meanOf(x, func(i int) bool { return i%types == kind && of[i] == b })
			largest = max(largest, floats.Distance(own, center, 2))
		}
	}
	return largest
}

func mustCorrect(t *testing.T, x *matrix.Dense, batches ...arrowio.Column) *matrix.Dense {
	t.Helper()
	corrected, err := Correct(t.Context(), x, batches, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return corrected
}

func TestOnlyTheNamedEffectsGoAndTheTypesStay(t *testing.T) {
	x := cells(1, 2400)
	donor, site := spoil(x, "donor", 3, types), spoil(x, "site", 2, 3*types)
	one, both := mustCorrect(t, x, donor), mustCorrect(t, x, site, donor)
	if gone, kept := largestEffect(one, one, donor), largestEffect(one, one, site); gone > 1 || kept < 2 {
		t.Errorf("corrected for the donor, its effect is %.2f and the site's %.2f", gone, kept)
	}
	if left := max(largestEffect(both, both, donor), largestEffect(both, both, site)); left > .75 {
		t.Errorf("corrected for both, an effect of %.2f is left", left)
	}
	if moved := largestEffect(both, x, donor); moved > 1 {
		t.Errorf("a type has moved by %.2f", moved)
	}
}

func TestATypeThatOnlyOneBatchHasStaysApart(t *testing.T) {
	const gap = 8
	for batches := 2; batches <= 5; batches++ {
		x := cells(2, 2400)
		donor := spoil(x, "donor", batches, types)
		lone := func(i int) bool { return i%types == 0 && i/types%batches == 0 && i < x.Rows/2 }
		for i := range x.Rows {
			x.Row(i)[i%types] -= 10
			if lone(i) {
				x.Row(i)[cols-1] += gap
			}
		}
		corrected := mustCorrect(t, x, donor)
		kin := meanOf(corrected, func(i int) bool { return i%types == 0 && !lone(i) })
		if left := floats.Distance(meanOf(corrected, lone), kin, 2); left < .75*gap {
			t.Errorf("%d batches: a gap of %d has shrunk to %.1f", batches, gap, left)
		}
	}
}

func TestNewBatchesMoveOntoTheReference(t *testing.T) {
	reference, x := cells(3, 1200), cells(4, 1200)
	sample := spoil(x, "sample", 2, types)
	moved, err := Onto(t.Context(), reference, x, []arrowio.Column{sample})
	if err != nil {
		t.Fatal(err)
	}
	if before, after := largestEffect(x, reference, sample), largestEffect(moved, reference, sample); after > before/4 {
		t.Errorf("an effect of %.2f has fallen only to %.2f", before, after)
	}
}

func TestTheRegressionSolvesItsNormalEquations(t *testing.T) {
	const rows = 60
	x := cells(5, rows)
	d, err := newDesign(rows, []arrowio.Column{spoil(x, "site", 2, 7), spoil(x, "donor", 4, 1), spoil(x, "day", 3, 5)})
	if err != nil {
		t.Fatal(err)
	}
	// The same as plain least squares: a row for each cell, and one for each batch's penalty.
	batches, groups, total := len(d.sizes), make([]sums, len(d.groups)), 0.
	a, y := mat.NewDense(rows+batches, batches+1, nil), mat.NewVecDense(rows+batches, nil)
	for _, task := range d.tasks {
		groups[task.group] = table(firstCoordinate+1, 1)
		for _, i := range task.rows {
			weight, value := 1/float64(1+i%9), float64(x.Row(int(i))[0])
			total += weight
			groups[task.group][weightLine][0] += weight
			groups[task.group][firstCoordinate][0] += weight * value
			y.SetVec(int(i), math.Sqrt(weight)*value)
			for _, column := range append([]int{batches}, d.groups[task.group]...) {
				a.Set(int(i), column, math.Sqrt(weight))
			}
		}
	}
	for b, size := range d.sizes {
		a.Set(rows+b, b, math.Sqrt(ridgeShare*total*float64(size)/rows))
	}
	var terms mat.VecDense
	shifts, err := regress(t.Context(), d, groups, nil)
	if err := errors.Join(err, terms.SolveVec(a, y)); err != nil {
		t.Fatal(err)
	}
	for g, group := range d.groups {
		want := terms.AtVec(group[0]) + terms.AtVec(group[1]) + terms.AtVec(group[2])
		if got := shifts[g][0][0]; !(math.Abs(got-want) < 1e-9) {
			t.Errorf("group %v: shift %v, want %v", group, got, want)
		}
	}
}

func TestAnyShapeIsFiniteAndTheSameInAnyUnitsAndThreads(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		rows := rapid.SampledFrom([]int{12, 13, 49, 200, 1100}).Draw(t, "rows")
		x := testkit.Blobs(rapid.IntRange(0, 99).Draw(t, "seed"), rows, rapid.IntRange(1, 50).Draw(t, "cols"), 3, 4)
		distinct := rapid.SampledFrom([]int{2, 5, rows}).Draw(t, "distinct")
		for i := range rows {
			copy(x.Row(i), x.Row(i%distinct))
		}
		var batches []arrowio.Column
		for _, run := range rapid.SliceOfN(rapid.IntRange(1, rows), 1, 3).Draw(t, "runs") {
			batches = append(batches, spoil(cells(0, rows), "batch", 3, run))
		}
		options, unit := Options{Iterations: 2}, math.Ldexp(1, rapid.SampledFrom([]int{-80, 0, 90}).Draw(t, "unit"))
		want, err := Correct(testkit.Threads(1), x, batches, options)
		if err != nil {
			t.Fatal(err)
		}
		got, err := Correct(testkit.Threads(3), points.Scaled(x, unit), batches, options)
		if err != nil {
			t.Fatal(err)
		}
		off := testkit.RelativeError(matrix.ToDense(points.Scaled(got, 1/unit)).Data, want.Data)
		if !(off < 1e-4) || unit == 1 && off != 0 {
			t.Fatalf("off by %g", off)
		}
	})
}

func TestRefusals(t *testing.T) {
	x := cells(6, 30)
	good := spoil(x, "donor", 2, 1)
	gap := arrowio.Column{Name: "dose", Values: append(make([]float64, 29), math.NaN())}
	for want, batches := range map[string][]arrowio.Column{
		"needs a batch label":         nil,
		"has 8 rows and the data 30":  {spoil(cells(6, 8), "donor", 2, 1)},
		"the first in row 30":         {good, gap},
		"30 different values in 30 r": {arrowio.RowNumbers(30)},
	} {
		_, err := Correct(t.Context(), x, batches, Options{})
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	batches := []arrowio.Column{good}
	_, noMatrix := Correct(t.Context(), nil, batches, Options{})
	_, negative := Correct(t.Context(), x, batches, Options{Centroids: -1})
	_, noRows := Onto(t.Context(), x, nil, nil)
	_, narrow := Onto(t.Context(), x, matrix.NewDense(5, 2), nil)
	for _, err := range []error{noMatrix, negative, noRows, narrow} {
		if !errors.Is(err, stages.ErrInput) {
			t.Errorf("got %v, want an error that blames the input", err)
		}
	}
}
