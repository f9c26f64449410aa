package stages_test

import (
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages/transform"
)

const releaseFolder = "../testdata/release-b421237"

// Reading verifies the checksum that each file was written with, and so every value in it.
func TestFormat1OfTheSecondReleaseOpensWhole(t *testing.T) {
	for name, want := range map[string][]any{
		"counts":  {arrowio.KindMatrix, 40, 12, 1, []string(nil)},
		"labels":  {arrowio.KindLabels, 40, 0, 1, []string{"modularity"}},
		"markers": {arrowio.KindMarkers, 72, 0, 8, []string{"label"}},
		"model":   {arrowio.KindModel, 40, 6, 2, []string{"harmony", "model", "normalize", "pca"}},
	} {
		a, err := arrowio.ReadArtifact(filepath.Join(releaseFolder, name+".parquet"))
		if err != nil {
			t.Fatal(err)
		}
		h := a.Header()
		if got := []any{h.Kind, h.Rows, h.Cols, len(a.Labels), slices.Sorted(maps.Keys(a.Extras))}; !reflect.DeepEqual(
			got, want) || !reflect.DeepEqual(a.About, arrowio.Description{}) {
			t.Errorf("%s: got %v and the description %+v, want %v and none", name, got, a.About, want)
		}
	}
}

// The model knows its genes only by name, and must find them in cells that have ids too.
func TestFormat1ModelOfTheSecondReleasePlacesCellsAsItDid(t *testing.T) {
	read := func(name string) *arrowio.Artifact {
		a, err := arrowio.ReadTable(t.Context(), filepath.Join(releaseFolder, name), arrowio.ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		return a
	}
	model, err := arrowio.ReadArtifact(filepath.Join(releaseFolder, "model.parquet"))
	if err != nil {
		t.Fatal(err)
	}
	cells, then := read("counts.parquet"), matrix.ToDense(read("placed.csv").Values)
	for _, name := range cells.Features {
		cells.About.IDs = append(cells.About.IDs, "id of "+name)
	}
	placed, err := transform.Place(t.Context(), model, cells, transform.Options{})
	if err != nil {
		t.Fatal(err)
	}
	now, near := matrix.ToDense(placed.Values), 0
	for i := range now.Rows {
		fifth := nearestRows(then, then.Row(i), 6)[5]
		if testkit.Squared(now.Row(i), then.Row(i)) < testkit.Squared(then.Row(fifth), then.Row(i)) {
			near++
		}
	}
	if near < 36 {
		t.Errorf("%d of 40 cells lie where the release put them", near)
	}
}
