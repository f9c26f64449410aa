package ingest

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestEveryFormOfMatrixMarket(t *testing.T) {
	const symmetric, skew = "[] [1 2 0 2 4 5 0 5 6]", "[] [0 -2 0 2 0 -5 0 5 0]"
	for text, want := range map[string]string{
		"array real general\n%\n2 3\n1\n4\n0\n5\n3E0\n6":                      "[] [1 0 3 4 5 6]",
		"array integer symmetric\n3 3\n1\n2\n0\n4\n5\n6\n":                    symmetric,
		"array real skew-symmetric\n3 3\n2\n0\n5\n":                           skew,
		"coordinate real symmetric\n3 3 5\n1 1 1\n2 1 2\n3 3 6\n2 2 4\n2 3 5": symmetric,
		"coordinate integer skew-symmetric\n3 3 2\n2 1 2\n3 2 5\n":            skew,
		"coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n":                     "[] [0 1 1 1]",
		"array unsigned-integer general\n1 1\n7\n":                            "[] [7]",
	} {
		read(t, file(t, "x.mtx", "%%MatrixMarket matrix "+text), Options{}).is(t, want)
	}
	for text, want := range map[string]string{
		"array real general\n2 2\n1\n2\n3\n":               "3 of the 4 values",
		"array real symmetric\n2 2\n1\n2\n3\n4\n":          "more values",
		"array real general\n2 2\n1\nnan\n3\n4\n":          "(2, 1)",
		"array real general\n2 2\n1 2\n3 4\n":              "line 3",
		"array real general\n2000000 2000000\n1\n":         "cannot hold",
		"array real symmetric\n2 3\n1\n":                   "cannot be symmetric",
		"coordinate real symmetric\n2 2 2\n1 2 1\n2 1 3\n": "two values",
		"coordinate complex hermitian\n2 2 1\n1 1 1 0\n":   "not supported",
	} {
		refused(t, file(t, "x.mtx", "%%MatrixMarket matrix "+text), Options{}, want)
	}
}

const (
	cellsByGenes = mtxHeader + "2 3 4\n1 3 9\n1 1 5\n2 2 6\n2 3 8\n"
	namedRead    = "barcode=[c1 c2] [A B C] [5 0 9 0 6 8]"
)

func TestNameFilesThatFit(t *testing.T) {
	const cells, genes = "c1\nc2\n", "A\nB\nC\n"
	quoted := strings.NewReplacer("'", `"`).Replace
	for name, files := range map[string][]string{
		"GEO":      {"GSE0_counts.mtx", "GSE0_barcodes.tsv", cells, "GSE0_genes.tsv", "E1\tA\nE2\tB\nE3\tC\n"},
		"suffix":   {"matrix_wt.mtx", "barcodes_wt.tsv.gz", gzipped(cells), "features_wt.tsv", genes},
		"kallisto": {"cells_x_genes.mtx", "cells_x_genes.barcodes.txt", cells, "cells_x_genes.genes.txt", genes},
		"Parse": {"DGE.mtx", "cell_metadata.csv", "bc_wells,sample\nc1,s\nc2,s\n",
			"all_genes.csv", "gene_id,gene_name,genome\nE1,A,hg\nE2,B,hg\nE3,C,hg\n"},
		"write.csv": {"m.mtx", "cellNames.csv", quoted("'','x'\n'1','c1'\n'2','c2'\n"),
			"b.csv", quoted("'','x'\n'1','A'\n'2','B'\n'3','C'\n")},
		"write.table": {"m.mtx", "cells.txt", quoted("'x'\n'1' 'c1'\n'2' 'c2'\n"),
			"genes.txt", quoted("'A'\r\n'B'\r\n'C'\r\n")},
		"pandas":    {"X.mtx", "obs.csv", ",n\nc1,5\nc2,5\n", "var.csv", ",0\n0,A\n1,B\n2,C\n"},
		"headers":   {"matrix.mtx", "barcodes.tsv", "x\n" + cells, "genes.tsv", "x\n" + genes},
		"one usual": {"s_matrix.mtx", "s_barcodes.tsv", cells, "GSE0_features.tsv", genes, "README.txt", "a\nb\n"},
		"metadata": {"m.mtx", "cell_meta.csv", "cell,k\nc2,1\nc1,2\n", "all_the_barcodes.txt", cells,
			"genes.txt", genes},
		"two samples": {"a_counts.mtx", "a_cells.txt", cells, "genes.txt", genes,
			"b_counts.mtx", mtxText, "b_cells.txt", "d1\nd2\n", "b_genes.txt", "X\nY\nZ\n"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, matrix := range []string{mtxText, cellsByGenes} {
				dir := folder(t, append([]string{files[0], matrix}, files[1:]...)...)
				read(t, filepath.Join(dir, files[0]), Options{}).is(t, namedRead).warns(t, "")
			}
		})
	}
}

func TestWhatNameFilesLeaveOpen(t *testing.T) {
	const barcodes = "ACGTACGTACGTA\nACGTACGTACGTC\n"
	byContent := folder(t, "m.mtx", mtxText, "m.mtx_cols", barcodes, "m.mtx_rows", "A\nB\nC\n")
	want := "barcode=[ACGTACGTACGTA ACGTACGTACGTC] [A B C] [5 0 9 0 6 8]"
	got := read(t, byContent, Options{}).is(t, want)
	if !strings.Contains(got.notes, "cells are the matrix's columns") {
		t.Errorf("the notes are %q", got.notes)
	}
	read(t, byContent, Options{Transpose: true}).is(t, want).warns(t, "")

	neutral := folder(t, "m.mtx", mtxText, "colnames.txt", "c1\nc2\n", "rownames.txt", "A\nB\nC\n")
	read(t, neutral, Options{}).is(t, "barcode=[A B C] [c1 c2] [5 0 0 6 9 8]").warns(t, "--transpose")
	read(t, neutral, Options{Transpose: true}).is(t, "id=[c1 c2] [A B C] [5 0 9 0 6 8]").warns(t, "")

	// A line too many that is no header must not shift the names.
	read(t, folder(t, "m.mtx", mtxText, "genes.txt", "Z\nA\nB\nC\n"), Options{}).
		is(t, "[] [5 0 0 6 9 8]").warns(t, "did not take names from genes.txt")
	refused(t, folder(t, "matrix.mtx", mtxText, "barcodes.tsv", "barcode\nc1\n"), Options{}, "1 line,")
	read(t, folder(t, "m.mtx", mtxText, "cell_types.txt", "T\nT\nT\n"), Options{}).is(t, "[] [5 0 0 6 9 8]")
	read(t, folder(t, "m.mtx", mtxText, "peaks.bed", "chr1\t1\t5\nchr1\t7\t9\nchr1\t11\t15\n"), Options{}).
		is(t, "[chr1:1-5 chr1:7-9 chr1:11-15] [5 0 9 0 6 8]")

	square := func(names ...string) reading {
		return read(t, folder(t, append(names, "m.mtx", mtxHeader+"2 2 1\n1 2 7\n")...), Options{})
	}
	square("cells.txt", "c1\nc2\n").is(t, "barcode=[c1 c2] [] [0 7 0 0]")
	square("cells.txt", "c1\nc2\n", "genes.txt", "A\nB\n").is(t, "barcode=[c1 c2] [A B] [0 0 7 0]").warns(t, "square")
	square("cells_rows.txt", "c1\nc2\n", "genes.txt", "A\nB\n").is(t, "barcode=[c1 c2] [A B] [0 7 0 0]").warns(t, "")
}

func TestNameFilesAreListed(t *testing.T) {
	dir := folder(t, "a_counts.mtx", mtxText, "a_cells.txt", "c1\nc2\n", "b_counts.mtx", cellsByGenes,
		"b_cells.txt", "d1\nd2\n", "genes.txt", "A\nB\nC\n")
	readSeveral(t, dir, "*", Options{}).
		is(t, "barcode=[c1 c2 d1 d2] sample=[a a b b] [A B C] [5 0 9 0 6 8 5 0 9 0 6 8]")
}

func TestSplicedAndUnsplicedCountsAreAddedUp(t *testing.T) {
	const cells = "ACGTACGTACGTACGT\nACGTACGTACGTACGA\n"
	alevin := func(genes string) reading {
		return read(t, folder(t, "quants_mat_rows.txt", cells, "quants_mat_cols.txt", genes,
			"quants_mat.mtx", mtxHeader+"2 6 6\n1 2 1\n1 3 2\n1 5 4\n1 6 8\n2 4 16\n2 2 32\n"), Options{})
	}
	const ids = "barcode=[ACGTACGTACGTACGT ACGTACGTACGTACGA] "
	usa := alevin("HLA\nLYZ\nHLA-U\nLYZ-U\nHLA-A\nLYZ-A\n").is(t, ids+"[HLA LYZ] [6 9 0 48]")
	usa.warns(t, "")
	alevin("HLA\nLYZ\nHLA-U\nCD4\nHLA-A\nLYZ-A\n").
		is(t, ids+"[HLA LYZ HLA-U CD4 HLA-A LYZ-A] [0 1 2 0 4 8 0 32 0 16 0 0]")

	solo := func(lines string) string {
		return folder(t, "barcodes.tsv", cells, "features.tsv", "E1\tA\nE2\tB\nE3\tC\n",
			"matrix.mtx", mtxHeader+"3 2 3\n"+lines)
	}
	velocyto := read(t, solo("1 1 1 2 4\n3 1 0 0 0\n2 2 0 10 0\n"), Options{}).is(t, ids+"[A B C] [7 0 0 0 10 0]")
	if !strings.Contains(usa.notes, "alevin-fry") || !strings.Contains(velocyto.notes, "STARsolo") {
		t.Errorf("the notes are %q and %q", usa.notes, velocyto.notes)
	}
	refused(t, solo("1 1 1 2 4\n3 1 5\n2 2 0 1 0\n"), Options{}, "line", "STARsolo's three counts")
	refused(t, solo("1 1 1 2 4 8\n3 1 5 1 1 1\n2 2 0 1 0 1\n"), Options{}, "STARsolo's three counts")
	refused(t, solo("1 1 1\n3 1 5 1 1\n2 2 1\n"), Options{}, "several values for (3, 1)")
}
