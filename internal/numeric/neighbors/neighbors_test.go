package neighbors

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"gtsne/internal/base/lists"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/property"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

// misses counts the neighbours that are further than brute force finds, and fails on any other flaw.
func misses(t interface{ Fatalf(string, ...any) }, graph *Graph, x, queries *matrix.Dense) (count int) {
	for i := range queries.Rows {
		all := make([]float64, x.Rows)
		for j := range all {
			all[j] = testkit.Squared(queries.Row(i), x.Row(j))
		}
		if x == queries {
			all[i] = math.Inf(1)
		}
		kth := slices.Sorted(slices.Values(all))[graph.K-1]
		index, distance := graph.Row(i)
		if len(slices.Compact(slices.Sorted(slices.Values(index)))) != graph.K {
			t.Fatalf("row %d repeats a neighbour: %v", i, index)
		}
		for n, j := range index {
			if !(math.Abs(float64(distance[n])-all[j]) <= 1e-5*float64(distance[n])) {
				t.Fatalf("row %d to %d: distance %v, want %v", i, j, distance[n], all[j])
			}
			if all[j] > kth*(1+1e-3) {
				count++
			}
		}
	}
	return count
}

func TestBothExactSearchesEqualBruteForce(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		rows, cols := rapid.IntRange(4, 400).Draw(t, "rows"), rapid.IntRange(1, 20).Draw(t, "cols")
		k := rapid.IntRange(1, min(rows-1, 100)).Draw(t, "k")
		x := testkit.Blobs(rapid.IntRange(0, 99).Draw(t, "seed"), rows, cols, rapid.IntRange(1, 4).Draw(t, "blobs"), 5)
		if rapid.Bool().Draw(t, "ties") {
			for i, value := range x.Data {
				x.Data[i] = float32(int(value))
			}
		}
		blocked, err := Exact(testkit.Threads(2), x, k, nil)
		tree, treeErr := VantagePoint(testkit.Threads(2), x, k, nil)
		if err != nil || treeErr != nil {
			t.Fatal(err, treeErr)
		}
		if a, b := misses(t, blocked, x, x), misses(t, tree, x, x); a+b > 0 {
			t.Fatalf("the blocked search misses %d neighbours and the tree %d", a, b)
		}
	})
}

func TestTheProductFormDoesNotCancel(t *testing.T) {
	outlier := testkit.Blobs(1, 900, 10, 3, 4)
	outlier.Data[17] = 1e9
	for name, x := range map[string]*matrix.Dense{
		"distant clusters":      testkit.Blobs(1, 900, 10, 3, 1e4),
		"many distant clusters": testkit.Blobs(1, 900, 10, 30, 1e4),
		"one outlier":           outlier,
		"tiny units":            matrix.ToDense(points.Scaled(testkit.Blobs(1, 900, 10, 3, 4), 1e-15)),
	} {
		graph, err := Exact(t.Context(), x, 15, nil)
		if err != nil {
			t.Fatal(err)
		}
		if count := misses(t, graph, x, x); count > 0 {
			t.Errorf("%s: %d neighbours missed", name, count)
		}
	}
}

func TestSixteenBitsLoseNoNeighbours(t *testing.T) {
	outlier := testkit.Blobs(1, 900, 9, 3, 4)
	outlier.Data[17] = 1e9
	for _, x := range []*matrix.Dense{testkit.Blobs(1, 900, 50, 3, 2), testkit.Blobs(1, 900, 3, 30, 1e4), outlier} {
		index, err := newIndex(t.Context(), x, layout{rivals: x.Rows, short: true})
		if err != nil {
			t.Fatal(err)
		}
		if graph, err := index.all(t.Context(), 15, exactReach, nil); err != nil || misses(t, graph, x, x) > 0 {
			t.Errorf("neighbours are missed in %d columns (%v)", x.Cols, err)
		}
	}
}

func TestAQueryDoesNotDependOnTheOthers(t *testing.T) {
	x, queries := testkit.Blobs(1, 1500, 12, 5, 2), testkit.Blobs(2, 200, 12, 5, 2)
	finder, err := NewFinder(t.Context(), x)
	if err != nil {
		t.Fatal(err)
	}
	together, err := finder.Query(t.Context(), queries, 20)
	if err != nil || misses(t, together, x, queries) > 0 {
		t.Fatal("the queries miss neighbours", err)
	}
	for _, i := range []int32{0, 77, 199} {
		alone, err := finder.Query(t.Context(), points.Pick(queries, []int32{i}), 20)
		if index, _ := together.Row(int(i)); err != nil || !slices.Equal(alone.Index, index) {
			t.Errorf("query %d finds other rows alone (%v)", i, err)
		}
	}
}

func TestTheReportedRecallIsTheTrueOne(t *testing.T) {
	const k = 20
	x := testkit.Blobs(3, 2500, 25, 2, 1)
	index, err := newIndex(t.Context(), x, layout{rivals: x.Rows, short: false})
	if err != nil {
		t.Fatal(err)
	}
	graph, reported, err := Approximate(t.Context(), x, k, nil)
	if err != nil {
		t.Fatal(err)
	}
	recall := 1 - float64(misses(t, graph, x, x))/float64(k*x.Rows)
	if recall < leastRecall || recall == 1 || math.Abs(recall-reported) > .015 {
		t.Errorf("recall %.3f, reported as %.3f", recall, reported)
	}

	tooShort := reach{plane: .001}
	some, _ := index.newSample(t.Context(), points.Sample(points.Random(0, 0), x.Rows, 200), k)
	_, before, _ := index.searchAndRecall(t.Context(), index.ownRows(k), tooShort, some, some.rows, nil)
	_, recall, err = index.untilRecalled(t.Context(), some, tooShort, nil, nil)
	if err != nil || before > .8 || recall < leastRecall {
		t.Errorf("searching harder took the recall from %.3f to %.3f (%v)", before, recall, err)
	}
}

func TestWeighingKeepsTheHeaviestNeighbours(t *testing.T) {
	const k, kept = 20, 7
	x := testkit.Blobs(3, 1500, 10, 2, 1)
	weight := func(distance float32) float32 { return 1 / (1 + distance) }
	weigh := func(_, _ int, distances []float32) { copy(distances, lists.Map(distances, weight)) }
	whole, wholeRecall, _ := ApproximateWeighed(t.Context(), x, k, &Weighing{k, weigh}, nil)
	graph, recall, err := ApproximateWeighed(t.Context(), x, k, &Weighing{kept, weigh}, nil)
	if err != nil || recall != wholeRecall || graph.K != kept {
		t.Fatalf("recall %v of %d kept, want %v of %d (%v)", recall, graph.K, wholeRecall, kept, err)
	}
	for i := range x.Rows {
		all, allWeights := whole.Row(i)
		lightest := slices.Sorted(slices.Values(allWeights))[k-kept]
		index, weights := graph.Row(i)
		for j, other := range index {
			exact := weight(float32(testkit.Squared(x.Row(i), x.Row(int(other)))))
			wrong := math.Abs(float64(weights[j]/exact-1)) > 1e-4
			if wrong || !slices.Contains(all, other) || weights[j] < lightest || j > 0 && other <= index[j-1] {
				t.Fatalf("row %d keeps %v with weights %v, of %v with %v", i, index, weights, all, allWeights)
			}
		}
	}
}
