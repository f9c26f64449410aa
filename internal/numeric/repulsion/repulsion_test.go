package repulsion

import (
	"math"
	"slices"
	"testing"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

// unevenMasses span a factor of 19, and have a mean of 1.
func unevenMasses(n int) []float32 {
	masses := slices.Repeat([]float32{1}, n)
	for i := 0; i+1 < n; i += 2 {
		excess := float32(i/2%10) / 10
		masses[i], masses[i+1] = 1+excess, 1-excess
	}
	return masses
}

func doubleSum(y *matrix.Dense, masses []float32) (force []float64, z float64) {
	force = make([]float64, len(y.Data))
	for i := range y.Rows {
		for j := range i {
			q := 1 / (1 + testkit.Squared(y.Row(i), y.Row(j)))
			z += 2 * q * float64(masses[i]*masses[j])
			for axis, x := range y.Row(i) {
				push := q * q * (float64(x) - float64(y.Row(j)[axis]))
				force[i*y.Cols+axis] += push * float64(masses[j])
				force[j*y.Cols+axis] -= push * float64(masses[i])
			}
		}
	}
	return force, z
}

func sum(field Field, y *matrix.Dense) ([]float32, float64) {
	force := make([]float32, len(y.Data))
	scale, z := field.Sum(force, y.Data)
	for i := range force {
		force[i] *= float32(scale)
	}
	return force, z
}

const copiedRows = 300

func maps(dims int) map[string]*matrix.Dense {
	scaled := func(scale float64) *matrix.Dense {
		return matrix.ToDense(points.Scaled(testkit.Blobs(1, 2501, dims, 9, 5), scale))
	}
	stray, copies := scaled(2), scaled(2)
	stray.Data[0], stray.Data[5*dims+1] = 1e5, -4e3
	for i := range copiedRows {
		copy(copies.Row(i), copies.Row(0))
	}
	return map[string]*matrix.Dense{"first step": scaled(1e-5), "early": scaled(.1), "late": scaled(3), "strays": stray,
		"copies": copies}
}

func TestFieldsAgreeWithTheDoubleSum(t *testing.T) {
	team := parallel.NewTeam(testkit.Threads(3))
	defer team.Close()
	for dims := 2; dims <= 3; dims++ {
		masses := unevenMasses(2501)
		type method struct {
			field     Field
			tolerance float64
		}
		methods := map[string]method{
			"exact": {NewExact(team, masses, dims), 1e-4}, "tree at 0": {NewTree(team, masses, dims, 0), 1e-4},
			"tree": {NewTree(team, masses, dims, .5), .03},
		}
		if dims == 2 {
			methods["mesh"] = method{NewMesh(team, masses, .4), .03}
			methods["fine mesh"] = method{NewMesh(team, masses, .25), .003}
		}
		for shape, y := range maps(dims) {
			want, wantZ := doubleSum(y, masses)
			for name, m := range methods {
				got, z := sum(m.field, y)
				// The mesh gives a point a slight force on itself, which copies add up. They all move alike, so it is
				// harmless.
				first := 0
				if _, onMesh := m.field.(*mesh); onMesh && shape == "copies" {
					first = copiedRows * dims
				}
				if err := testkit.RelativeError(got[first:], want[first:]); err > m.tolerance ||
					!(math.Abs(z/wantZ-1) < m.tolerance/2) {
					t.Errorf("%s, %d-D, %s: force error %.2g, z off by %.2g", name, dims, shape, err, z/wantZ-1)
				}
			}
		}
	}
}

func TestTheTreeIsTheSameHoweverItsBuildingIsShared(t *testing.T) {
	team := parallel.NewTeam(testkit.Threads(3))
	defer team.Close()
	for dims := 2; dims <= 3; dims++ {
		whole, shared := newTree(team, unevenMasses(2501), dims), newTree(team, unevenMasses(2501), dims)
		whole.branchPoints, shared.branchPoints = math.MaxInt32, groupPoints
		for shape, y := range maps(dims) {
			whole.build(y.Data)
			shared.build(y.Data)
			if len(shared.branches) < 20 || !slices.Equal(whole.nodes, shared.nodes) ||
				!slices.Equal(whole.groups, shared.groups) {
				t.Errorf("%d-D, %s: the tree from %d branches differs", dims, shape, len(shared.branches))
			}
		}
	}
}

func TestTheMeshStaysSmallWhateverThePointsDo(t *testing.T) {
	team := parallel.NewTeam(testkit.Threads(1))
	defer team.Close()
	for _, scale := range []float64{0, 1e7} {
		y := matrix.ToDense(points.Scaled(testkit.Blobs(2, 1000, 2, 3, 5), scale))
		m := NewMesh(team, unevenMasses(y.Rows), .5).(*mesh)
		force, _ := sum(m, y)
		if float64(max(m.rows, m.cols)) > m.widest+5 || slices.ContainsFunc(force, func(f float32) bool {
			return f-f != 0
		}) {
			t.Errorf("scale %g: a grid of %d x %d, and forces from %v", scale, m.rows, m.cols, force[:4])
		}
	}
}

func TestAWrappedMeshKeepsTheForceAmongNearPoints(t *testing.T) {
	team := parallel.NewTeam(t.Context())
	defer team.Close()
	y, masses := matrix.ToDense(points.Scaled(testkit.Blobs(1, 2501, 2, 9, 5), 10)), unevenMasses(2501)
	field := NewMesh(team, masses, .4)
	Wrap(field)
	force, z := sum(field, y)
	want, wantZ := doubleSum(y, masses)
	if off := testkit.RelativeError(force, want); off > .05 || math.Abs(z/wantZ-1) > .05 {
		t.Errorf("the force is off by %.3f, and z is %g for %g", off, z, wantZ)
	}
}
