package ingest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gtsne/internal/base/english"
)

// lakehouse is a kind of table whose Parquet files keep the rows that its log has deleted or replaced.
type lakehouse struct {
	name string
	// mark is a pattern that has a match in the table's folder.
	mark string
	// live returns the files that hold the table's rows and no others, or nil if it cannot tell. They are keyed by
	// their path within the table, and have their "key=value" pairs.
	live func(root string) map[string][]string
	// export is Python that writes the live rows.
	export string
}

var lakehouses = []lakehouse{
	{"Delta", "_delta_log", liveDelta, "import duckdb; duckdb.sql(\"from delta_scan('ROOT')\").to_parquet(OUT)"},
	{"Iceberg", "metadata/[v0-9]*.metadata.json*", liveIceberg, "import pyarrow.parquet; " +
		"pyarrow.parquet.write_table(catalog.load_table(NAME).scan().to_arrow(), OUT)  # with PyIceberg"},
	{"Hudi", ".hoodie", nil, "spark.read.format('hudi').load('ROOT').write.parquet(OUT)"},
	{"Paimon", "snapshot/snapshot-[0-9]*", nil, "spark.read.format('paimon').load('ROOT').write.parquet(OUT)"},
}

// duckLake keeps its log in a database, and so is known only by the names of its files.
var duckLake = &lakehouse{name: "DuckLake", export: "lake.sql('from NAME').to_parquet(OUT)  # with the lake attached"}

// loggedTable is one such table.
type loggedTable struct {
	*lakehouse
	root  string
	files map[string][]string
}

// tableFinder remembers the table that each folder lies in, or nil.
type tableFinder map[string]*loggedTable

// find takes a resolved folder.
func (known tableFinder) find(dir string) *loggedTable {
	if table, ok := known[dir]; ok {
		return table
	}
	for i, kind := range lakehouses {
		if marks, _ := fs.Glob(os.DirFS(dir), kind.mark); marks != nil {
			known[dir] = &loggedTable{lakehouse: &lakehouses[i], root: dir}
			if kind.live != nil {
				known[dir].files = kind.live(dir)
			}
			return known[dir]
		}
	}
	known[dir] = nil
	if parent := filepath.Dir(dir); parent != dir {
		known[dir] = known.find(parent)
	}
	return known[dir]
}

// locate returns the table that a Parquet or Arrow file lies in, or nil, and the file's path within it.
func (known tableFinder) locate(path string) (table *loggedTable, below string) {
	dir, name := resolved(filepath.Dir(path)), filepath.Base(path)
	table = known.find(dir)
	if strings.HasPrefix(name, "ducklake-") {
		table = &loggedTable{lakehouse: duckLake, root: dir}
	}
	if table == nil || !isPart(path) {
		return nil, ""
	}
	below, _ = filepath.Rel(table.root, filepath.Join(dir, name))
	return table, below
}

// list returns the live files of the table, whose folder the user calls root.
func (t *loggedTable) list(root string) ([]File, error) {
	if t.files == nil {
		return nil, t.refusal()
	}
	var found survey
	for _, below := range slices.Sorted(maps.Keys(t.files)) {
		found.parts = append(found.parts, filepath.Join(root, below))
	}
	files, err := found.asParts(root)
	if err == nil {
		files[0].note = "the rows are the live ones of a table in the " + t.name + " format"
	}
	return files, err
}

// doubtLogged returns a warning for a file that lies in such a table and is not known to be live.
func doubtLogged(path string) string {
	table, below := tableFinder{}.locate(path)
	if table == nil {
		return ""
	}
	if _, live := table.files[below]; live {
		return ""
	}
	return fmt.Sprintf("the file lies in a table in the %s format, and may keep rows that were deleted or replaced; "+
		"give the table's folder instead", table.name)
}

func (t *loggedTable) refusal() error {
	code := strings.NewReplacer("ROOT", filepath.ToSlash(t.root), "OUT", "'live.parquet'").Replace(t.export)
	return fmt.Errorf("it is part of a table in the %s format, whose files may keep rows that were deleted or "+
		"replaced; export the live rows in Python with\n    %s", t.name, code)
}

// keepLive drops the parts that a table's log does not list as live.
func keepLive(parts []File) (kept []File, note string, err error) {
	tables := tableFinder{}
	for _, part := range parts {
		table, below := tables.locate(part.Path)
		if table == nil {
			kept = append(kept, part)
			continue
		}
		if table.files == nil {
			return nil, "", table.refusal()
		}
		partition, live := table.files[below]
		if !live {
			note = "left out %s that the " + table.name + " table's log does not list as live"
			continue
		}
		if len(partition) > 0 {
			part.partition = partition
		}
		kept = append(kept, part)
	}
	if kept == nil {
		return nil, "", errors.New("none of its files holds rows that are live by the table's log")
	}
	return kept, strings.Replace(note, "%s", english.Some(len(parts)-len(kept), "file"), 1), nil
}

// deltaAction is one line of a commit. See "Actions" in the Delta Transaction Log Protocol.
type deltaAction struct {
	Add, Remove struct {
		Path            string
		PartitionValues map[string]*string
		DeletionVector  *struct{}
	}
	MetaData struct{ Configuration map[string]string }
	Protocol struct{ ReaderFeatures []string }
}

// plain reports whether the files that the action leads to mean what they say.
func (a deltaAction) plain() bool {
	mapping := a.MetaData.Configuration["delta.columnMapping.mode"]
	inCatalog := func(feature string) bool { return strings.HasPrefix(feature, "catalog") }
	elsewhere := strings.HasPrefix(a.Add.Path, "/") || strings.Contains(a.Add.Path, ":/")
	return a.Add.DeletionVector == nil && (mapping == "" || mapping == "none") && !elsewhere &&
		!slices.ContainsFunc(a.Protocol.ReaderFeatures, inCatalog)
}

// partition returns the added file's values as folders would hold them, in the order of any that do.
func (a deltaAction) partition() (pairs []string) {
	path, names := unescaped(unescaped(a.Add.Path)), slices.Sorted(maps.Keys(a.Add.PartitionValues))
	place := func(name string) int { return strings.Index("/"+path, "/"+name+"=") }
	slices.SortStableFunc(names, func(a, b string) int { return place(a) - place(b) })
	for _, name := range names {
		value := nullPartition
		if text := a.Add.PartitionValues[name]; text != nil {
			value = url.PathEscape(*text)
		}
		pairs = append(pairs, strings.ReplaceAll(url.PathEscape(name), "=", "%3D")+"="+value)
	}
	return pairs
}

// liveDelta replays the log, which must be there from its first commit: checkpoints are not read.
func liveDelta(root string) map[string][]string {
	log := filepath.Join(root, "_delta_log")
	commits, _ := fs.Glob(os.DirFS(log), strings.Repeat("[0-9]", 20)+".json")
	if commits == nil {
		return nil
	}
	live := map[string][]string{}
	for version := range commits {
		text, err := os.ReadFile(filepath.Join(log, fmt.Sprintf("%020d.json", version)))
		if err != nil {
			return nil
		}
		for line := range bytes.Lines(bytes.TrimSpace(text)) {
			var action deltaAction
			if json.Unmarshal(line, &action) != nil || !action.plain() {
				return nil
			}
			delete(live, filepath.FromSlash(unescaped(action.Remove.Path)))
			live[filepath.FromSlash(unescaped(action.Add.Path))] = action.partition()
		}
	}
	delete(live, "")
	return live
}

var icebergVersion = regexp.MustCompile(`\d+`)

// liveIceberg reads no manifests. It knows only the table whose snapshot counts every file that is there.
func liveIceberg(root string) map[string][]string {
	names, _ := fs.Glob(os.DirFS(root), "metadata/[v0-9]*.metadata.json*")
	version := func(name string) int {
		n, _ := strconv.Atoi(icebergVersion.FindString(name))
		return n
	}
	newest := slices.MaxFunc(names, func(a, b string) int { return version(a) - version(b) })
	var metadata struct {
		Current   int64 `json:"current-snapshot-id"`
		Schemas   []struct{}
		Snapshots []struct {
			ID      int64 `json:"snapshot-id"`
			Summary map[string]string
		}
	}
	text, err := os.ReadFile(filepath.Join(root, newest))
	if err != nil || json.Unmarshal(text, &metadata) != nil || len(metadata.Schemas) > 1 {
		return nil
	}
	paths, _ := descend(root, "data/**/*.parquet", map[string]bool{})
	live := map[string][]string{}
	for _, path := range paths {
		below, _ := filepath.Rel(root, path)
		live[below] = nil
	}
	for _, s := range metadata.Snapshots {
		if s.ID == metadata.Current && s.Summary["total-data-files"] == strconv.Itoa(len(live)) &&
			s.Summary["total-delete-files"] == "0" {
			return live
		}
	}
	return nil
}
