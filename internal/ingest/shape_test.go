package ingest

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestShapeFromHeaders(t *testing.T) {
	data := func(name string) string { return filepath.Join("..", "..", "testdata", name) }
	named := folder(t, "m.mtx", mtxText, "cells.txt", "c1\nc2\n", "genes.txt", "A\nB\nC\n")
	for _, paths := range [][]string{
		{data("iris.parquet")}, {data("pbmc_counts.parquet")}, {data("hdf5/earliest.h5ad")}, {data("hdf5/ranger.h5")},
		{data("format-1/components.parquet")}, {named}, {file(t, "x.npy", npyOf("|u1", "False", "2, 3", "123456"))},
		{data("iris.parquet"), file(t, "x.parquet", parquetOf(t, valueRows(0)))}, {data("pbmc.parquet")},
	} {
		rows, cols := Shape(t.Context(), paths, Options{})
		wantRows, wantCols := read(t, paths[0], Options{}).Values.Shape()
		if rows != wantRows || cols > max(wantCols, surelyKept) {
			t.Errorf("%v: %d x %d, want %d x at most %d", paths, rows, cols, wantRows, wantCols)
		}
	}
	for _, path := range []string{
		file(t, "t.csv", cleanText), file(t, "t.parquet", "PAR1"), data("absent"),
		file(t, "x.mtx", strings.Replace(mtxText, "3 2 4", "900000 2 4", 1)),
	} {
		if rows, _ := Shape(t.Context(), []string{path}, Options{}); rows != 0 {
			t.Errorf("%s has %d rows", path, rows)
		}
	}
}
