package find

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"gtsne/internal/base/english"
	"gtsne/internal/format/lakehouse"
)

// locateLogged returns the table that a Parquet or Arrow file lies in, or nil, and the file's path within it.
func locateLogged(tables lakehouse.Finder, path string) (table *lakehouse.Table, below string) {
	dir, name := resolved(filepath.Dir(path)), filepath.Base(path)
	table = tables.Holding(dir, name)
	if table == nil || !isPart(path) {
		return nil, ""
	}
	below, _ = filepath.Rel(table.Root, filepath.Join(dir, name))
	return table, below
}

// listLogged returns the live files of a table, whose folder the user calls root.
func listLogged(table *lakehouse.Table, root string) ([]File, error) {
	if table.Live == nil {
		return nil, table.Refusal()
	}
	var found survey
	for _, below := range slices.Sorted(maps.Keys(table.Live)) {
		found.parts = append(found.parts, filepath.Join(root, below))
	}
	files, err := found.asParts(root)
	if err == nil {
		files[0].Note = "the rows are the live ones of a table in the " + table.Format + " format"
	}
	return files, err
}

// doubtLogged returns a warning for a file that lies in such a table and is not known to be live.
func doubtLogged(path string) string {
	table, below := locateLogged(lakehouse.Finder{}, path)
	if table == nil {
		return ""
	}
	if _, live := table.Live[below]; live {
		return ""
	}
	return fmt.Sprintf("the file lies in a table in the %s format, and may keep rows that were deleted or replaced; "+
		"give the table's folder instead", table.Format)
}

// keepLive drops the parts that a table's log does not list as live.
func keepLive(parts []File) (kept []File, note string, err error) {
	tables := lakehouse.Finder{}
	for _, part := range parts {
		table, below := locateLogged(tables, part.Path)
		if table == nil {
			kept = append(kept, part)
			continue
		}
		if table.Live == nil {
			return nil, "", table.Refusal()
		}
		partition, live := table.Live[below]
		if !live {
			note = "left out %s that the " + table.Format + " table's log does not list as live"
			continue
		}
		if len(partition) > 0 {
			part.Partition = partition
		}
		part.Columns = table.Columns
		kept = append(kept, part)
	}
	if kept == nil {
		return nil, "", errors.New("none of its files holds rows that are live by the table's log")
	}
	return kept, strings.Replace(note, "%s", english.Some(len(parts)-len(kept), "file"), 1), nil
}
