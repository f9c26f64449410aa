// Package artifactfile writes and reads the few column types that gtsne's own files hold, as Arrow IPC and as Parquet.
// It knows nothing of what the columns mean.
package artifactfile

import (
	"slices"
	"sort"
	"strconv"
	"strings"
	"unicode/utf8"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
)

// Table is a set of columns with equally many rows.
type Table struct {
	Rows     int
	Columns  []Column
	Metadata map[string]string
}

// Column may here also hold a []float32, or a Lists[float32] or Lists[int32], which have no nulls;
// or what Typed returns.
type Column = columnar.Column

// Lists holds a list for each row: Items[Offsets[i]:Offsets[i+1]], or Width items a row where Offsets is nil.
// Lists that were read always have Offsets.
type Lists[T int32 | float32] struct {
	Items   []T
	Offsets []int64
	Width   int
}

func (l Lists[T]) start(row int) int64 {
	if l.Offsets == nil {
		return int64(row) * int64(l.Width)
	}
	return l.Offsets[row]
}

// batchEnd returns where the batch that starts at row from ends: it has at most maxRows rows and,
// unless one row alone has more, at most maxItems items in each list column.
func (t Table) batchEnd(from, maxRows int, maxItems int64) int {
	to := min(t.Rows, from+maxRows)
	for _, c := range t.Columns {
		if lists, ok := c.Values.(interface{ start(int) int64 }); ok {
			tooMany := func(n int) bool { return lists.start(from+n+1)-lists.start(from) > maxItems }
			to = from + max(1, sort.Search(to-from, tooMany))
		}
	}
	return to
}

// Distinct returns the columns in a form that every reader takes. A name that repeats an earlier or a reserved one,
// ignoring case as DuckDB does, gains _2, _3 and so on. Bytes that are not UTF-8 become U+FFFD.
func Distinct(columns []Column, reserved ...string) []Column {
	used, wanted := map[string]bool{}, map[string]bool{}
	for _, name := range reserved {
		used[strings.ToLower(name)] = true
	}
	for _, c := range columns {
		wanted[strings.ToLower(c.Name)] = true
	}
	columns = slices.Clone(columns)
	for i, c := range columns {
		base := strings.ToValidUTF8(c.Name, "\uFFFD")
		name := base
		for n := 2; used[strings.ToLower(name)] || name != base && wanted[strings.ToLower(name)]; n++ {
			name = base + "_" + strconv.Itoa(n)
		}
		used[strings.ToLower(name)] = true
		columns[i].Name = name
		texts, _ := c.Values.([]string)
		if slices.ContainsFunc(texts, func(s string) bool { return !utf8.ValidString(s) }) {
			columns[i].Values = lists.Map(texts, func(s string) string { return strings.ToValidUTF8(s, "\uFFFD") })
		}
	}
	return columns
}
