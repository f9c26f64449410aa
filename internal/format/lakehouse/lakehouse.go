// Package lakehouse reads the logs of tables, such as Delta's, whose Parquet files keep the rows that the log has
// deleted or replaced. It tells which files hold the live rows, or that it cannot tell.
package lakehouse

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"gtsne/internal/format/columnar"
)

// Table is a folder of Parquet files with a log.
type Table struct {
	Format, Root string
	// Live holds the files that have the table's rows and no others, by their path within Root, each with its
	// "key=value" pairs. It is nil where the log does not tell.
	Live map[string][]string
	// Columns, if set, are the table's. A file that lacks one is null in it.
	Columns []columnar.Field
	// export is Python that writes the live rows.
	export string
}

var formats = []struct {
	name string
	// mark is a pattern that has a match in the table's folder.
	mark   string
	read   func(*Table)
	export string
}{
	{"Delta", deltaLog, readDelta, "import duckdb; duckdb.sql(\"from delta_scan('ROOT')\").to_parquet(OUT)"},
	{"Iceberg", icebergMetadata, readIceberg, "import pyarrow.parquet, pyiceberg.table; pyarrow.parquet.write_table(" +
		"pyiceberg.table.StaticTable.from_metadata('ROOT/NEWEST').scan().to_arrow(), OUT)"},
	{"Hudi", ".hoodie", nil, "spark.read.format('hudi').load('ROOT').write.parquet(OUT)"},
	{"Paimon", "snapshot/snapshot-[0-9]*", nil, "spark.read.format('paimon').load('ROOT').write.parquet(OUT)"},
}

// Finder remembers the table that each folder lies in.
type Finder map[string]*Table

// Around returns the table that a folder lies in, or nil. The path is absolute and has no links.
func (known Finder) Around(dir string) *Table {
	if table, ok := known[dir]; ok {
		return table
	}
	for _, format := range formats {
		if marks, _ := fs.Glob(os.DirFS(dir), format.mark); marks != nil {
			known[dir] = &Table{Format: format.name, Root: dir, export: format.export}
			if format.read != nil {
				format.read(known[dir])
			}
			return known[dir]
		}
	}
	known[dir] = nil
	if parent := filepath.Dir(dir); parent != dir {
		known[dir] = known.Around(parent)
	}
	return known[dir]
}

// Holding is Around for a file of the folder.
func (known Finder) Holding(dir, name string) *Table {
	if strings.HasPrefix(name, "ducklake-") { // its log is in a database
		return &Table{Format: "DuckLake", Root: dir,
			export: "lake.sql('from NAME').to_parquet(OUT)  # with the lake attached"}
	}
	return known.Around(dir)
}

// Refusal says how to export a table whose live files are not known.
func (t *Table) Refusal() error {
	code := strings.NewReplacer("ROOT", filepath.ToSlash(t.Root), "OUT", "'live.parquet'").Replace(t.export)
	return fmt.Errorf("it is part of a table in the %s format, whose files may keep rows that were deleted or "+
		"replaced; export the live rows in Python with\n    %s", t.Format, code)
}
