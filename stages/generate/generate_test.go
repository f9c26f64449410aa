package generate

import (
	"context"
	"errors"
	"maps"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"gtsne/arrowio"
	"gtsne/matrix"
	"gtsne/stages"
)

func table(t *testing.T, options Options) (*matrix.Dense, []arrowio.Column) {
	t.Helper()
	a, err := Table(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return a.Values.(*matrix.Dense), a.Labels
}

func TestOnlyTheSeedChangesADraw(t *testing.T) {
	for name := range datasets {
		draw := func(threads, seed int) *arrowio.Artifact {
			a, err := Table(stages.WithThreads(t.Context(), threads), Options{Dataset: name, Rows: 10_001, Seed: seed})
			if err != nil {
				t.Fatal(err)
			}
			return a
		}
		if !reflect.DeepEqual(draw(1, 0), draw(7, 0)) {
			t.Errorf("%s depends on the threads", name)
		}
		if reflect.DeepEqual(draw(1, 0).Values, draw(1, 1).Values) {
			t.Errorf("%s ignores the seed", name)
		}
	}
}

func TestLinesAreOneWalkFromThreeStarts(t *testing.T) {
	for _, absolute := range []bool{false, true} {
		x, labels := table(t, Options{Dataset: "lines", AbsoluteVelocity: absolute})
		var steps []float64
		for at, value := range x.Data[:700*3] {
			if math.Abs(float64(x.Data[at+700*3]-value-50)) > 1e-3 ||
				math.Abs(float64(x.Data[at+1400*3]-value-160)) > 1e-3 {
				t.Fatalf("value %d of the lines is not shifted by 50 and 160", at)
			}
			if at >= 3 {
				steps = append(steps, float64(value-x.Data[at-3]))
			}
		}
		size := math.Sqrt(stat.MomentAbout(2, steps, 0, nil))
		if math.Abs(size-6) > 0.3 || (slices.Min(steps) >= 0) != absolute {
			t.Errorf("absolute %v: steps have size %g and reach down to %g", absolute, size, slices.Min(steps))
		}
		if labels[0].Text(699) != "line 1" || labels[0].Text(700) != "line 2" || labels[1].Text(700) != "0" {
			t.Error("the second line does not start at row 700")
		}
	}
}

func TestSurfacesFollowTheirLabels(t *testing.T) {
	roll, labels := table(t, Options{Dataset: "swiss-roll"})
	for i, angle := range labels[0].Values.([]float64) {
		if radius := math.Hypot(float64(roll.Row(i)[0]), float64(roll.Row(i)[2])); math.Abs(radius-angle) > 1e-4 {
			t.Fatalf("row %d of the roll has radius %g at angle %g", i, radius, angle)
		}
	}
	ball, labels := table(t, Options{Dataset: "sphere"})
	for i, latitude := range labels[0].Values.([]float64) {
		radius := math.Hypot(float64(ball.Row(i)[0]), float64(ball.Row(i)[1]))
		if math.Abs(radius-math.Cos(latitude*math.Pi/180)) > 1e-5 {
			t.Fatalf("row %d of the sphere is %g from the axis at latitude %g", i, radius, latitude)
		}
	}
}

func TestBranchesAreUnevenAndAnisotropic(t *testing.T) {
	x, labels := table(t, Options{Dataset: "branches", Rows: 30_000})
	members := map[string][]float64{}
	for i := range x.Rows {
		for _, value := range x.Row(i) {
			members[labels[0].Text(i)] = append(members[labels[0].Text(i)], float64(value))
		}
	}
	bySize := slices.SortedFunc(maps.Values(members), func(a, b []float64) int { return len(b) - len(a) })
	if len(bySize) != 30 || len(bySize[0]) < 50*len(bySize[29]) {
		t.Errorf("%d populations, of %d down to %d values", len(bySize), len(bySize[0]), len(bySize[len(bySize)-1]))
	}
	var pc stat.PC
	pc.PrincipalComponents(mat.NewDense(len(bySize[0])/x.Cols, x.Cols, bySize[0]), nil)
	if variances := pc.VarsTo(nil); variances[0] < 10*variances[x.Cols-1] {
		t.Errorf("the largest population's variances only run from %g to %g", variances[0], variances[x.Cols-1])
	}
	fewer, _ := table(t, Options{Dataset: "branches", Rows: 5000})
	if !slices.Equal(fewer.Data, x.Data[:len(fewer.Data)]) {
		t.Error("fewer rows are not the start of more")
	}
}

func TestRefusals(t *testing.T) {
	for _, options := range []Options{{Dataset: "torus"}, {Dataset: "lines", Rows: 3}} {
		if _, err := Table(t.Context(), options); !errors.Is(err, stages.ErrInput) {
			t.Errorf("%+v: %v", options, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Table(ctx, Options{Dataset: "blobs"}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}
