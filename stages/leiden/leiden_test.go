package leiden

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/community"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
	"pgregory.net/rapid"

	"gtsne/arrowio"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/property"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
)

// planted ties each row to some of its own group, which is the row modulo groups, and a share of them to any row.
func planted(seed, rows, groups, links int, stray float64) *matrix.Sparse {
	random, edges := points.Random(seed, 0), make([][]int32, rows)
	for i := range rows * links {
		i, j := i%rows, random.IntN(rows)
		if random.Float64() > stray {
			j += i%groups - j%groups
		}
		if j != i && j < rows {
			edges[i], edges[j] = append(edges[i], int32(j)), append(edges[j], int32(i))
		}
	}
	g := &matrix.Sparse{Rows: rows, Cols: rows, Offsets: []int64{0}}
	for i, row := range edges {
		slices.Sort(row)
		for _, j := range slices.Compact(row) {
			g.Columns, g.Values = append(g.Columns, j), append(g.Values, float32(1+(i+int(j))%5)/1e6)
		}
		g.Offsets = append(g.Offsets, int64(len(g.Values)))
	}
	return g
}

// gonumGraph has the edges that keep accepts.
func gonumGraph(m *matrix.Sparse, keep func(i, j int) bool) *simple.WeightedUndirectedGraph {
	g := simple.NewWeightedUndirectedGraph(0, 0)
	for i := range m.Rows {
		g.AddNode(simple.Node(i))
	}
	for i := range m.Rows {
		columns, weights := m.Row(i)
		for n, j := range columns {
			if keep(i, int(j)) {
				g.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(i), T: simple.Node(j), W: float64(weights[n])})
			}
		}
	}
	return g
}

func TestClustersAreConnectedSortedAndAsGoodAsLouvains(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		m := planted(rapid.IntRange(0, 999).Draw(t, "seed"), rapid.IntRange(20, 90).Draw(t, "rows"),
			rapid.IntRange(1, 6).Draw(t, "groups"), rapid.IntRange(1, 3).Draw(t, "links"), .2)
		resolution := rapid.SampledFrom([]float64{.01, .5, 1, 3, 100}).Draw(t, "resolution")
		least := rapid.SampledFrom([]int{0, 0, 3, 20}).Draw(t, "least")
		got, err := Cluster(testkit.Threads(1), m, Options{Resolution: resolution, MinSize: least})
		if err != nil {
			t.Fatal(err)
		}
		members := make([][]graph.Node, got.Count)
		for i, c := range got.Of {
			members[c] = append(members[c], simple.Node(i))
		}
		pieces := topo.ConnectedComponents(gonumGraph(m, func(i, j int) bool { return got.Of[i] == got.Of[j] }))
		bySize := slices.IsSortedFunc(members, func(a, b []graph.Node) int { return len(b) - len(a) })
		if len(pieces) != got.Count || !bySize {
			t.Fatalf("%d clusters in %d pieces; sorted by size: %v", got.Count, len(pieces), bySize)
		}
		whole := gonumGraph(m, func(int, int) bool { return true })
		if want := community.Q(whole, members, resolution); math.Abs(got.Modularity-want) > 1e-6 {
			t.Fatalf("modularity %v, want %v", got.Modularity, want)
		}
		for _, piece := range topo.ConnectedComponents(whole) {
			for _, node := range piece {
				if size := len(members[got.Of[node.ID()]]); size < min(least, len(piece)) {
					t.Fatalf("a cluster of %d rows is linked to another", size)
				}
			}
		}
		louvain := community.Modularize(whole, resolution, points.Random(1, 1)).Communities()
		if q := community.Q(whole, louvain, resolution); least == 0 && got.Modularity < q-.01 {
			t.Fatalf("modularity %v, and Louvain's %v", got.Modularity, q)
		}
	})
}

func TestPlantedGroupsAreFoundOnAnyThreads(t *testing.T) {
	const groups = 7
	m := planted(1, 20_000, groups, 10, .2) // enough rows to be reordered
	one, _ := Cluster(testkit.Threads(1), m, Options{})
	if many, _ := Cluster(testkit.Threads(5), m, Options{}); !reflect.DeepEqual(one, many) {
		t.Error("5 threads differ from 1")
	}
	for i, c := range one.Of {
		if one.Count != groups || c != one.Of[i%groups] {
			t.Fatalf("row %d is in cluster %d of %d", i, c, one.Count)
		}
	}
}

func TestSpecksOfAPrunedGraphJoinTheirNearestCluster(t *testing.T) {
	// Two cliques of six, and a pair that is tied to the second more than to the first.
	x := matrix.NewDense(14, 14)
	link := func(i, j int, w float32) { x.Row(i)[j], x.Row(j)[i] = w, w }
	for i := range 12 {
		for j := i / 6 * 6; j < i; j++ {
			link(i, j, 1)
		}
	}
	link(12, 13, 3)
	link(12, 0, .1)
	link(13, 6, .2)
	for prune, want := range map[float64][]int64{
		0:  {0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 2, 2},
		.4: {1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0},
	} {
		p := pinned.Artifact(arrowio.KindAffinity, testkit.Sparse(x))
		p.Params = stages.Params{"prune": prune, "perplexity": 5.}
		call := &stages.Call{Params: stages.Params{}, Inputs: pinned.Inputs{"affinity": p}, Note: t.Logf}
		if err := resolve(call.Params, map[string]arrowio.Header{"affinity": p.Header()}, t.Logf); err != nil {
			t.Fatal(err)
		}
		got, err := run(t.Context(), call)
		if err != nil || !reflect.DeepEqual(got.Artifact.Labels[0].Values, want) {
			t.Errorf("prune %v: got %v, %v", prune, got.Artifact, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	pair := func(there, back float32) *matrix.Sparse {
		return testkit.Sparse(&matrix.Dense{Rows: 2, Cols: 2, Data: []float32{0, there, back, 0}})
	}
	for want, m := range map[string]*matrix.Sparse{
		"square": nil, "no edges": pair(0, 0), "negative": pair(-1, -1), "transpose": pair(1, 0),
		"not finite": pair(float32(math.NaN()), 1),
	} {
		_, err := Cluster(t.Context(), m, Options{})
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Cluster(ctx, pair(1, 1), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("when cancelled: %v", err)
	}
}

func TestPinned(t *testing.T) {
	noisy := pinned.Inputs{"affinity": pinned.Artifact(arrowio.KindAffinity, planted(1, 3000, 12, 4, .5))}
	pinned.Check(t, Definition(), map[string]pinned.Case{
		"defaults": {Inputs: pinned.Inputs{"affinity": pinned.Stored(t, arrowio.KindAffinity)}},
		"batches":  {Inputs: noisy, Params: stages.Params{"resolution": 2., "seed": 1}},
		"large": {
			Inputs: pinned.Inputs{"affinity": pinned.Artifact(arrowio.KindAffinity, planted(1, 17_000, 5, 3, .1))},
		},
		"absorbed": {Inputs: noisy, Params: stages.Params{"resolution": 20., "min_size": 30}},
	})
}
