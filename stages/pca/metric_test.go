package pca

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"gtsne/internal/numeric/points"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
)

// pairs applies measure to every pair of rows.
func pairs(x *matrix.Dense, measure func(a, b []float64) float64) *matrix.Dense {
	all := matrix.NewDense(x.Rows, x.Rows)
	for at := range all.Data {
		all.Data[at] = float32(measure(widen(x.Row(at/x.Rows)), widen(x.Row(at%x.Rows))))
	}
	return all
}

// said runs the stage, and returns its notes and warnings.
func said(t *testing.T, x matrix.Matrix, components int, metric string) (lines string) {
	t.Helper()
	add := func(format string, args ...any) { lines += fmt.Sprintf(format, args...) + "\n" }
	params := stages.Params{"components": components, "center": true, "metric": metric, "check": true}
	call := &stages.Call{Params: params, Inputs: pinned.Data(x), Progress: func(int, int) {}, Note: add, Warn: add}
	if _, err := run(t.Context(), call); err != nil {
		t.Fatal(err)
	}
	return lines
}

func TestDistancesAmongAllComponentsAreTheMetrics(t *testing.T) {
	for metric, similarity := range map[string]func(a, b []float64) float64{
		"cosine":      func(a, b []float64) float64 { return floats.Dot(a, b) / floats.Norm(a, 2) / floats.Norm(b, 2) },
		"correlation": func(a, b []float64) float64 { return stat.Correlation(a, b, nil) },
	} {
		for _, cols := range []int{20, 150} {
			x := edited(testkit.Blobs(1, 40, cols, 3, 2),
				func(i int, v float32) float32 { return max(v+1, 0) * float32(1+i/cols) })
			want := pairs(x, func(a, b []float64) float64 { return math.Sqrt(max(0, 2-2*similarity(a, b))) })
			for _, held := range []matrix.Matrix{x, testkit.Sparse(x), points.Scaled(x, 1e30)} {
				scores, basis, err := Fit(t.Context(), held, Options{Metric: metric})
				if err != nil {
					t.Fatal(err)
				}
				if off := testkit.RelativeError(testkit.Distances(scores).Data, want.Data); off > 1e-4 ||
					basis.Share < .9999 {
					t.Errorf("%s, %d columns, %T: off by %g, with a share of %v", metric, cols, held, off, basis.Share)
				}
				again, err := Project(t.Context(), points.Scaled(x, 7), basis)
				if err != nil || testkit.RelativeError(again.Data, scores.Data) > 1e-4 {
					t.Errorf("%s, %d columns, %T: longer rows have other scores (%v)", metric, cols, held, err)
				}
			}
		}
	}
}

func TestTheShareIsOfTheWholeVariance(t *testing.T) {
	x := pinned.Counts(200, 30)
	for _, center := range []bool{true, false} {
		_, variances := bySVD(t, x, center)
		want := floats.Sum(variances[:5]) / floats.Sum(variances)
		for _, held := range []matrix.Matrix{x, testkit.Sparse(x)} {
			_, basis, err := Fit(t.Context(), held, Options{Components: 5, Uncentered: !center})
			if err != nil || math.Abs(basis.Share-want) > 1e-5 {
				t.Errorf("centred %v, %T: share %v, want %v (%v)", center, held, basis.Share, want, err)
			}
		}
	}
}

func TestRowsWithoutDirection(t *testing.T) {
	x := testkit.Blobs(1, 30, 4, 2, 2)
	clear(x.Row(3))
	copy(x.Row(4), []float32{.1, .1, .1, .1})
	for metric, want := range map[string]string{"cosine": "in 1 of 30 rows", "correlation": "in 2 of 30 rows"} {
		if lines := said(t, x, 4, metric); !strings.Contains(lines, want) {
			t.Errorf("%s: %q", metric, lines)
		}
	}
	parallel := edited(matrix.NewDense(30, 4),
		func(i int, _ float32) float32 { return float32(1+i%4) * float32(1+i/4) / 7 })
	if _, _, err := Fit(t.Context(), parallel, Options{Metric: "cosine"}); !errors.Is(err, stages.ErrInput) {
		t.Errorf("multiples of one row: %v", err)
	}
}

func TestEuclideanDistancesGiveThePointsComponents(t *testing.T) {
	x := testkit.Blobs(3, 150, 8, 5, 3)
	want, basis, _ := Fit(t.Context(), x, Options{Components: 3})
	d := testkit.Distances(x)
	got, scaling, err := Fit(t.Context(), d, Options{Components: 3, Metric: "precomputed"})
	if err != nil {
		t.Fatal(err)
	}
	off := testkit.RelativeError(testkit.Distances(got).Data, testkit.Distances(want).Data)
	if off > 1e-4 || math.Abs(scaling.Share-basis.Share) > 1e-5 {
		t.Errorf("off by %g, with a share of %v for %v", off, scaling.Share, basis.Share)
	}
	if !strings.Contains(said(t, d, 3, "euclidean"), "--distances") ||
		strings.Contains(said(t, d, 3, "precomputed")+said(t, pinned.Blobs(20, 20), 3, "euclidean"), "--distances") {
		t.Error("the hint must come for distances that are taken for features, and only then")
	}
}

func TestWhatIsNoMatrixOfDistancesIsRefused(t *testing.T) {
	changed := func(change func(i, j int, d float32) float32) *matrix.Dense {
		d := testkit.Distances(testkit.Blobs(1, 70, 3, 2, 2))
		return edited(d, func(at int, value float32) float32 { return change(at/70, at%70, value) })
	}
	for want, x := range map[string]*matrix.Dense{
		"has 9 rows and 8 features": pinned.Blobs(9, 8),
		"similarities":              changed(func(_, _ int, d float32) float32 { return 1 / (1 + d) }),
		"both triangles": changed(func(i, j int,
			d float32) float32 {
			return d * float32(min(1, max(0, i-j)))
		}),
		"negative":              changed(func(_, _ int, d float32) float32 { return -d }),
		"most of the distances": changed(func(i, j int, d float32) float32 { return d * float32((i+j)%5/4) }),
	} {
		_, _, err := Fit(t.Context(), x, Options{Metric: "precomputed"})
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTheCutWarnsOnlyWhereItLosesMoreThanNoise(t *testing.T) {
	topics := testkit.Blobs(1, 1200, 300, 80, .6)
	positive := edited(testkit.Blobs(1, 1200, 300, 80, .7), func(_ int, v float32) float32 { return max(v, 0) })
	uneven := edited(testkit.Blobs(1, 600, 300, 4, .6),
		func(i int, v float32) float32 { return v * float32(1+i/300%7) })
	for name, c := range map[string]struct {
		x          matrix.Matrix
		components int
		warns      bool
	}{
		"many groups":        {topics, 10, true},
		"many sparse groups": {testkit.Sparse(positive), 10, true},
		"enough components":  {topics, 80, false},
		"few groups":         {testkit.Blobs(1, 600, 300, 4, .6), 10, false},
		"uneven noise":       {uneven, 10, false},
		"little to cut":      {testkit.Blobs(1, 600, 30, 4, 2), 15, false},
		"counts":             {testkit.Sparse(pinned.Counts(600, 300)), 10, false},
	} {
		lines := said(t, c.x, c.components, "euclidean")
		if strings.Contains(lines, "--no-pca") != c.warns || !strings.Contains(lines, "of the variance is kept") {
			t.Errorf("%s: %q", name, lines)
		}
	}
}
