package ingest

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/find"
	"gtsne/matrix"
)

// ranger returns the files of a Cell Ranger matrix with two cells. Gene g, from 1, has g and 10g counts.
func ranger(prefix, barcodes string, genes ...string) []string {
	entries := fmt.Sprintf("%%%%MatrixMarket matrix coordinate integer general\n%d 2 %d\n", len(genes), 2*len(genes))
	for g := 1; g <= len(genes); g++ {
		entries += fmt.Sprintf("%d 1 %d\n%d 2 %d\n", g, g, g, 10*g)
	}
	return []string{
		prefix + "matrix.mtx", entries, prefix + "barcodes.tsv", strings.ReplaceAll(barcodes, " ", "\n"),
		prefix + "features.tsv", strings.ReplaceAll(strings.Join(genes, "\n"), " ", "\t"),
	}
}

func within(dir, names string) []string {
	return lists.Map(strings.Fields(names), func(name string) string { return filepath.Join(dir, name) })
}

func readSeveral(t *testing.T, dir, names string, options Options) (r reading) {
	t.Helper()
	options.Note = func(format string, args ...any) { r.notes += fmt.Sprintf(format, args...) + "\n" }
	options.Warn = func(format string, args ...any) { r.warnings += fmt.Sprintf(format, args...) + "\n" }
	var err error
	r.Result, err = ReadSamples(t.Context(), within(dir, names), options, nil)
	must(t, err)
	return r
}

func TestGenesOfSamplesAreMatchedByIDElseByName(t *testing.T) {
	const e1, e2, e3 = "ENSG00000000001", "ENSG00000000002", "ENSG00000000003"
	dir := folder(t, slices.Concat(
		ranger("a/", "p q", e1+" A", e2+" B", e3+" C"),
		ranger("b/", "r s", e3+".7 C", e1+".2 RENAMED", "ENSG00000000009 B"),
		ranger("entrez/", "r s", "3 C", "2 B", "1 A"),
		[]string{"c.csv", "cell,C,B,A\nt,7,8,9\n", "d.csv", "cell," + e2 + "," + e1 + "\nu,.5,4\n"},
		[]string{"genes.csv", "gene,v,w\nB,1,2\nA,3,4\nC,5,6\n"},
	)...)
	r := readSeveral(t, dir, "a b", Options{})
	r.is(t, "barcode=[p q r s] sample=[a a b b] [A C] [1 3 10 30 2 1 20 10]")
	r.warns(t, "the 2 that all have are kept, which leaves out 1 of a, 1 of b (B)")
	if !strings.Contains(r.notes, "matched by id") || !strings.Contains(r.notes, "A=RENAMED") {
		t.Errorf("the notes are %s", r.notes)
	}
	readSeveral(t, dir, "a c.csv entrez", Options{}).
		is(t, "barcode=[p q t r s] sample=[a a c entrez entrez] [A B C] [1 2 3 10 20 30 9 8 7 3 2 1 30 20 10]").
		warns(t, "")
	readSeveral(t, dir, "a d.csv", Options{}).is(t, "barcode=[p q u] sample=[a a d] [A B] [1 2 10 20 4 0.5]").
		warns(t, "counts in a but not in d")
	readSeveral(t, dir, "a genes.csv", Options{Transpose: true}).
		is(t, "barcode=[p q v w] sample=[a a genes genes] [A B C] [1 2 3 10 20 30 3 1 5 4 2 6]")
}

func TestIDsAndLabelsOfSamples(t *testing.T) {
	dir := folder(t, "a.csv", "cell,sample,ok,x\np,s1,true,1\nq,s2,false,2\n", "b.csv", "cell,kind,x\nq,T,3\nr,B,4\n",
		"by-cell.csv", "cell,age\np,1\na_q,2\nb_q,3\nr,4\n")
	readSeveral(t, dir, "a.csv b.csv", Options{}).warns(t, "")
	const ids = "cell=[p a_q b_q r] sample=[a a b b] original_id=[p q q r] "
	readSeveral(t, dir, "a.csv b.csv", Options{}).
		is(t, ids+"sample_in_file=[s1 s2 _ _] ok=[true false _ _] kind=[_ _ T B] [x] [1 2 3 4]")
	readSeveral(t, dir, "a.csv b.csv", Options{Labels: []string{"kind"}}).is(t, ids+"kind=[_ _ T B] [x] [1 2 3 4]")
	byCell := Options{Labels: []string{"age"}, LabelFile: filepath.Join(dir, "by-cell.csv")}
	readSeveral(t, dir, "a.csv b.csv", byCell).is(t, ids+"age=[1 2 3 4] [x] [1 2 3 4]")
}

func TestWhichGlobsAreSamples(t *testing.T) {
	dir := folder(t, slices.Concat(
		ranger("runs/a/", "p q", "1 A"), ranger("runs/b/", "r s", "1 A"),
		ranger("geo/GSM1_", "p q", "1 A"), ranger("geo/GSM2_", "r s", "1 A"),
		ranger("mixed/a/", "p q", "1 A"), []string{"mixed/b.csv", "cell,A\nr,1\ns,10\n"},
		[]string{"parts/1.csv", "cell,A\np,1\n", "parts/2.csv", "cell,A\nq,2\n"},
	)...)
	const want = "barcode=[p q r s] sample=[a a b b] [A] [1 10 1 10]"
	readSeveral(t, dir, "runs/*", Options{}).is(t, want)
	readSeveral(t, dir, "runs/*/matrix.mtx", Options{}).is(t, want)
	readSeveral(t, dir, "mixed/*", Options{}).is(t, want)
	readSeveral(t, dir, "geo/*", Options{}).is(t, "barcode=[p q r s] sample=[GSM1 GSM1 GSM2 GSM2] [A] [1 10 1 10]")
	readSeveral(t, dir, "parts/*", Options{}).is(t, "cell=[p q] [A] [1 2]")
	readSeveral(t, dir, "runs/a*", Options{}).is(t, "barcode=[p q] [A] [1 10]")

	files, err := find.SampleFiles(within(dir, "runs/*"), nil)
	if err != nil || len(files) != 6 || files[3].Role != `sample "b": matrix market` {
		t.Errorf("the files are %v, %v", files, err)
	}
}

func TestSparseAndDenseSamplesStack(t *testing.T) {
	const cols = 40
	names := make([]string, cols)
	for col := range names {
		names[col] = fmt.Sprint("g", col)
	}
	sparse := "cell,gene,value\n"
	for row := range cols {
		sparse += fmt.Sprintf("s%d,g%d,%d\n", row/2, cols-1-row, row+1)
	}
	dir := folder(t, "dense.csv", "cell,"+strings.Join(names, ",")+"\nd"+strings.Repeat(",5", cols)+"\n",
		"sparse.csv", sparse)
	m, ok := readSeveral(t, dir, "dense.csv sparse.csv", Options{}).Values.(*matrix.Sparse)
	if !ok || len(m.Values) != 2*cols {
		t.Fatalf("got %v", m)
	}
	for row := range cols / 2 {
		columns, values := m.Row(row + 1)
		if fmt.Sprint(columns, values) != fmt.Sprintf("[%d %d] [%d %d]", cols-2-2*row, cols-1-2*row, 2*row+2, 2*row+1) {
			t.Errorf("row %d has %v at %v", row+1, values, columns)
		}
	}
}

func TestSamplesThatCannotBeJoined(t *testing.T) {
	dir := folder(t, "a.csv", "cell,x\np,1\n", "b.csv", "cell,y\nq,1\n", "bad.csv", "cell,x\nq,1\nr,\n",
		"one.npy", npyOf("|u1", "False", "1, 1", "\x01"), "two.npy", npyOf("|u1", "False", "1, 2", "\x01\x02"))
	for names, want := range map[string]string{
		"a.csv b.csv":     "b.csv: it has none of the features",
		"a.csv bad.csv":   "bad.csv: row 2",
		"a.csv ./a.csv":   "a.csv is given twice",
		"a.csv none.csv":  "none.csv: no such file",
		"a.csv one.npy":   "only one names its features",
		"one.npy two.npy": "two.npy: it has 2 features",
	} {
		_, err := ReadSamples(t.Context(), within(dir, names), Options{}, nil)
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", names, err, want)
		}
	}
}
