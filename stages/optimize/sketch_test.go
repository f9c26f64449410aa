package optimize

import (
	"math"
	"math/rand/v2"
	"testing"

	"gtsne/internal/base/parallel"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages/macroaffinity"
)

func TestTheGroupsLinksAreSymmetricAndSumAsPDoes(t *testing.T) {
	const blobs = 3
	task := prepare(t.Context(), t, testkit.Blobs(1, 3000, 20, blobs, .7), macroaffinity.ScaleFree)
	task.Prune, task.Density = 0, 0
	team := parallel.NewTeam(t.Context())
	defer team.Close()
	o, err := newOptimizer(team, task)
	if err != nil {
		t.Fatal(err)
	}
	groups := newGrouping(team, o.cloud, 8)
	links := matrix.ToDense(groups.cloud(team, o.cloud, 2).cut.p)
	var got, want [blobs * blobs]float64
	blobOf := func(group int32) int32 { return groups.leaders[group] % blobs }
	for row, group := range groups.of {
		columns, values := task.p.Row(row)
		for k, other := range columns {
			want[blobOf(group)*blobs+blobOf(groups.of[other])] += float64(values[k])
		}
	}
	for a := range links.Rows {
		for b, value := range links.Row(a) {
			got[blobOf(int32(a))*blobs+blobOf(int32(b))] += float64(value)
			if math.Abs(float64(value-links.Row(b)[a])) > 1e-4*float64(value) {
				t.Fatalf("link %d, %d is %g, and its mirror %g", a, b, value, links.Row(b)[a])
			}
		}
	}
	if testkit.RelativeError(got[:], want[:]) > .03 {
		t.Errorf("the links between blobs sum to %.3f, want %.3f", got, want)
	}
}

func TestASketchKeepsTheNeighboursAndLeavesRareGroupsOutside(t *testing.T) {
	skipIfShort(t)
	const rows, groups, rare = 12_000, 5, 20
	x := drawn(1, rows, 16, func(random *rand.Rand, i, j int) float64 {
		if j < groups && j == i/rare {
			return 9 + random.NormFloat64()
		}
		return random.NormFloat64()
	})
	task := prepare(t.Context(), t, x, macroaffinity.ScaleFree)
	whole, _ := mustEmbed(t.Context(), t, task)
	task.SketchIterations = 270
	y, loss := mustEmbed(t.Context(), t, task)
	if got, want := neighborsKept(t, x, y), neighborsKept(t, x, whole); got < .85*want || loss.Step[0] != 275 {
		t.Errorf("%.3f of the neighbours are kept from step %d, and %.3f with no sketch", got, loss.Step[0], want)
	}
	radius := func(i int) float64 { return testkit.Squared(y.Row(i), []float64{0, 0}) }
	for first := 0; first < groups*rare; first += rare {
		farther := 0
		for i := groups * rare; i < rows; i++ {
			if radius(i) > radius(first) {
				farther++
			}
		}
		if farther > rows/50 {
			t.Errorf("%d rows lie farther out than the rare group of row %d", farther, first)
		}
	}
}

func TestARareTypeJoinsNoGroupByAFaintLink(t *testing.T) {
	// One row leads all, unless it is among the first five, which have only faint links with the rest.
	const rows, rare = 200, 5
	p := matrix.NewDense(rows, rows)
	for k := range p.Data {
		if i, j := k/rows, k%rows; i != j {
			p.Data[k] = map[bool]float32{true: 1, false: .1}[i < rare == (j < rare)]
		}
	}
	team := parallel.NewTeam(t.Context())
	defer team.Close()
	groups := newGrouping(team, cloud{cut: pruning{p: testkit.Sparse(p)}}, rows)
	for row, group := range groups.of {
		if leader := groups.leaders[group]; row < rare != (leader < rare) {
			t.Fatalf("row %d follows row %d", row, leader)
		}
	}
}
