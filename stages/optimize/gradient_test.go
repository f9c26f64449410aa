package optimize

import (
	"context"
	"fmt"
	"math"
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
	return problem{p: p, macro: macro, init: z, Options: Defaults(model)}
}

// oracle is the loss as docs/method.md writes it, in plain float64 double sums.
type oracle struct {
	p, r, pMacro *matrix.Dense
	paper        bool
	dims         int
}

func (o oracle) at(y []float64, i int) []float64 { return y[i*o.dims : (i+1)*o.dims] }

func divergence(p *matrix.Dense, weight func(i, j int) float64) float64 {
	var sum, z float64
	for i := range p.Rows {
		for j, value := range p.Row(i) {
			if i != j {
				z += weight(i, j)
			}
			if value > 0 {
				sum += float64(value) * math.Log(float64(value)/weight(i, j))
			}
		}
	}
	return sum + math.Log(z)
}

func (o oracle) centroids(y []float64) (c, sizes []float64) {
	c, sizes = make([]float64, o.r.Cols*o.dims), make([]float64, o.r.Cols)
	for k := range sizes {
		for i := range o.r.Rows {
			floats.AddScaled(o.at(c, k), float64(o.r.Row(i)[k]), o.at(y, i))
			sizes[k] += float64(o.r.Row(i)[k])
		}
		floats.Scale(1/sizes[k], o.at(c, k))
	}
	return c, sizes
}

func (o oracle) terms(y []float64) (neighbors, macro, scatter, spread float64) {
	n := float64(o.r.Rows)
	neighbors = divergence(o.p, func(i, j int) float64 { return 1 / (1 + testkit.Squared(o.at(y, i), o.at(y, j))) })
	c, sizes := o.centroids(y)
	apart := func(k, l int) float64 { return testkit.Squared(o.at(c, k), o.at(c, l)) }
	for k := range sizes {
		for i := range o.r.Rows {
			scatter += float64(o.r.Row(i)[k]) * testkit.Squared(o.at(y, i), o.at(c, k)) / n
		}
		for l := range sizes {
			spread += sizes[k] * sizes[l] / (n * n) * apart(k, l)
		}
	}
	if o.paper {
		return neighbors, divergence(o.pMacro, func(k, l int) float64 { return 1 / (1 + apart(k, l)) }), scatter, spread
	}
	kl := divergence(o.pMacro, func(k, l int) float64 { return sizes[k] * sizes[l] / (1 + apart(k, l)/spread) })
	return neighbors, math.Sqrt(kl+.001)/2 + scatter/(5*spread), scatter, spread
}

// atRandomMap returns an optimiser and its oracle, both at the same map.
func atRandomMap(t *testing.T, model macroaffinity.Model, dims int,
	macroGradient string) (*optimizer, oracle, []float64) {
	task := prepare(t.Context(), t, testkit.Blobs(1, 61, 6, 4, 2), model)
	start := testkit.Blobs(2, 61, dims, 3, 2)
	task.init, task.InitScale = start, 0
	task.Prune, task.Repulsion = 0, "exact"
	task.Dims, task.MacroGradient = dims, macroGradient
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
	return o, oracle{matrix.ToDense(task.p), matrix.ToDense(task.macro.R), task.macro.P, model == macroaffinity.Paper,
		dims}, y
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
				neighbors, macro, scatter, spread := truth.terms(y)
				unfaded := 1.
				if !truth.paper {
					unfaded = (spread + 10) / spread
				}
				for term, add := range []func(){
					func() { o.neighbors.attract(1); o.repulsion.add() },
					func() { o.macro.add(unfaded, 0) },
					func() { o.macro.add(0, 1) },
				} {
					want := fd.Gradient(nil, func(y []float64) float64 {
						neighbors, macro, scatter, _ := truth.terms(y)
						return []float64{neighbors, macro, scatter}[term]
					}, y, &fd.Settings{Formula: fd.Central})
					if err := testkit.RelativeError(gradientOf(o, add), want); err > 1e-4 {
						t.Errorf("the gradient of term %d is off by %.2g", term+1, err)
					}
				}
				o.recordLoss()
				got := []float64{o.loss.Neighbors[0] / neighbors, o.loss.Macro[0] / macro,
					o.loss.Centroids[0] / scatter}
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
	if err := testkit.RelativeError(gradientOf(o, func() { o.macro.add(1, 0) }), want); err > 1e-4 {
		t.Errorf("the printed gradient is off by %.2g", err)
	}
}
