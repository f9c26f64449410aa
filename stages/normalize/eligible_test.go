package normalize

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/ingest/about"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
)

func TestExcludedGenesAreNotKeptButCountInTheTotal(t *testing.T) {
	data := cellsOf([]float32{6, 1, 2, 1}, []float32{1, 3, 1, 5}, []float32{2, 2, 3, 3})
	data.Features, data.About.IDs = []string{"mt-Co1", "Actb", "Rps3", "Cd4"}, []string{"a", "b", "c", "d"}
	for _, top := range []int{0, 2} {
		warnings := ""
		got := normalized(t, t.Context(), data, Options{
			TargetSum: 100, TopGenes: top, ExcludeGenes: []string{"MT-*", "c", "HB?"},
			Warn: func(format string, args ...any) { warnings += fmt.Sprintf(format, args...) },
		})
		if !slices.Equal(got.Features, []string{"Actb", "Cd4"}) || !slices.Equal(got.About.IDs, []string{"b", "d"}) ||
			got.Values.(*matrix.Dense).Data[0] != 10 || !strings.HasSuffix(warnings, `fits "HB?"`) {
			t.Errorf("top %d: %v, %v; %s", top, got.Features, got.Values, warnings)
		}
	}
	for _, pattern := range []string{"*", "RP["} {
		if _, err := Counts(t.Context(), data, Options{ExcludeGenes: []string{pattern}}); err == nil {
			t.Errorf("%q is taken", pattern)
		}
	}
}

func TestScaleDropsRareGenesAndClips(t *testing.T) {
	const cells = 1000
	x := matrix.NewDense(cells, 3)
	for i := range cells {
		x.Row(i)[0], x.Row(i)[1] = float32(1+i%7), float32(i%2)
	}
	x.Row(0)[1], x.Row(1)[2], x.Row(2)[2] = 500, 3, 3
	data := &arrowio.Artifact{Kind: arrowio.KindMatrix, ID: arrowio.RowNumbers(cells), Values: x}
	params := stages.Params{"scale": true, "top_genes": 3, "clip": defaultClip}
	if err := resolve(params, map[string]arrowio.Header{"data": data.Header()}, t.Errorf); err != nil {
		t.Fatal(err)
	}
	result, err := Definition().Run(t.Context(), &stages.Call{
		Params: params, Inputs: map[string]*arrowio.Artifact{"data": data},
	})
	if err != nil {
		t.Fatal(err)
	}
	got := result.Artifact.Values.(*matrix.Dense)
	// The second gene has a mean of 1 and a variance of 249.75.
	if want := 10 + 1/math.Sqrt(249.75); got.Cols != 2 || math.Abs(float64(got.Row(0)[1])-want) > 1e-4 {
		t.Errorf("%d genes, and the outlier is %v; want 2 and %v", got.Cols, got.Row(0)[1], want)
	}
	var recipe counts.Recipe
	if err := result.Artifact.Extra(counts.ExtraName, &recipe); err != nil || recipe.Value(500, 1) != got.Row(0)[1] {
		t.Errorf("a new cell is not clipped alike; %v", err)
	}
}

func TestTheBaseOfLoggedInputDoesNotChangeTheGenes(t *testing.T) {
	natural := normalized(t, t.Context(), randomCells(1, 80, 200), Options{TargetSum: 1e4, Log1p: true})
	natural.Extras = nil
	want := normalized(t, t.Context(), natural, Options{TopGenes: 30})
	for at := range natural.Values.(*matrix.Dense).Data {
		natural.Values.(*matrix.Dense).Data[at] /= math.Ln2
	}
	natural.About = about.Description{Scale: about.Log, Base: 2}
	if got := normalized(t, t.Context(), natural, Options{TopGenes: 30}); want.Features == nil ||
		!slices.Equal(got.Features, want.Features) {
		t.Errorf("got %v, want %v", got.Features, want.Features)
	}
}
