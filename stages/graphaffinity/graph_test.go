package graphaffinity

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
)

// randomGraph has a diagonal, and edges that go only one way.
func randomGraph(rows int) *matrix.Dense {
	random, w := points.Random(1, 2), matrix.NewDense(rows, rows)
	for i := range rows {
		w.Row(i)[i], w.Row(i)[(i+1)%rows] = 7, 1
		for range 6 {
			w.Row(i)[random.IntN(rows)] = random.Float32()
		}
	}
	return w
}

func TestAgreesWithTheFormula(t *testing.T) {
	const rows = 60
	w, want := randomGraph(rows), make([]float64, rows*rows)
	for i := range rows {
		sum := -float64(w.Row(i)[i])
		for _, weight := range w.Row(i) {
			sum += float64(weight)
		}
		for j, weight := range w.Row(i) {
			if j != i {
				want[i*rows+j] += float64(weight) / sum / (2 * rows)
				want[j*rows+i] += float64(weight) / sum / (2 * rows)
			}
		}
	}
	for _, graph := range []matrix.Matrix{w, testkit.Sparse(w)} {
		p, lonely, err := Affinities(t.Context(), graph, pinned.Blobs(rows, 3))
		if err != nil || lonely != 0 || testkit.RelativeError(matrix.ToDense(p).Data, want) > 1e-6 {
			t.Fatalf("%T: %d lonely rows, error %v, or another P", graph, lonely, err)
		}
		if columns, _ := p.Row(5); !slices.IsSorted(columns) {
			t.Errorf("the columns are %v", columns)
		}
	}
}

func TestALonelyRowIsLinkedToItsOwnGroup(t *testing.T) {
	w := randomGraph(60)
	for i := range 60 {
		w.Row(7)[i], w.Row(i)[7] = 0, 0
	}
	p, lonely, err := Affinities(t.Context(), w, testkit.Blobs(1, 60, 8, 5, 30))
	if err != nil {
		t.Fatal(err)
	}
	linked, _ := p.Row(7)
	if lonely != 1 || len(linked) != lonelyLinks ||
		slices.ContainsFunc(linked, func(j int32) bool { return j%5 != 2 }) {
		t.Errorf("%d lonely rows; row 7 is linked to %v", lonely, linked)
	}
}

// written returns the parameters for a graph in a CSV file, whose ids are r0, r1 and so on.
func written(t *testing.T, w *matrix.Dense) stages.Params {
	text := "id"
	for j := range w.Cols {
		text += fmt.Sprint(",r", j)
	}
	for i := range w.Rows {
		text += fmt.Sprint("\nr", i)
		for _, weight := range w.Row(i) {
			text += fmt.Sprint(",", weight)
		}
	}
	path := filepath.Join(t.TempDir(), "graph.csv")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return stages.Params{"graph": path}
}

func TestRefusals(t *testing.T) {
	negative, infinite := randomGraph(10), randomGraph(10)
	negative.Row(2)[4], infinite.Row(2)[4] = -1, float32(math.Inf(1))
	for want, graph := range map[string]matrix.Matrix{
		"row 3, column 5 of the graph is -1": negative, "row 3, column 5 is +Inf": infinite, "nil": nil,
		"the graph is 9 x 9": randomGraph(9), "10 of the 10 rows have no neighbour": matrix.NewDense(10, 10),
	} {
		_, _, err := Affinities(t.Context(), graph, pinned.Blobs(10, 3))
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	data := &arrowio.Artifact{ID: arrowio.Column{Values: []string{"r0", "r2", "r1", "r3"}}, Values: pinned.Blobs(4, 3)}
	_, err := run(t.Context(), &stages.Call{Params: written(t, randomGraph(4)), Inputs: pinned.Inputs{"data": data}})
	if err == nil || !strings.Contains(err.Error(), `row 2 is "r1", but in the data it is "r2"`) {
		t.Errorf("rows in another order gave %v", err)
	}
}

func TestTheStageWarnsOfAGraphOfOtherRows(t *testing.T) {
	said := ""
	data := &arrowio.Artifact{ID: arrowio.RowNumbers(100), Numbered: true, Values: pinned.Blobs(100, 3)}
	call := &stages.Call{Params: written(t, randomGraph(100)), Inputs: pinned.Inputs{"data": data},
		Warn: func(format string, _ ...any) { said += format }}
	if _, err := run(t.Context(), call); err != nil || !strings.Contains(said, "data's order") {
		t.Errorf("got %q and %v", said, err)
	}
}

func TestPinned(t *testing.T) {
	lonely := randomGraph(50)
	clear(lonely.Row(3))
	pinned.Check(t, Definition(), map[string]pinned.Case{
		"default": {Inputs: pinned.Data(pinned.Blobs(50, 4)), Params: written(t, randomGraph(50))},
		"lonely":  {Inputs: pinned.Data(pinned.Blobs(50, 4)), Params: written(t, lonely)},
	})
}
