package arrowio

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"gtsne/internal/ingest/about"
	"gtsne/matrix"
)

func TestTheDescriptionIsStoredAndChecked(t *testing.T) {
	a := &Artifact{Kind: KindMatrix, ID: RowNumbers(1), Values: matrix.NewDense(1, 2), Features: []string{"A", "B"}}
	plain := a.Digest()
	a.About = Description{IDs: []string{"FBgn7", ""}, Types: []string{"GEX", "GEX"}, Scale: about.Log, Base: 2}
	if a.Digest() == plain {
		t.Error("the digest leaves out the description")
	}
	path := filepath.Join(t.TempDir(), "a")
	for _, format := range []Format{IPC, Parquet} {
		var content bytes.Buffer
		if err := WriteArtifact(&content, a, format); err != nil {
			t.Fatal(err)
		}
		for id, whole := range map[string]bool{"FBgn7": true, "FBgn8": false} {
			if err := os.WriteFile(path, bytes.ReplaceAll(content.Bytes(), []byte("FBgn7"), []byte(id)),
				0o644); err != nil {
				t.Fatal(err)
			}
			table, err := ReadTable(t.Context(), path, ReadOptions{})
			if (err == nil) != whole || whole && !reflect.DeepEqual(table.About, a.About) {
				t.Errorf("%s with %s: got %+v, %v", format, id, table, err)
			}
		}
	}
}
