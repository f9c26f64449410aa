package markers

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/about"
	"gtsne/internal/numeric/stream"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/markertable"
	"gtsne/stages/normalize"
)

func mustFind(t *testing.T, data *arrowio.Artifact, options Options) *arrowio.Artifact {
	t.Helper()
	table, err := Find(t.Context(), data, options)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestAGeneThatAllOfAGroupHaveBeatsARareOne(t *testing.T) {
	const cells, groups = 1000, 100
	x := matrix.NewDense(cells, 2)
	for i := range cells {
		switch {
		case i%groups == 0: // all ten have the second gene, and four the first
			x.Row(i)[0], x.Row(i)[1] = float32(min(1, i/600))/2, 4.5
		case i%7 == 0:
			x.Row(i)[1] = .5
		}
	}
	label := pinned.Classes(cells, groups)
	table := mustFind(t, pinned.Artifact(arrowio.KindMatrix, x, label), Options{Group: label.Text(0)})
	if auc, score := column(table, "auc"), column(table, "score"); table.Labels[0].Text(0) != "2" ||
		!slices.Equal(auc, []float64{1, .7}) || score[0] >= score[1] {
		t.Errorf("gene %s is first, with AUCs %v and scores %v", table.Labels[0].Text(0), auc, score)
	}
}

func TestFoldChangesFollowTheScale(t *testing.T) {
	// One group has 800 of the feature in every cell, and the other 100.
	fold := func(d about.Description, scale func(float64) float64, normalized bool) (change float64, warned bool) {
		x := matrix.NewDense(20, 1)
		for i := range x.Data {
			x.Data[i] = float32(scale(800 - 700*float64(i%2)))
		}
		data := pinned.Artifact(arrowio.KindMatrix, x, pinned.Classes(20, 2))
		data.About = d
		options := Options{Warn: func(string, ...any) { warned = true }}
		if normalized {
			options.Normalized, _ = normalize.Counts(t.Context(), data, normalize.Options{Asinh: 500})
		}
		return column(mustFind(t, data, options), "log2_fold_change")[0], warned
	}
	same := func(x float64) float64 { return x }
	asinh := func(x float64) float64 { return math.Asinh(x / 150) }
	for _, c := range []struct {
		about.Description
		scale      func(float64) float64
		normalized bool
	}{
		{about.Description{Scale: about.Linear}, same, false},
		{about.Description{Scale: about.Linear}, same, true},
		{about.Description{Scale: about.Log, Base: math.E}, math.Log1p, false},
		{about.Description{Scale: about.Log, Base: 2}, func(x float64) float64 { return math.Log2(1 + x) }, false},
		{about.Description{Scale: about.Asinh, Cofactor: 150}, asinh, false},
	} {
		if change, warned := fold(c.Description, c.scale, c.normalized); !(math.Abs(change-3) < 1e-5) || warned {
			t.Errorf("%s, normalised %v: a fold change of %v, want 3", c.Values(), c.normalized, change)
		}
	}
	for _, scale := range []about.Scale{about.ZScores, about.Coordinates} {
		if change, warned := fold(about.Description{Scale: scale}, same, false); !math.IsNaN(change) || !warned {
			t.Errorf("%s: a fold change of %v, warned %v", scale, change, warned)
		}
	}
}

func TestAgainstOneGroupIsAsIfTheOthersWereAbsent(t *testing.T) {
	data := marked()
	a, b := data.Labels[0].Text(0), data.Labels[0].Text(2)
	pair, err := counts.PickRows(t.Context(), data,
		slices.DeleteFunc(counts.AllGenes(1500), func(i int32) bool { return i%3 == 1 }), nil)
	if err != nil {
		t.Fatal(err)
	}
	want := mustFind(t, pair, Options{Group: a})
	if got := mustFind(t, data, Options{Group: a, Against: b}); got.ID.Len() != 300 || got.Digest() != want.Digest() {
		t.Error("a third group changes the comparison of two")
	}
	if all := mustFind(t, data, Options{Against: b}); all.ID.Len() != 600 ||
		!slices.Equal(column(all, "score")[:300], column(want, "score")) {
		t.Error("every other group is to be compared with the one named")
	}
	for want, options := range map[string]Options{"no group": {Against: "?"}, "two groups": {Group: a, Against: a}} {
		_, err := Find(t.Context(), data, options)
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRoomAndBlocksChangeNothing(t *testing.T) {
	// The first block holds few values, so the plan made from it fails, and tiles must be put off.
	dense := pinned.Counts(3000, 400)
	clear(dense.Data[:400*50])
	x, classes := testkit.Sparse(dense), labels.Force(pinned.Classes(3000, 4))
	e := &counts.Expression{Recipe: counts.Recipe{TargetSum: 1e4, Log1p: true}}
	want, _ := rankSums(testkit.Threads(1), dense, 3000*400, e, classes.Index, 4, 1<<30)
	for _, source := range []matrix.Matrix{x, stream.Of(x, 1), stream.Of(x, 20_000)} {
		for _, room := range []int64{200_000, 1 << 20} {
			got, err := rankSums(testkit.Threads(3), source, int64(len(x.Values)), e, classes.Index, 4, room)
			if err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%T in %d bytes differs: %v", source, room, err)
			}
		}
	}
}

func TestThousandsOfGroupsFitOrAreRefused(t *testing.T) {
	const groups = 5000
	label := arrowio.Column{Name: "clone", Values: lists.Map(counts.AllGenes(2*groups), func(i int32) string {
		return fmt.Sprint(i / 2)
	})}
	data := pinned.Artifact(arrowio.KindMatrix, pinned.Counts(2*groups, 100), label)
	if _, err := Find(testkit.Memory(64<<20), data, Options{Label: "clone"}); !errors.Is(err, stages.ErrInput) ||
		!strings.Contains(err.Error(), "markers.top") {
		t.Errorf("got %v", err)
	}
	if table, err := Find(testkit.Memory(64<<20), data, Options{Label: "clone", Top: 2}); err != nil ||
		table.ID.Len() != 2*groups {
		t.Error(err)
	}
}

func TestATableWithoutAUCStillOpens(t *testing.T) {
	table := mustFind(t, marked(), Options{Top: 1})
	table.Labels = table.Labels[:labels.Find(table.Labels, "auc")]
	_, groups, err := markertable.Top(table, 1)
	if err != nil || !math.IsNaN(groups[0].Genes[0].AUC) || groups[0].Genes[0].ShareIn != 1 {
		t.Error(groups, err)
	}
}
