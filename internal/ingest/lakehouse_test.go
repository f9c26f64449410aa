package ingest

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestDeltaGivesItsLiveRows(t *testing.T) {
	const first, second = "_delta_log/00000000000000000000.json", "_delta_log/00000000000000000001.json"
	const added = `{"add": {"path": "k=x%2520y/a.parquet", "partitionValues": {"k": "x y"}}}
{"add": {"path": "k=z/b.parquet", "partitionValues": {"k": "z"}}}
`
	const replaced = `{"remove": {"path": "k=z/b.parquet"}}
{"add": {"path": "r4/c.parquet", "partitionValues": {"k": null}, "deletionVector": null}}`
	parts := []string{"k=x%20y/a.parquet", onePart(t, "a"), "k=z/b.parquet", onePart(t, "b"),
		"r4/c.parquet", onePart(t, "c")}
	table := func(log ...string) string { return folder(t, slices.Concat(parts, log)...) }

	dir := table(first, added, second, replaced)
	for _, path := range []string{"", "**/*.parquet"} {
		read(t, filepath.Join(dir, path), Options{}).is(t, "id=[a c] k=[x y _] [x] [1 1]").warns(t, "")
	}
	refused(t, filepath.Join(dir, "k=z"), Options{}, "none of its files")
	read(t, filepath.Join(dir, "k=z/b.parquet"), Options{}).warns(t, "deleted or replaced")
	read(t, filepath.Join(dir, "r4/c.parquet"), Options{}).warns(t, "")
	for _, log := range [][]string{
		{second, replaced},
		{first, added + `{"add": {"path": "r4/c.parquet", "deletionVector": {"cardinality": 1}}}`},
		{first, added + `{"metaData": {"configuration": {"delta.columnMapping.mode": "name"}}}`},
		{first, added + `{"add": {"path": "s3://bucket/c.parquet"}}`},
		{first, added[:40]},
	} {
		refused(t, table(log...), Options{}, "Delta", "delta_scan(")
	}
}

func TestDeltaColumnsThatAFileLacksAreNull(t *testing.T) {
	schema := strconv.Quote(`{"fields": [{"name": "id", "type": "string"}, {"name": "x", "type": "double"},
		{"name": "k", "type": "string"}, {"name": "tags", "type": {"type": "array", "elementType": "string"}}]}`)
	dir := folder(t, "a.parquet", onePart(t, "a"), "b.parquet", onePart(t, "b"),
		"_delta_log/00000000000000000000.json", `{"add": {"path": "a.parquet"}}`,
		"_delta_log/00000000000000000001.json", `{"metaData": {"schemaString": `+schema+`}}
{"add": {"path": "b.parquet", "partitionValues": {"k": "new"}}}`)
	read(t, dir, Options{}).is(t, "id=[a b] k=[_ new] [x] [1 1]").warns(t, "")
}

func TestOtherLoggedTables(t *testing.T) {
	a, b := onePart(t, "a"), onePart(t, "b")
	// Each snapshot follows the one before, and the last is current.
	iceberg := func(summaries ...string) string {
		for i, summary := range summaries {
			parent := fmt.Sprint(i)
			if i == 0 {
				parent = "null"
			}
			summary = `{"total-delete-files": "0", "` + strings.NewReplacer(" ", `", "`, "=", `": "`).Replace(summary)
			summaries[i] = fmt.Sprintf(`{"snapshot-id": %d, "parent-snapshot-id": %s, "summary": %s"}}`,
				i+1, parent, summary)
		}
		return fmt.Sprintf(`{"current-snapshot-id": %d, "snapshots": [%s]}`,
			len(summaries), strings.Join(summaries, ","))
	}
	const one, two = "operation=append total-data-files=1", "operation=append total-data-files=2"
	const newest = "metadata/00002-ab.metadata.json"
	table := func(log ...string) string {
		return folder(t, append(log, "data/a.parquet", a, "data/b.parquet", b)...)
	}
	for _, path := range []string{"", "data", "data/*.parquet"} {
		appended := table("metadata/v9.metadata.json", iceberg(one),
			"metadata/v10.metadata.json", iceberg(one, fmt.Sprint(two, " total-files-size=", len(a+b))))
		read(t, filepath.Join(appended, path), Options{}).is(t, "id=[a b] [x] [1 1]")
		for _, c := range [][3]string{
			{newest, iceberg(one), newest},
			{newest, iceberg(one, two+" total-delete-files=1"), "Iceberg"},
			{newest, iceberg(one, "operation=overwrite total-data-files=2"), "Iceberg"},
			{newest, iceberg(one, "operation=delete total-data-files=1", two), "Iceberg"},
			{newest, iceberg(one, two+" total-files-size=9"), "Iceberg"},
			{newest, iceberg(two + " added-data-files=1"), "Iceberg"},
			{".hoodie/hoodie.properties", "", "Hudi"},
			{"snapshot/snapshot-1", "", "Paimon"},
		} {
			refused(t, filepath.Join(table(c[0], c[1]), path), Options{}, c[2], "export the live rows")
		}
	}
	refused(t, folder(t, "ducklake-01.parquet", a), Options{}, "DuckLake")
}
