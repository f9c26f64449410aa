package ingest

import (
	"fmt"
	"strings"
	"testing"
)

func TestChoosingColumns(t *testing.T) {
	path := file(t, "t.csv", "Unnamed: 0,cell_id,type,n_counts,PC1,PC2,a[1]\n0,c1,T,900,1,2,5\n1,c2,T,800,3,4,6\n")
	for _, c := range []struct {
		Options
		want string
	}{
		{Options{}, "cell_id=[c1 c2] type=[T T] [n_counts PC1 PC2 a[1]] [900 1 2 5 800 3 4 6]"},
		{Options{Features: []string{"PC*"}},
			"cell_id=[c1 c2] type=[T T] n_counts=[900 800] a[1]=[5 6] [PC1 PC2] [1 2 3 4]"},
		{Options{Features: []string{"!n_*", "!a[1]"}},
			"cell_id=[c1 c2] type=[T T] n_counts=[900 800] a[1]=[5 6] [PC1 PC2] [1 2 3 4]"},
		{Options{Labels: []string{"n_*", "a[1]"}}, "cell_id=[c1 c2] n_counts=[900 800] a[1]=[5 6] [PC1 PC2] [1 2 3 4]"},
		{Options{Features: []string{"PC?"}, Labels: []string{"*", "!type"}},
			"cell_id=[c1 c2] n_counts=[900 800] a[1]=[5 6] [PC1 PC2] [1 2 3 4]"},
		{Options{Features: []string{"PC1"}, Labels: []string{"PC1"}}, "cell_id=[c1 c2] PC1=[1 3] [PC1] [1 3]"},
		{Options{ID: "n_counts", Features: []string{"PC2"}, Labels: []string{"cell_id"}},
			"n_counts=[900 800] cell_id=[c1 c2] [PC2] [2 4]"},
	} {
		read(t, path, c.Options).is(t, c.want)
	}
	r := read(t, path, Options{Labels: []string{"n_counts"}})
	for _, want := range []string{"2 rows; id: cell_id; labels: n_counts", "3 features", "PC1, PC2, a[1]",
		"density 100%", "left out Unnamed: 0, type"} {
		if !strings.Contains(r.notes, want) {
			t.Errorf("the notes lack %q:\n%s", want, r.notes)
		}
	}
	refused(t, path, Options{Features: []string{"pc1"}}, `did you mean "PC1"`)
	refused(t, path, Options{Labels: []string{"leiden"}}, "--labels", "leiden", "n_counts")
	refused(t, path, Options{ID: "barcode"}, "--id", "barcode")
	refused(t, path, Options{Features: []string{"type"}}, `row 1 (c1), column "type" is the text "T"`)
	refused(t, path, Options{Labels: []string{"*"}}, "no numeric column")
	refused(t, path, Options{Layout: "tall"}, "auto, wide, long")
	refused(t, file(t, "t.csv", "a,b\nx,y\nz,w\n"), Options{}, "no numeric column", "a, b")
}

// generated makes a table of 40 rows.
func generated(header string, row func(i int) string) string {
	lines := []string{header}
	for i := range 40 {
		lines = append(lines, row(i))
	}
	return strings.Join(lines, "\n")
}

func TestDoubts(t *testing.T) {
	plain := func(i int) string { return fmt.Sprintf("%d.5,%d.25,0.%d", i%7, i%5, i) }
	with := func(format string, value func(i int) any) func(int) string {
		return func(i int) string { return fmt.Sprintf(format, value(i)) + "," + plain(i) }
	}
	same := func(i int) any { return i }
	for want, text := range map[string]string{
		"":                           generated("a,b,c", plain),
		`--features '!n_counts'`:     generated("n_counts,a,b,c", with("%d.5", same)),
		`--features '!leiden,!label`: generated("leiden,label,a,b,c", with("1,%d", same)),
		"is not one of the PC*":      generated("depth,PC1,PC2,PC3", with("%d.5", same)),
		"whole numbers among":        generated("k,a,b,c", with("%d", func(i int) any { return i % 3 })),
		"only counts the rows":       generated("k,a,b,c", with("%d", same)),
		"of all the variance":        generated("k,a,b,c,d,e,f,g", with("%d00.5,1.5,1.5,1.5,1.5", same)),
		"numbers as text": generated("id,share,a,b,c",
			func(i int) string { return fmt.Sprintf("c%d,%d%%,%s", i, i/2, plain(i)) }),
		"is empty": generated("k,a,b,c", with("%s", func(int) any { return "" })),
		"like cell barcodes": generated("gene,AAACCTGAGCGTAGTG-1,AAACCTGCATCATCCC.1,s_TTTGTCATCTTGCATT",
			with("g%d", same)),
		"like genes":                 generated("name,a,b,c", with("ENSG000001%05d", same)),
		`"c0" repeats in row 40`:     generated("cell_id,a,b,c", with("c%d", func(i int) any { return i % 39 })),
		"looks like a summary":       generated("id,a,b,c", with("c%d", same)) + "\nTotal,1,2,3",
		"several features are named": generated("a,b,a", plain),
		"subtract": generated("a,b",
			func(i int) string { return fmt.Sprintf("1000000.%d,1000000.%d", i%7, i%3) }),
		"--layout long": generated("a,b,c",
			func(i int) string { return fmt.Sprintf("%d,%d,1", i/4, i%4) }),
	} {
		t.Run(want, func(t *testing.T) { read(t, file(t, "t.csv", text), Options{}).warns(t, want) })
	}
}

func TestTranspose(t *testing.T) {
	text := "gene,biotype,c1,c2,c3\nActb,coding,1,2,3\nXist,lnc,4,5,6\nActb,coding,7,8,9\n"
	read(t, file(t, "t.csv", text), Options{Transpose: true, ID: "gene"}).
		is(t, "id=[c1 c2 c3] [Actb Xist Actb-1] [1 4 7 2 5 8 3 6 9]")
	sparse := ",c1,c2,c3,c4\ng1,0,0,5,0\ng2,0,0,0,0\n"
	read(t, file(t, "t.csv", sparse), Options{Transpose: true}).is(t, "id=[c1 c2 c3 c4] [g1 g2] [0 0 0 0 5 0 0 0]").
		warns(t, "")
}

func TestLabelFile(t *testing.T) {
	main := file(t, "t.csv", "cell,x\nc1,1\nc2,2\nc3,3\n")
	labels := func(text string) Options { return Options{LabelFile: file(t, "labels.csv", text)} }
	read(t, main, labels("k,Barcode,type\n7,c3,T\n8,c9,B\n9,c1,NK\n")).
		is(t, "cell=[c1 c2 c3] k=[9 _ 7] type=[NK _ T] [x] [1 2 3]").
		warns(t, "1 of the 3 ids are missing from the label file, and get null labels: c2")
	chosen := labels(",k,type\nc1,1,T\nc2,2,B\nc3,3,T\n")
	chosen.Labels = []string{"type"}
	read(t, main, chosen).is(t, "cell=[c1 c2 c3] type=[T B T] [x] [1 2 3]").warns(t, "")
	chosen.Labels = []string{"kind"}
	refused(t, main, chosen, "labels.csv", `"kind"`)
	refused(t, main, labels("cell,type\nc1,T\nc2,T\nc1,B\n"), "labels.csv", `rows 1 and 3 both have the id "c1"`)
	refused(t, main, labels("cell,type\nc1-1,T\nc2-1,T\n"), "labels.csv", `"c1"`, `"c1-1"`)

	numeric := file(t, "t.csv", "id,x\n1,1.5\n2,2\n")
	read(t, numeric, labels("cluster,id\n1,2\n2,1\n")).is(t, "id=[1 2] cluster=[2 1] [x] [1.5 2]")
	bare := file(t, "t.npy", npyOf("|u1", "False", "2, 1", "\x05\x06"))
	read(t, bare, labels("barcode,type\na,T\nb,B\n")).is(t, "barcode=[a b] type=[T B] [] [5 6]")
	read(t, bare, labels("0\n1\n")).is(t, "column_1=[0 1] [] [5 6]")
	refused(t, bare, labels("type\nT\n"), "1 row below", "2 rows")
}
