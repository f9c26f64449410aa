package pca

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"gtsne/internal/numeric/points"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
)

// bySVD returns gonum's scores and variances.
func bySVD(t *testing.T, x *matrix.Dense, center bool) (scores *mat.Dense, variances []float64) {
	m := mat.NewDense(x.Rows, x.Cols, widen(x.Data))
	for j := 0; j < x.Cols && center; j++ {
		mean := mat.Sum(m.ColView(j)) / float64(x.Rows)
		for i := range x.Rows {
			m.Set(i, j, m.At(i, j)-mean)
		}
	}
	var svd mat.SVD
	if !svd.Factorize(m, mat.SVDThinV) {
		t.Fatal("no SVD")
	}
	var v mat.Dense
	svd.VTo(&v)
	scores = &mat.Dense{}
	scores.Mul(m, &v)
	for _, s := range svd.Values(nil) {
		variances = append(variances, s*s/float64(x.Rows-1))
	}
	return scores, variances
}

func edited(x *matrix.Dense, edit func(i int, value float32) float32) *matrix.Dense {
	for i, value := range x.Data {
		x.Data[i] = edit(i, value)
	}
	return x
}

func TestFitAgreesWithGonum(t *testing.T) {
	blobs := func(rows, cols int) *matrix.Dense { return testkit.Blobs(1, rows, cols, 6, 2) }
	counts := func(rows, cols int) matrix.Matrix {
		return testkit.Sparse(edited(blobs(rows, cols), func(_ int, v float32) float32 { return max(v-2, 0) }))
	}
	outlier := func(x *matrix.Dense) *matrix.Dense {
		for j := range x.Cols {
			x.Row(3)[j] *= 1e5
		}
		return x
	}
	for name, x := range map[string]matrix.Matrix{
		"narrow": blobs(300, 7), "tall": blobs(2200, 140), "wide": blobs(90, 400),
		"sparse": counts(400, 300), "narrow sparse": counts(300, 60),
		"shifted":      edited(blobs(700, 140), func(_ int, v float32) float32 { return v + 1e4 }),
		"huge units":   points.Scaled(blobs(200, 30), 1e25),
		"tiny units":   points.Scaled(blobs(200, 30), 1e-25),
		"tall outlier": outlier(blobs(700, 140)), "wide outlier": outlier(blobs(100, 200)),
		"constant columns": edited(blobs(200, 20), func(i int, v float32) float32 { return []float32{v, 7}[i%2] }),
	} {
		for _, center := range []bool{true, false} {
			got, basis, err := Fit(t.Context(), x, Options{Components: 15, Uncentered: !center})
			if err != nil {
				t.Fatal(name, err)
			}
			want, variances := bySVD(t, matrix.ToDense(x), center)
			for c, variance := range basis.Variances {
				if !(math.Abs(variance-variances[c]) <= 1e-3*variances[c]+1e-15*variances[0]) {
					t.Errorf("%s, centred %v: variance %d is %g, want %g", name, center, c, variance, variances[c])
				}
			}
			// Beyond the blobs' own components the eigenvalues are too close for single vectors to be defined.
			for c := range 4 {
				column := mat.Col(nil, c, mat.NewDense(got.Rows, got.Cols, widen(got.Data)))
				truth := mat.Col(nil, c, want)
				same := testkit.RelativeError(column, truth)
				for i := range truth {
					truth[i] = -truth[i]
				}
				if err := min(same, testkit.RelativeError(column, truth)); err > .01 {
					t.Errorf("%s, centred %v: component %d is off by %.2g", name, center, c, err)
				}
			}
		}
	}
}

func TestProjectTreatsEachRowAlone(t *testing.T) {
	x := testkit.Blobs(2, 100, 70, 4, 2)
	scores, basis, err := Fit(t.Context(), x, Options{})
	if err != nil {
		t.Fatal(err)
	}
	alone, err := Project(t.Context(), points.Pick(x, []int32{41}), basis)
	if err != nil || !slices.Equal(alone.Data, scores.Row(41)) {
		t.Errorf("a row alone has other scores (%v)", err)
	}
}

func TestFitRefusesWhatCannotBeMapped(t *testing.T) {
	withNaN := testkit.Blobs(1, 9, 3, 1, 0)
	withNaN.Row(4)[1] = float32(math.NaN())
	outside := testkit.Sparse(testkit.Blobs(1, 9, 3, 1, 0))
	outside.Columns[5] = 3
	for message, x := range map[string]matrix.Matrix{
		"has 3 rows": testkit.Blobs(1, 3, 5, 1, 0), "all 9 rows are equal": matrix.NewDense(9, 2),
		"row 5, column 2 is NaN": withNaN, "column index 3": outside,
	} {
		if _, _, err := Fit(t.Context(), x, Options{}); !errors.Is(err, stages.ErrInput) ||
			!strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want %q", err, message)
		}
	}
}
