package ingest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestPatternsMeanWhatTheyDoInAShell(t *testing.T) {
	var files []string
	for _, name := range strings.Fields("a.pq b.pq _c.pq .h.pq 1.pq 2.pq 10.pq 01.pq ].pq -.pq a.csv _SUCCESS " +
		"x/a.pq x/y/a.pq x/.h/a.pq .h/a.pq r[1]/a.pq r1/a.pq {p,q}/a.pq") {
		files = append(files, "run [2]{a,b}*/"+name, "")
	}
	root := filepath.Join(folder(t, files...), "run [2]{a,b}*")
	for pattern, want := range map[string]string{
		"**/a.pq":                 "a.pq r1/a.pq r[1]/a.pq x/a.pq x/y/a.pq {p,q}/a.pq",
		"x/**":                    "x/a.pq x/y x/y/a.pq",
		"x/**/**/*.pq":            "x/a.pq x/y/a.pq",
		"x**/a.pq":                "x/a.pq",
		"*/y/../a.pq":             "x/a.pq",
		"x/*/":                    "x/y",
		"x/*/a.pq":                "x/y/a.pq",
		".*/*.pq":                 ".h/a.pq",
		".*.pq":                   ".h.pq",
		"?h.pq":                   "",
		"_*":                      "_c.pq",
		"[!a-b0-9].pq":            "-.pq ].pq",
		"[^]a-].pq":               "1.pq 2.pq b.pq",
		"[[:digit:]]?.pq":         "01.pq 10.pq",
		"[]].pq":                  "].pq",
		"[a.pq*":                  "",
		"{b,a}.{pq,c*}":           "b.pq a.pq a.csv",
		"{a,{b,x/a}}.pq":          "a.pq b.pq x/a.pq",
		"{1..2}.pq":               "1.pq 2.pq",
		"{10..1..9}.pq":           "10.pq 1.pq",
		"{01..10..9}.pq":          "01.pq 10.pq",
		"{a..b}.pq":               "a.pq b.pq",
		"{a,a,[a]}.pq":            "a.pq",
		"r[1]/*.pq":               "r[1]/a.pq",
		"r[0-9]/*.pq":             "r1/a.pq",
		"r[[]1]/*.pq":             "r[1]/a.pq",
		"{p,q}/*.pq":              "{p,q}/a.pq",
		"{r[1],x}/?.{pq,parquet}": "r[1]/a.pq x/a.pq",
	} {
		got, err := expand(root + "/" + pattern)
		if text := strings.Join(relative(root, got), " "); err != nil || text != want {
			t.Errorf("%s matches %q, %v; want %q", pattern, text, err, want)
		}
	}
	refused(t, root+"/{a,z}.pq", Options{}, "z.pq", "is not there")
	refused(t, root+"/[z-a].pq", Options{}, "brackets")
}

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
		files, err := Files(dir)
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
	var files []string
	for i := range 3 * maxOpen {
		files = append(files, fmt.Sprintf("%03d.parquet", i), onePart(t, fmt.Sprint("c", i)))
	}
	most := 0
	count := func(int, int) {
		opened.Lock()
		defer opened.Unlock()
		most = max(most, len(opened.handles))
	}
	got := read(t, folder(t, files...), Options{Progress: count})
	for i, id := range got.ID.Values.([]string) {
		if id != fmt.Sprint("c", i) {
			t.Fatalf("row %d is %s", i, id)
		}
	}
	if got.ID.Len() != 3*maxOpen || most != maxOpen || len(opened.handles) > 0 {
		t.Errorf("%d rows, with %d files open at once and %d after", got.ID.Len(), most, len(opened.handles))
	}
}
