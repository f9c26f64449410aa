package optimize

import (
	"context"
	"fmt"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"gtsne/internal/base/parallel"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages/kmeans"
	"gtsne/stages/knnaffinity"
	"gtsne/stages/macroaffinity"
	"gtsne/stages/pca"
)

// prepare runs the earlier stages as the standard pipeline does.
func prepare(ctx context.Context, t testing.TB, x matrix.Matrix, model macroaffinity.Model) problem {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	z, _, err := pca.Fit(ctx, x, pca.Options{})
	must(err)
	centroids, _, err := kmeans.Cluster(ctx, z, kmeans.Options{})
	must(err)
	macro, err := macroaffinity.Build(ctx, z, centroids, macroaffinity.Options{Model: model})
	must(err)
	p, _, err := knnaffinity.Affinities(ctx, z, knnaffinity.Options{})
	must(err)
	task := problem{p: p, macro: macro, init: z, Options: Defaults(model)}
	task.Options = task.chosen(task.circumstances())
	return task
}

// atRandomMap returns an optimiser and its oracle, both at the same map.
func atRandomMap(t *testing.T, model macroaffinity.Model, dims int,
	macroGradient string) (*optimizer, oracle, []float64) {
	task := prepare(t.Context(), t, testkit.Blobs(1, 61, 6, 4, 2), model)
	start := testkit.Blobs(2, 61, dims, 4, 2)
	start.Data[0] += 40
	task.init, task.InitScale = start, 0
	task.Prune, task.Repulsion = 0, "exact"
	task.Dims, task.MacroGradient = dims, macroGradient
	if model == macroaffinity.ScaleFree {
		task.Density = .8
	}
	team := parallel.NewTeam(t.Context())
	t.Cleanup(team.Close)
	o, err := newOptimizer(team, task)
	if err != nil {
		t.Fatal(err)
	}
	y := make([]float64, len(start.Data))
	for i, value := range start.Data {
		y[i] = float64(value)
	}
	p := matrix.ToDense(task.p)
	return o, oracle{p, matrix.ToDense(task.macro.R), task.macro.P, massesByHand(start, p, task.Density), dims}, y
}

// gradientOf runs add on a cleared gradient, and returns the result in the input's row order.
func gradientOf(o *optimizer, add func()) (gradient []float32) {
	clear(o.gradient)
	add()
	for _, point := range o.order.point {
		gradient = append(gradient, o.gradient[int(point)*o.schedule.Dims:][:o.schedule.Dims]...)
	}
	return gradient
}

func TestEachTermsGradientMatchesFiniteDifferences(t *testing.T) {
	for _, model := range []macroaffinity.Model{macroaffinity.ScaleFree, macroaffinity.Paper} {
		for dims := 2; dims <= 3; dims++ {
			t.Run(fmt.Sprint(model, dims), func(t *testing.T) {
				o, truth, y := atRandomMap(t, model, dims, "exact")
				macro, recorded := truth.paperMacro, truth.paperMacro(y)
				if model == macroaffinity.ScaleFree {
					var strays int
					macro, recorded, strays = truth.aimedAt(y)
					if strays == 0 {
						t.Error("no point tries the tether")
					}
				}
				terms := []func([]float64) float64{truth.neighbors, macro, truth.scatter}
				for term, add := range []func(){
					func() { o.neighbors.attract(1); o.repulsion.add() },
					func() { o.macro.add(1, 0, true) },
					func() { o.macro.add(0, 1, true) },
				} {
					want := fd.Gradient(nil, terms[term], y, &fd.Settings{Formula: fd.Central})
					for k := range want {
						want[k] /= truth.masses[k/dims]
					}
					if err := testkit.RelativeError(gradientOf(o, add), want); err > 1e-4 {
						t.Errorf("the gradient of term %d is off by %.2g", term+1, err)
					}
				}
				o.recordLoss()
				got := []float64{o.loss.Neighbors[0] / truth.neighbors(y), o.loss.Macro[0] / recorded,
					o.loss.Centroids[0] / truth.scatter(y)}
				if testkit.RelativeError(got, []float64{1, 1, 1}) > 1e-4 {
					t.Errorf("the recorded terms over the true ones are %v", got)
				}
			})
		}
	}
}

func TestThePrintedGradientIsThePapersDoubleSum(t *testing.T) {
	o, truth, y := atRandomMap(t, macroaffinity.Paper, 2, "printed")
	c, sizes := truth.centroids(y)
	q := func(k, l int) float64 { return 1 / (1 + testkit.Squared(truth.at(c, k), truth.at(c, l))) }
	z := -float64(len(sizes))
	for k := range sizes {
		for l := range sizes {
			z += q(k, l)
		}
	}
	want := make([]float64, len(y))
	for i := range truth.r.Rows {
		for k := range sizes {
			for l := range sizes {
				gap := float64(truth.pMacro.Row(k)[l]) - q(k, l)/z
				factor := 2 * gap * q(k, l) * float64(truth.r.Row(i)[k]-truth.r.Row(i)[l])
				floats.AddScaled(truth.at(want, i), factor,
					floats.SubTo(make([]float64, 2), truth.at(c, k), truth.at(c, l)))
			}
		}
	}
	if err := testkit.RelativeError(gradientOf(o, func() { o.macro.add(1, 0, true) }), want); err > 1e-4 {
		t.Errorf("the printed gradient is off by %.2g", err)
	}
}
