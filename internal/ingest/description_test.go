package ingest

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"gtsne/internal/ingest/about"
)

func TestPlaceholdersAreNoIDs(t *testing.T) {
	for _, ids := range []string{"NA_0 NA_1", "0 1", "1 2", "feature1 feature2", "NA NA"} {
		id := strings.Fields(ids)
		dir := folder(t, slices.Concat(
			ranger("a/", "p q", id[0]+" A", id[1]+" B"), ranger("b/", "r s", id[0]+" B", id[1]+" C"))...)
		r := readSeveral(t, dir, "a b", Options{}).is(t, "barcode=[p q r s] sample=[a a b b] [B] [2 20 1 10]")
		if r.About.IDs != nil || r.About.Scale != about.Counts {
			t.Errorf("with the ids %s, the description is %+v", ids, r.About)
		}
	}
}

func TestJoinedSamplesKeepTheIDsThatAnyHas(t *testing.T) {
	dir := folder(t, append(ranger("b/", "r s", "FBgn07 B", "FBgn03 A"), "a.csv", "cell,A,B\np,1,2\n")...)
	if got := readSeveral(t, dir, "a.csv b", Options{}).About.IDs; !slices.Equal(got, []string{"FBgn03", "FBgn07"}) {
		t.Errorf("the ids are %v", got)
	}
	read(t, filepath.Join(dir, "b"), Options{Features: []string{"!FBgn07"}}).is(t, "barcode=[r s] [A] [2 20]")
}

func TestOneModalityIsMappedAlone(t *testing.T) {
	dir := folder(t, ranger("", "p q", "e7 CD4 GEX", "e3 CD8A GEX", "CD4 CD4_ab ADT", "h1 Tag HTO")...)
	r := read(t, dir, Options{}).is(t, "barcode=[p q] [CD4 CD8A] [1 2 10 20]")
	if !strings.Contains(r.notes, "--modality 'ADT'") {
		t.Errorf("the notes are %s", r.notes)
	}
	read(t, dir, Options{Modality: "adt"}).is(t, "barcode=[p q] [CD4_ab] [3 30]").warns(t, "")
	read(t, dir, Options{Features: []string{"*"}}).warns(t, "several types")
	refused(t, dir, Options{Modality: "peaks"}, "choose from ADT, GEX, HTO")
	refused(t, file(t, "t.csv", "id,x\na,1\n"), Options{Modality: "adt"}, "does not apply")
}

func TestAListIsDescribedByItsMetadata(t *testing.T) {
	type row struct {
		X []float32 `parquet:"x,list"`
	}
	path := file(t, "t.parquet", parquetOf(t, []row{{[]float32{1, 2, 3}}},
		parquet.KeyValueMetadata("feature_names", `["0", "1", "2"]`),
		parquet.KeyValueMetadata("feature_columns", `{"symbol": ["A", "B", "C"], "modality": ["GEX", "ADT", "GEX"]}`),
		parquet.KeyValueMetadata("matrix_description", `{"scale": "log", "base": 10}`)))
	for values, want := range map[string]string{"auto": "logarithms to base 10", "counts": "counts"} {
		if got := read(t, path, Options{Values: values}).is(t, "[A C] [1 3]").About.Values(); got != want {
			t.Errorf("with --values %s, they are %s", values, got)
		}
	}
}

func TestComponentsOfTwoTablesAreTwoSpaces(t *testing.T) {
	dir := folder(t, "a.csv", "id,PC1,PC2\np,.5,-1\n", "b.csv", "id,PC1,PC2\nq,-.2,3\n")
	a, b := readSeveral(t, dir, "a.csv", Options{}).About, readSeveral(t, dir, "b.csv", Options{}).About
	if a.Scale != about.Coordinates || a.Space == b.Space {
		t.Errorf("the descriptions are %+v and %+v", a, b)
	}
	readSeveral(t, dir, "a.csv b.csv", Options{}).warns(t, "worked out on all samples together")
}

func TestNAIsNotSilentlyAGroup(t *testing.T) {
	path := file(t, "t.csv", "id,donor,drug,x\na,d1,None,1\nb,NA,A,2\n")
	read(t, path, Options{}).is(t, "id=[a b] donor=[d1 NA] drug=[None A] [x] [1 2]").warns(t, "NA in donor, and")
	read(t, path, Options{Missing: []string{"NA"}}).is(t, "id=[a b] donor=[d1 _] drug=[None A] [x] [1 2]").warns(t, "")
}

func TestEmptySamplesAreLeftOutWithAWarning(t *testing.T) {
	dir := folder(t, "a.csv", "cell,A\np,1\n", "b.csv", "cell,A\n", "c/barcodes.tsv", "", "c/features.tsv", "e1\tA\n",
		"c/matrix.mtx", "%%MatrixMarket matrix coordinate integer general\n1 0 0\n")
	readSeveral(t, dir, "b.csv a.csv c", Options{}).is(t, "cell=[p] sample=[a] [A] [1]").
		warns(t, "2 samples with no cells: b, c")
}

func TestHundredsOfSamplesGetAFewShortLines(t *testing.T) {
	var files, names []string
	for i := range 500 {
		names = append(names, fmt.Sprintf("s%d.csv", i))
		files = append(files, names[i], fmt.Sprintf("title %d\n\ncell,x,y%d\nc,1,2\nd,3,4\n", i, i))
	}
	r := readSeveral(t, folder(t, files...), strings.Join(names, " "), Options{})
	lines := strings.Split(r.notes+r.warnings, "\n")
	if len(lines) > 30 || slices.ContainsFunc(lines, func(line string) bool { return len(line) > 300 }) {
		t.Errorf("said %s%s", r.notes, r.warnings)
	}
}

func TestTheOddFileIsNamedWhereverItStands(t *testing.T) {
	const good, few = "cell,A,B,C,D,E,F\np,1,2,3,4,5,6\n", "cell,A,b,c,d,e,f\np,1,2,3,4,5,6\n"
	for _, bad := range []string{"cell,a,b\np,1,2\n", npyOf("|u1", "False", "1, 6", "123456"), "cell,A\np,\nq,1\n",
		few} {
		for at := range 3 {
			files := []string{"0.csv", good, "1.csv", good, "2.csv", good}
			files[2*at+1] = bad
			dir, name := folder(t, files...), files[2*at]
			if bad == few {
				readSeveral(t, dir, "0.csv 1.csv 2.csv", Options{}).warns(t, fmt.Sprint(at, " has least in common"))
				continue
			}
			for _, paths := range []string{"0.csv 1.csv 2.csv", "*.csv"} {
				_, err := ReadSamples(t.Context(), within(dir, paths), Options{}, nil)
				if !strings.HasPrefix(fmt.Sprint(err), filepath.Join(dir, name)+": ") {
					t.Errorf("%s among %s: %v", name, paths, err)
				}
			}
		}
	}
}

func TestSeveralLabelFiles(t *testing.T) {
	dir := folder(t, "t.csv", "id,x\n=a,1\nb,2\n", "plain.csv", "x,y\n1,2\n3,4\n5,6\n",
		"one.csv", "id,kind\nb,T\n'=a,B\n", "two.csv", "id,age\nb,3\n=a,4\n", "kept.csv", "id,kind\n2,T\n0,B\n")
	options := Options{MoreLabelFiles: within(dir, "one.csv two.csv")}
	readSeveral(t, dir, "t.csv", options).is(t, "id=[=a b] kind=[B T] age=[4 3] [x] [1 2]")
	options = Options{LabelFile: filepath.Join(dir, "kept.csv")}
	readSeveral(t, dir, "plain.csv", options).is(t, "kind=[B _ T] [x y] [1 2 3 4 5 6]")
}
