package transform

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gtsne/arrowio"
	"gtsne/internal/ingest/about"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/model"
	"gtsne/stages/normalize"
)

// tissue draws counts of 400 genes for cells of the given types, 60 of each. Type t raises genes 15 t to 15 t + 14,
// and a stimulus raises the last 30 in every type, and most in type 0.
func tissue(seed uint64, stimulated bool, kinds ...int) *arrowio.Artifact {
	random, x := rand.New(rand.NewPCG(seed, 0)), matrix.NewDense(60*len(kinds), 400)
	a := &arrowio.Artifact{Kind: arrowio.KindMatrix, ID: arrowio.RowNumbers(x.Rows), Values: x}
	var names []string
	for i := range x.Rows {
		names = append(names, fmt.Sprint("type", kinds[i/60]))
		for j := range x.Cols {
			mean := .6
			if j/15 == kinds[i/60] || stimulated && j >= 370 && kinds[i/60] == 0 {
				mean = 8
			} else if stimulated && j >= 370 {
				mean = 2
			}
			x.Row(i)[j] = float32(distuv.Poisson{Lambda: mean, Src: random}.Rand())
		}
	}
	for j := range x.Cols {
		a.Features, a.About.IDs = append(a.Features, fmt.Sprint("g", j)), append(a.About.IDs, fmt.Sprint("id", j))
	}
	a.Labels = []arrowio.Column{{Name: "truth", Values: names}}
	return a
}

func modelFrom(t *testing.T, data *arrowio.Artifact) *arrowio.Artifact {
	y := testkit.Blobs(1, data.ID.Len(), 2, 1, 0)
	return must(model.Build(t.Context(), componentsOf(t, data, "euclidean"), y, model.Options{}))
}

func logged(t *testing.T, data *arrowio.Artifact) *arrowio.Artifact {
	return must(normalize.Counts(t.Context(), data, normalize.Options{TargetSum: 300, Log1p: true}))
}

// label returns each new cell's transferred type and its confidence, and the warnings.
func label(t *testing.T, reference, data *arrowio.Artifact, options Options) (arrowio.Column, []float64, string) {
	t.Helper()
	unlabelled, warnings := *data, ""
	unlabelled.Labels, options.Transfer = nil, []string{"truth"}
	options.Warn = func(format string, args ...any) { warnings += fmt.Sprintf(format+"\n", args...) }
	placed := must(Place(t.Context(), reference, &unlabelled, options))
	return placed.Labels[0], placed.Labels[1].Values.([]float64), warnings
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func TestATypeThatTheReferenceLacksHasALowConfidence(t *testing.T) {
	reference := modelFrom(t, logged(t, tissue(1, false, 0, 1, 2, 0, 1, 2)))
	for _, kinds := range [][]int{{0, 1, 2, 3}, {3}} {
		_, confidence, warnings := label(t, reference, tissue(2, false, kinds...), Options{})
		known := len(confidence) - 60
		if got := median(confidence[known:]); got > .1 || known > 0 && median(confidence[:known]) < .95 {
			t.Errorf("of %v, the new type has a confidence of %.2f", kinds, got)
		}
		if !strings.Contains(warnings, "fits nothing") ||
			!strings.Contains(warnings, "explains of g4") && !strings.Contains(warnings, "explains of g5") {
			t.Errorf("the new type's genes are g45 to g59: %q", warnings)
		}
	}
	// A stimulus is as new to the reference, but all types share it.
	for _, stimulated := range []bool{false, true} {
		_, confidence, warnings := label(t, reference, tissue(2, stimulated, 0, 1, 2), Options{})
		if median(confidence) < .9 || warnings != "" {
			t.Errorf("stimulated %v: the confidence is %.2f; %s", stimulated, median(confidence), warnings)
		}
	}
}

func TestACellWithNoCountsGetsNoLabel(t *testing.T) {
	data := tissue(2, false, 0, 1)
	clear(data.Values.(*matrix.Dense).Data[:20*400])
	got, confidence, warnings := label(t, modelFrom(t, logged(t, tissue(1, false, 0, 1, 2))), data, Options{})
	if !got.Missing[19] || confidence[19] != 0 || got.Text(20) != "type0" ||
		!strings.Contains(warnings, "20 of 120 cells have no counts") || strings.Contains(warnings, "fits nothing") {
		t.Errorf("%q with a confidence of %v; %s", got.Text(19), confidence[19], warnings)
	}
}

func TestRenamedGenesAreFoundByID(t *testing.T) {
	reference, data := modelFrom(t, logged(t, tissue(1, false, 0, 1, 2))), tissue(2, false, 0, 1)
	want, _ := place(t, reference, data, Options{})
	for j := 0; j < len(data.Features); j += 3 {
		data.Features[j] = fmt.Sprint("new", j)
	}
	if got, warnings := place(t, reference, data, Options{}); !slices.Equal(got.Data, want.Data) || warnings != "" {
		t.Errorf("the places differ; %s", warnings)
	}
}

func TestValuesAreConvertedOrRefused(t *testing.T) {
	asLoaded := func(seed uint64) *arrowio.Artifact {
		data := logged(t, tissue(seed, false, 0, 1, 2))
		data.Extras = nil
		return data
	}
	ofLogs, ofCounts, data := modelFrom(t, asLoaded(1)), modelFrom(t, logged(t, tissue(1, false, 0, 1))), asLoaded(2)
	_, want, _ := label(t, ofLogs, data, Options{})
	wantPlaces, _ := place(t, ofLogs, data, Options{})
	for at := range data.Values.(*matrix.Dense).Data {
		data.Values.(*matrix.Dense).Data[at] /= math.Ln2
	}
	data.About.Base = 2
	places, _ := place(t, ofLogs, data, Options{})
	if _, got, _ := label(t, ofLogs, data, Options{}); testkit.RelativeError(got, want) > 1e-4 ||
		testkit.RelativeError(places.Data, wantPlaces.Data) > 1e-3 {
		t.Error("logarithms to base 2 give another result")
	}
	for _, pair := range [][2]*arrowio.Artifact{{ofLogs, tissue(2, false, 0)}, {ofCounts, data}} {
		_, err := Place(t.Context(), pair[0], pair[1], Options{})
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), "in the same form") {
			t.Errorf("got %v", err)
		}
	}
}

func TestCoordinatesAreComparedOnlyWithinOneSpace(t *testing.T) {
	in := func(source, digest string) *arrowio.Artifact {
		data := clouds(1, 1, cloud{"a", 40, 0, 1}, cloud{"b", 40, 12, 1})
		data.About = about.Description{Scale: about.Coordinates, Space: about.Space{Source: source, Digest: digest}}
		return data
	}
	for _, c := range []struct {
		reference, data *arrowio.Artifact
		vouched         bool
		want            string
	}{
		{in("obsm/X_pca", "a"), in("obsm/X_pca", "a"), false, ""},
		{in("obsm/X_pca", "a"), in("obsm/X_pca", "b"), false, "error: the model is in the space"},
		{in("obsm/X_pca", "a"), in("obsm/X_pca", "b"), true, ""},
		{in("obsm/X_scVI", "a"), in("obsm/X_scVI", "b"), false, "nothing shows"},
		{in("", ""), in("obsm/X_pca", "b"), false, "nothing shows"},
		{in("", ""), in("", ""), false, ""},
	} {
		said := ""
		_, err := Place(t.Context(), modelFrom(t, c.reference), c.data, Options{
			SameSpace: c.vouched, Warn: func(format string, _ ...any) { said = format },
		})
		if err != nil {
			said = "error: " + err.Error()
		}
		if !strings.HasPrefix(said, c.want) || c.want == "" && said != "" {
			t.Errorf("%v onto %v: %q", c.data.About.Space, c.reference.About.Space, said)
		}
	}
}
