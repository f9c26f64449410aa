package ingest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gtsne/internal/ingest/find"
)

func TestLinksAreFollowedOnce(t *testing.T) {
	dir := folder(t, "t/k=1/a.parquet", onePart(t, "a"), "far/b.parquet", onePart(t, "b"))
	if err := os.Symlink("../far", filepath.Join(dir, "t", "k=2")); err != nil {
		t.Skip(err)
	}
	must(t, os.Symlink("..", filepath.Join(dir, "t", "k=1", "loop=1")))
	for _, path := range []string{"t", "t/**/*.parquet"} {
		read(t, filepath.Join(dir, path), Options{}).is(t, "id=[a b] k=[1 2] [x] [1 1]").warns(t, "")
	}
}

func onePart(t *testing.T, id string) string {
	type row struct {
		ID string  `parquet:"id"`
		X  float64 `parquet:"x"`
	}
	return parquetOf(t, []row{{id, 1}})
}

func TestPartsThatAreNotReadAreNamed(t *testing.T) {
	a, b := onePart(t, "a"), onePart(t, "b")
	for _, name := range []string{"more/b.parquet", "_b.parquet", "_temporary/0/b.arrow", "k=1/deep/b.parquet",
		"000000_0", "b.parquet.gzip", "b.csv.gz", "more/part-00000"} {
		dir := folder(t, "a.parquet", a, name, b, "README", "text", ".hidden/a.parquet", a)
		read(t, dir, Options{}).is(t, "id=[a] [x] [1]").warns(t, "did not read "+name+";")
		files, err := find.Files(dir)
		if err != nil || !strings.Contains(files[0].Role, name) {
			t.Errorf("the key lacks %s, so a cached run would not warn: %v, %v", name, files, err)
		}
	}
	read(t, filepath.Join(folder(t, "a.parquet", a, "x/b.parquet", b), "*"), Options{}).warns(t, "x/b.parquet")
	read(t, folder(t, "000000_0", a, "000001_0", b), Options{}).is(t, "id=[a b] [x] [1 1]").warns(t, "")
	read(t, folder(t, "_k=1/a.parquet", a), Options{}).is(t, "id=[a] _k=[1] [x] [1]")
	refused(t, folder(t, "2024/a.parquet", a), Options{}, "2024/a.parquet", "*.parquet")
	dir := folder(t, "a.parquet", a, "labels.csv", "id,type\na,T\n")
	read(t, dir, Options{LabelFile: filepath.Join(dir, "labels.csv")}).warns(t, "")
}

func TestMorePartsThanStayOpen(t *testing.T) {
	const parts = 150
	var files []string
	for i := range parts {
		files = append(files, fmt.Sprintf("%03d.parquet", i), onePart(t, fmt.Sprint("c", i)))
	}
	got := read(t, folder(t, files...), Options{})
	for i, id := range got.ID.Values.([]string) {
		if id != fmt.Sprint("c", i) {
			t.Fatalf("row %d is %s", i, id)
		}
	}
	if got.ID.Len() != parts {
		t.Errorf("%d rows from %d parts", got.ID.Len(), parts)
	}
}
