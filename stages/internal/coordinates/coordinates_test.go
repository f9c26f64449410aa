package coordinates

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/matrix"
)

// table holds 10*row + column.
func table(ids, features string) *arrowio.Artifact {
	a := &arrowio.Artifact{Kind: arrowio.KindMatrix, ID: arrowio.Column{Name: "cell", Values: strings.Fields(ids)},
		Features: strings.Fields(features)}
	x := matrix.NewDense(a.ID.Len(), len(a.Features))
	for at := range x.Data {
		x.Data[at] = float32(at/x.Cols*10 + at%x.Cols)
	}
	a.Values = x
	return a
}

func TestNumericLabelsAreNotAxes(t *testing.T) {
	for features, want := range map[string][]float32{
		"gtsne_1 gtsne_2 digit":     {0, 1},
		"day3 UMAP1 UMAP2 UMAP3":    {1, 2, 3},
		"density x y":               {1, 2},
		"umap_x umap_y tsne1 tsne2": {0, 1},
		"east north":                {0, 1},
	} {
		if m, err := Of(table("a", features), nil, t.Logf); err != nil || !slices.Equal(m.Points.Data, want) {
			t.Errorf("%s: got %v, %v", features, m.Points, err)
		}
	}
}

func TestRowsAreMatchedByID(t *testing.T) {
	data, shuffled := table("a b c", "f"), table("c a b", "x y")
	shuffled.Labels = []arrowio.Column{{Name: "own", Values: []string{"C", "A", "B"}}}
	if m, err := Of(shuffled, data, t.Logf); err != nil ||
		!slices.Equal(m.Points.Data, []float32{10, 11, 20, 21, 0, 1}) {
		t.Errorf("got %v, %v", m.Points, err)
	}
	if got := Labels(shuffled, data)[0].Values.([]string); !slices.Equal(got, []string{"A", "B", "C"}) {
		t.Errorf("labels: %v", got)
	}
	for _, bad := range []*arrowio.Artifact{table("a b", "x y"), table("a b d", "x y"), table("a b b", "x y"),
		table("a b c", "x")} {
		if _, err := Of(bad, data, t.Logf); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%v: %v", bad.ID.Values, err)
		}
	}
}
