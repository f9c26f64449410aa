package lakehouse

import (
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const icebergMetadata = "metadata/[v0-9]*.metadata.json*"

var icebergVersion = regexp.MustCompile(`\d+`)

type icebergSnapshot struct {
	ID      int64  `json:"snapshot-id"`
	Parent  *int64 `json:"parent-snapshot-id"`
	Summary map[string]string
}

// readIceberg reads no manifests. It knows only the table that was never more than appended to, and whose folder has
// as many files and bytes as were appended. The totals alone prove nothing: some writers do not lower them.
func readIceberg(t *Table) {
	root := os.DirFS(t.Root)
	names, _ := fs.Glob(root, icebergMetadata)
	version := func(name string) int {
		n, _ := strconv.Atoi(icebergVersion.FindString(name))
		return n
	}
	newest := slices.MaxFunc(names, func(a, b string) int { return version(a) - version(b) })
	t.export = strings.Replace(t.export, "NEWEST", newest, 1)
	var metadata struct {
		Current   int64 `json:"current-snapshot-id"`
		Schemas   []struct{}
		Snapshots []icebergSnapshot
	}
	text, err := fs.ReadFile(root, newest)
	if err != nil || json.Unmarshal(text, &metadata) != nil || len(metadata.Schemas) > 1 {
		return
	}
	snapshots := map[int64]icebergSnapshot{}
	for _, s := range metadata.Snapshots {
		snapshots[s.ID] = s
	}
	totals := snapshots[metadata.Current].Summary
	if totals["total-delete-files"] != "0" || !onlyAppended(snapshots, metadata.Current) {
		return
	}
	files, size, err := dataFiles(root)
	stated, hasSize := totals["total-files-size"]
	if err == nil && totals["total-data-files"] == strconv.Itoa(len(files)) &&
		(!hasSize || stated == strconv.FormatInt(size, 10)) {
		t.Live = files
	}
}

// onlyAppended follows a snapshot back to the table's first. It empties the map on the way, and so ends at a cycle.
func onlyAppended(snapshots map[int64]icebergSnapshot, id int64) bool {
	for {
		s, known := snapshots[id]
		if !known || s.Summary["operation"] != "append" {
			return false
		}
		if s.Parent == nil {
			// Writers may cut the link to a snapshot that has expired, and then this one did not add all that it has.
			added, stated := s.Summary["added-data-files"]
			return !stated || added == s.Summary["total-data-files"]
		}
		delete(snapshots, id)
		id = *s.Parent
	}
}

func dataFiles(root fs.FS) (files map[string][]string, size int64, err error) {
	files = map[string][]string{}
	err = fs.WalkDir(root, "data", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".parquet") || strings.Contains(path, "/.") {
			return err
		}
		info, err := fs.Stat(root, path)
		if err == nil && !info.IsDir() {
			files[filepath.FromSlash(path)], size = nil, size+info.Size()
		}
		return err
	})
	return files, size, err
}
