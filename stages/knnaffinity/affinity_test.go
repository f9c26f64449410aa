package knnaffinity

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/numeric/neighbors"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

func conditionals(t *testing.T, x *matrix.Dense, perplexity float64) *neighbors.Graph {
	graph, _, err := search(t.Context(), x, neighborCount(perplexity, x.Rows), "exact", nil)
	if err == nil {
		err = calibrate(t.Context(), graph, perplexity)
	}
	if err != nil {
		t.Fatal(err)
	}
	return graph
}

func TestEachRowHasThePerplexity(t *testing.T) {
	for _, perplexity := range []float64{1.5, 5, 30, 100} {
		for _, x := range []*matrix.Dense{testkit.Blobs(1, 400, 30, 3, 2), testkit.Blobs(2, 400, 2, 10, 1e3)} {
			graph := conditionals(t, x, perplexity)
			for i := range graph.Rows {
				_, weights := graph.Row(i)
				var sum, bits float64
				for _, w := range weights {
					sum += float64(w)
					if w > 0 {
						bits -= float64(w) * math.Log2(float64(w))
					}
				}
				if !(math.Abs(math.Exp2(bits)/perplexity-1) < 1e-3 && math.Abs(sum-1) < 1e-5) {
					t.Fatalf("row %d sums to %v and has perplexity %v, want %v", i, sum, math.Exp2(bits), perplexity)
				}
			}
		}
	}
}

func mustAffinities(t *testing.T, x matrix.Matrix, options Options) []float32 {
	p, _, err := Affinities(t.Context(), x, options)
	if err != nil {
		t.Fatal(err)
	}
	for i := range p.Rows {
		if columns, _ := p.Row(i); !slices.IsSorted(columns) {
			t.Fatalf("row %d is not in column order", i)
		}
	}
	return matrix.ToDense(p).Data
}

func TestPIsTheMeanOfBothConditionals(t *testing.T) {
	const n = 300
	x := testkit.Blobs(3, n, 8, 3, 2)
	graph, want := conditionals(t, x, 10), make([]float64, n*n)
	for i := range n {
		index, weights := graph.Row(i)
		for k, j := range index {
			want[i*n+int(j)] += float64(weights[k]) / (2 * n)
			want[int(j)*n+i] += float64(weights[k]) / (2 * n)
		}
	}
	for name, got := range map[string][]float32{
		"exact":  mustAffinities(t, x, Options{Perplexity: 10}),
		"vptree": mustAffinities(t, x, Options{Perplexity: 10, Search: "vptree"}),
		"sparse": mustAffinities(t, testkit.Sparse(x), Options{Perplexity: 10}),
		"1e-30":  mustAffinities(t, points.Scaled(x, 1e-30), Options{Perplexity: 10}),
		"1e30":   mustAffinities(t, points.Scaled(x, 1e30), Options{Perplexity: 10}),
	} {
		if err := testkit.RelativeError(got, want); err > 1e-4 {
			t.Errorf("%s: P is off by %g", name, err)
		}
	}
}

func TestPIsTheSameForAnyWindowOfTheTranspose(t *testing.T) {
	const n = 4*bandColumns + 7
	graph, want := conditionals(t, testkit.Blobs(3, n, 3, 3, 2), 2), map[[2]int]float64{}
	graph.Index[graph.K-1] = unused
	for at, j := range graph.Index {
		if j != unused {
			want[[2]int{at / graph.K, int(j)}] += float64(graph.Distance[at]) / (2 * n)
			want[[2]int{int(j), at / graph.K}] += float64(graph.Distance[at]) / (2 * n)
		}
	}
	for _, window := range []int{1, len(graph.Index) * 3 / 5, len(graph.Index)} {
		p, err := symmetrize(testkit.Threads(3), graph, window)
		if err != nil || len(p.Values) != len(want) {
			t.Fatalf("window %d: %d entries, want %d (%v)", window, len(p.Values), len(want), err)
		}
		for i := range n {
			columns, values := p.Row(i)
			for k, j := range columns {
				if sum, listed := want[[2]int{i, int(j)}]; !listed || math.Abs(float64(values[k])-sum) > 1e-10 {
					t.Fatalf("window %d: entry (%d, %d) is %v, want %v", window, i, j, values[k], sum)
				}
			}
		}
	}
}

func TestManyIdenticalRowsAreFound(t *testing.T) {
	x := testkit.Blobs(6, 1000, 7, 3, 2)
	for i := 5; i < x.Rows; i += 5 {
		copy(x.Row(i), x.Row(5))
		if i > 500 { // a second, smaller set
			copy(x.Row(i+1), x.Row(6))
		}
	}
	for _, method := range []string{"exact", "approximate", "vptree"} {
		_, seen, err := affinities(t.Context(), x, Options{Search: method}, nil)
		if err != nil || seen.copies != (copies{5, 199}) || !seen.copies.distort(x.Rows) ||
			seen.copies.distort(100_000) {
			t.Errorf("%s: found %+v (%v)", method, seen.copies, err)
		}
	}
	if _, seen, _ := affinities(t.Context(), testkit.Blobs(6, 300, 7, 3, 2), Options{}, nil); seen.copies.count != 0 {
		t.Errorf("found %+v among distinct rows", seen.copies)
	}
}

func TestCosineIgnoresEachRowsLength(t *testing.T) {
	x, stretched := testkit.Blobs(4, 200, 12, 3, 2), testkit.Blobs(4, 200, 12, 3, 2)
	for i := range stretched.Data {
		stretched.Data[i] *= float32(1 + i/x.Cols%17)
	}
	want := mustAffinities(t, x, Options{Metric: "cosine"})
	cosine := testkit.RelativeError(mustAffinities(t, stretched, Options{Metric: "cosine"}), want)
	if euclidean := testkit.RelativeError(mustAffinities(t, stretched, Options{}), want); cosine > 1e-3 ||
		euclidean < .5 {
		t.Errorf("P changes by %g under the cosine metric and %g under the Euclidean", cosine, euclidean)
	}
}

func readTable(t *testing.T, text string, ids arrowio.Column,
	perplexity float64) (p *matrix.Sparse, warning string, err error) {
	path := filepath.Join(t.TempDir(), "neighbors.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	warn := func(format string, args ...any) { warning = fmt.Sprintf(format, args...) }
	graph, err := readNeighbors(t.Context(), path, ids, perplexity, warn)
	if err != nil {
		return nil, "", err
	}
	if err := calibrate(t.Context(), graph, perplexity); err != nil {
		return nil, "", err
	}
	p, _, err = fromWeights(t.Context(), graph, graph.K, 0)
	return p, warning, err
}

func TestAUsersTableReplacesTheSearch(t *testing.T) {
	x := testkit.Blobs(5, 60, 4, 2, 2)
	var text strings.Builder
	text.WriteString("distance,cell,neighbour\n")
	for i := range x.Rows {
		for j := range x.Rows {
			fmt.Fprintf(&text, "%v,%d,%d\n", math.Sqrt(testkit.Squared(x.Row(i), x.Row(j))), i, j)
		}
	}
	p, warning, err := readTable(t, text.String(), arrowio.RowNumbers(x.Rows), 5)
	if err != nil || warning != "" {
		t.Fatal(err, warning)
	}
	if err := testkit.RelativeError(matrix.ToDense(p).Data, mustAffinities(t, x, Options{Perplexity: 5})); err > 1e-4 {
		t.Errorf("P is off by %g", err)
	}
}

func TestShortAndFaultyTables(t *testing.T) {
	ids := arrowio.Column{Name: "cell", Values: []string{"a", "b", "c", "d"}}
	const valid = "cell,neighbor,distance\na,b,1\na,c,2\nb,a,1\nc,d,0\n"
	p, warning, err := readTable(t, valid+"d,c,0\n", ids, 3)
	want := []float32{0, 3, 1, 0, 3, 0, 0, 0, 1, 0, 0, 4, 0, 0, 4, 0}
	if err != nil || !strings.Contains(warning, "lowered from 3") ||
		testkit.RelativeError(points.Scaled(matrix.ToDense(p), 16).(*matrix.Dense).Data, want) > 1e-3 {
		t.Errorf("got %v, %q, %v", p, warning, err)
	}
	for text, message := range map[string]string{
		valid:                    `cell "d" has no neighbour`,
		valid + "d,e,1\n":        `row 5, column "neighbor" is "e"`,
		valid + "d,a,-1\n":       `row 5 (d), column "distance"`,
		valid + "d,a,1\nd,a,2\n": `lists the neighbour "a" twice`,
		"from,to\na,b\nb,a\n":    "a neighbour table has",
	} {
		if _, _, err := readTable(t, text, ids, 3); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want %q", err, message)
		}
	}
}
