package macroaffinity

import (
	"math"
	"testing"

	"gtsne/internal/numeric/points"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

func line(values ...float32) *matrix.Dense {
	return &matrix.Dense{Rows: len(values), Cols: 1, Data: values}
}

func mustBuild(t *testing.T, x matrix.Matrix, centroids *matrix.Dense, model Model) (r *matrix.Dense, p []float32) {
	macro, err := Build(t.Context(), x, centroids, Options{Model: model})
	if err != nil {
		t.Fatal(err)
	}
	return matrix.ToDense(macro.R), macro.P.Data
}

func TestThePapersFormulasByHand(t *testing.T) {
	r, p := mustBuild(t, line(0, 1, 2, 3), line(0, 1, 3), Paper)
	// With d = 2 and one feature, R is in proportion to 1 / (1 + 4 distance^2).
	total := 1 + 1./5 + 1./37
	if err := testkit.RelativeError(r.Row(0), []float64{1 / total, 1. / 5 / total, 1. / 37 / total}); err > 1e-6 {
		t.Errorf("R starts %v", r.Row(0))
	}
	if err := testkit.RelativeError(p,
		[]float64{0, 5. / 16, 1. / 16, 5. / 16, 0, 2. / 16, 1. / 16, 2. / 16, 0}); err > 1e-6 {
		t.Errorf("P_macro is %v", p)
	}
}

func TestScaleFreeWeighsByTheMarginOverTheSixth(t *testing.T) {
	centroids := line(0, 1, 2, 3, 4, 5, 6)
	r, _ := mustBuild(t, centroids, centroids, ScaleFree)
	if err := testkit.RelativeError(r.Row(0),
		[]float64{25. / 95, 24. / 95, 21. / 95, 16. / 95, 9. / 95, 0, 0}); err > 1e-6 {
		t.Errorf("R starts %v", r.Row(0))
	}
}

func TestScaleFreeIgnoresUnitsAndAnOutliersCentroid(t *testing.T) {
	x := testkit.Blobs(1, 400, 6, 8, 6)
	first := func(x *matrix.Dense, count int32) *matrix.Dense {
		return points.Pick(x, points.Sample(points.Random(0, 0), int(count), int(count)))
	}
	r, p := mustBuild(t, x, first(x, 8), ScaleFree)
	for _, scale := range []float64{1e-12, 1e12} {
		scaled := matrix.ToDense(points.Scaled(x, scale))
		otherR, otherP := mustBuild(t, scaled, first(scaled, 8), ScaleFree)
		if err := max(testkit.RelativeError(otherR.Data, r.Data), testkit.RelativeError(otherP, p)); err > 1e-4 {
			t.Errorf("times %g, R or P_macro changes by %g", scale, err)
		}
	}
	x.Row(8)[0] = 1e6
	if _, otherP := mustBuild(t, x, first(x, 9), ScaleFree); testkit.RelativeError(otherP, p) > .05 {
		t.Errorf("an outlier changes P_macro from %v to %v", p, otherP)
	}
}

func TestTiesAndLoneCentroidsLeaveRowsThatSumToOne(t *testing.T) {
	x := line(0, 0, 1, 1, 2, 2)
	for _, centroids := range []*matrix.Dense{line(0, 2), line(1), line(1, 1, 1), line(1, 50)} {
		r, _ := mustBuild(t, x, centroids, ScaleFree)
		for i := range r.Rows {
			var sum float64
			for _, weight := range r.Row(i) {
				sum += float64(weight)
			}
			if !(math.Abs(sum-1) < 1e-6) {
				t.Errorf("centroids %v: row %d is %v", centroids.Data, i, r.Row(i))
			}
		}
	}
}
