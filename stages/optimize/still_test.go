package optimize

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"gtsne/arrowio"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/macroaffinity"
)

// agreement is the least correlation of an axis of a with that of b, over the rows that both have.
func agreement(a, b *matrix.Dense) float64 {
	least := 1.
	for axis := range a.Cols {
		var first, second []float64
		for i := range min(a.Rows, b.Rows) {
			first, second = append(first, float64(a.Row(i)[axis])), append(second, float64(b.Row(i)[axis]))
		}
		least = min(least, stat.Correlation(first, second, nil))
	}
	return least
}

func TestTheSignsOfTheComponentsDoNotMirrorTheMap(t *testing.T) {
	task := prepare(t.Context(), t, drawn(1, 500, 6, func(random *rand.Rand, _, j int) float64 {
		return float64(6-j) * random.ExpFloat64()
	}), macroaffinity.ScaleFree)
	want, _ := mustEmbed(t.Context(), t, task)
	components := task.init.(*matrix.Dense)
	for axis := range 2 {
		for i := range components.Rows {
			components.Row(i)[axis] *= -1
		}
		if y, _ := mustEmbed(t.Context(), t, task); agreement(y, want) < .95 {
			t.Errorf("with component %d flipped, the axes agree at %.2f", axis+1, agreement(y, want))
		}
	}
}

func numbered(kind arrowio.Kind, values *matrix.Dense) *arrowio.Artifact {
	return &arrowio.Artifact{Kind: kind, ID: arrowio.RowNumbers(values.Rows), Values: values}
}

func TestLikeKeepsALayoutThatTheDataDoesNotAskForAndMakesRoomForANewType(t *testing.T) {
	const old, added, types = 600, 60, 6
	x := drawn(1, old+added, 10, func(random *rand.Rand, i, j int) float64 {
		if i < old && j == i%types || i >= old && j == types {
			return 10 + random.NormFloat64()
		}
		return random.NormFloat64()
	})
	// All types are equally far apart, and the earlier map has them in two rows of three.
	task := prepare(t.Context(), t, x, macroaffinity.ScaleFree)
	fresh, _ := mustEmbed(t.Context(), t, task)
	var middles [types][2]float64
	for i, value := range fresh.Data[:2*old] {
		middles[i/2%types][i%2] += float64(value) * types / old
	}
	before := drawn(2, old, 2, func(_ *rand.Rand, i, j int) float64 {
		return 100 + float64([]int{i % 3, i % 2}[j])*30 + float64(fresh.Row(i)[j]) - middles[i%types][j]
	})
	var err error
	task.like, err = earlierOf(numbered(arrowio.KindMap, before), numbered(arrowio.KindMatrix, x), 2,
		&stages.Call{Note: t.Logf})
	if err != nil {
		t.Fatal(err)
	}
	for _, task.SketchIterations = range []int{0, 100} {
		y, _ := mustEmbed(t.Context(), t, task)
		piece, count := piecesOf(t, y)
		if agreement(y, before) < .95 || count != types+1 || slices.Min(piece[old:]) != types+1 {
			t.Errorf("the axes agree at %.2f, and there are %d pieces", agreement(y, before), count)
		}
		if got, want := neighborsKept(t, x, y), neighborsKept(t, x, fresh); got < want-.03 {
			t.Errorf("%.3f of the neighbours are kept, and %.3f by a fresh map", got, want)
		}
	}
}

func TestLikeRefusesAMapThatHasNothingToKeep(t *testing.T) {
	data, others := numbered(arrowio.KindMatrix, matrix.NewDense(50, 4)), testkit.Blobs(1, 3, 2, 1, 0)
	for want, like := range map[string]*arrowio.Artifact{
		"shares 3 ids":     numbered(arrowio.KindMap, others),
		"dims is 2":        numbered(arrowio.KindMap, testkit.Blobs(1, 50, 3, 1, 0)),
		"all in one place": numbered(arrowio.KindMap, matrix.ToDense(points.Pick(others, make([]int32, 50)))),
	} {
		_, err := earlierOf(like, data, 2, &stages.Call{Note: t.Logf})
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
