package ingest

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"

	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/find"
)

func TestParts(t *testing.T) {
	type ab struct {
		ID string `parquet:"id"`
		A  int32  `parquet:"a"`
		B  int32  `parquet:"b"`
	}
	type ba struct {
		B  float64 `parquet:"b"`
		A  *int32  `parquet:"a,optional"`
		ID string  `parquet:"id"`
	}
	first, second := parquetOf(t, []ab{{"x", 1, 2}}), parquetOf(t, []ba{{4.5, new(int32(3)), "y"}})
	dir := folder(t, "part-2.parquet", second, "part-1.parquet", first, "part-3.parquet", parquetOf(t, []ab{}),
		"_SUCCESS", "", ".part-1.parquet.crc", "x")
	read(t, dir, Options{}).is(t, "id=[x y] [a b] [1 2 3 4.5]").warns(t, "")
	read(t, filepath.Join(dir, "*"), Options{}).is(t, "id=[x y] [a b] [1 2 3 4.5]").warns(t, "")
	read(t, filepath.Join(dir, "part-*"), Options{}).is(t, "id=[x y] [a b] [1 2 3 4.5]")
	read(t, filepath.Join(folder(t, "1.csv", "id,a,b\nx,1,2\n", "2.csv", "b,id,a\n4.5,y,3\n"), "*.csv"), Options{}).
		is(t, "id=[x y] [a b] [1 2 3 4.5]")

	escaped := folder(t, "cell%20type=T%2FNK/100%=a%/0.parquet", first)
	read(t, escaped, Options{}).is(t, "id=[x] cell type=[T/NK] 100%=[a%] [a b] [1 2]")
	hive := folder(t, "batch=b%201/0.parquet", second, "batch=a/0.parquet", first)
	read(t, filepath.Join(hive, "batch=*"), Options{}).is(t, "id=[x y] batch=[a b 1] [a b] [1 2 3 4.5]")
	read(t, hive, Options{}).is(t, "id=[x y] batch=[a b 1] [a b] [1 2 3 4.5]")
	files, err := find.Files(hive)
	must(t, err)
	if roles := lists.Map(files, func(f find.File) string { return f.Role }); !slices.Equal(roles,
		[]string{"part 1 batch=a", "part 2 batch=b%201"}) {
		t.Errorf("roles are %q; they must hold what the folders' names add to the table", roles)
	}

	refused(t, folder(t, "1.parquet", first, "2.parquet", parquetOf(t, []ba{{1, nil, "y"}})), Options{},
		`2.parquet: row 1 (y), column "a" is null`)
	refused(t, folder(t, "1.parquet", first, "2.parquet", parquetOf(t, []listRow{{}})), Options{}, "2.parquet",
		"1.parquet", `no column "id"`)
	refused(t, folder(t, "1.parquet", first, "2.parquet", second[:50]), Options{}, "2.parquet", "cut off")
	refused(t, folder(t), Options{}, "no Parquet")
	refused(t, filepath.Join(dir, "*.csv"), Options{}, "no file matches")
	refused(t, filepath.Join(dir, "absent.csv"), Options{}, "absent.csv")
}

const (
	mtxHeader = "%%MatrixMarket matrix coordinate integer general\n%comment\n"
	mtxText   = mtxHeader + "3 2 4\n3 1 9\n1 1 5\n2 2 6\n3 2 8\n"
)

func TestCellRanger(t *testing.T) {
	const barcodes, genes = "AAAC-1\nAAAG-1\n", "E1\tTBCE\nE2\tTBCE\nE3\tCD3\n"
	const features = "1\tTBCE\tGene Expression\n2\tTBCE\tGene Expression\n3\tCD3\tAntibody Capture\n"
	all := "barcode=[AAAC-1 AAAG-1] [TBCE TBCE-1 CD3] [5 0 9 0 6 8]"
	v2 := func(mtx string) string {
		return folder(t, "matrix.mtx", mtx, "barcodes.tsv", barcodes, "genes.tsv", genes)
	}
	read(t, v2(mtxText), Options{}).is(t, all).warns(t, "")
	read(t, v2(mtxHeader+"3 2 4\r\n3 2 8.0\r\n1 1 5\r\n2 2 6\r\n3 1 9e0"), Options{}).is(t, all)
	v3 := folder(t, "GSM1_matrix.mtx.gz", gzipped(mtxText), "GSM1_barcodes.tsv.gz", gzipped(barcodes),
		"GSM1_features.tsv.gz", gzipped(features))
	read(t, v3, Options{}).is(t, "barcode=[AAAC-1 AAAG-1] [TBCE TBCE-1] [5 0 0 6]")
	read(t, filepath.Join(v3, "GSM1_matrix.mtx.gz"), Options{Features: []string{"*"}}).is(t, all)
	read(t, v3, Options{Features: []string{"!*-1"}}).is(t, "barcode=[AAAC-1 AAAG-1] [TBCE] [5 0]")
	read(t, file(t, "x.mtx", mtxText), Options{}).is(t, "[] [5 0 0 6 9 8]").warns(t, "--transpose")

	refused(t, v2(mtxText[:len(mtxText)-6]), Options{}, "matrix.mtx", "3 of the 4 values")
	refused(t, v2(mtxText+"1 2 1\n"), Options{}, "line 8", "more values")
	refused(t, v2(strings.Replace(mtxText, "2 2 6", "4 2 6", 1)), Options{}, "line 6", "(4, 2)")
	refused(t, v2(strings.Replace(mtxText, "2 2 6", "2 2 nan", 1)), Options{}, "line 6", "nan")
	refused(t, v2(strings.Replace(mtxText, "2 2 6", "3 2 6", 1)), Options{}, "two values at (3, 2)")
	refused(t, v2(strings.Replace(mtxText, "3 2 4", "3 5 4", 1)), Options{}, "barcodes.tsv", "2 lines", "5 columns")
	read(t, folder(t, "matrix.mtx", mtxText, "genes.tsv", genes), Options{}).
		is(t, "[TBCE TBCE-1 CD3] [5 0 9 0 6 8]").warns(t, "only genes.tsv")
	refused(t, folder(t, "matrix.mtx", mtxText, "genes.tsv", genes+genes), Options{}, "genes.tsv", "6 lines")
	refused(t, folder(t, "a_matrix.mtx", mtxText, "b_matrix.mtx", mtxText), Options{}, "2 matrices",
		"a_matrix.mtx")
}

func TestNumPy(t *testing.T) {
	for content, want := range map[string]string{
		npyOf("|i1", "False", "2, 3", "\x01\x02\x03\x04\x05\xff"): "[] [1 2 3 4 5 -1]",
		npyOf("|u1", "True", "2, 3", "\x01\x02\x03\x04\x05\xff"):  "[] [1 3 5 2 4 255]",
		npyOf(">f2", "False", "1, 2", "\x3c\x00\xc1\x00"):         "[] [1 -2.5]",
	} {
		read(t, file(t, "x.npy", content), Options{}).is(t, want)
	}
	refused(t, file(t, "x.npy", npyOf("|u1", "False", "2,", "12")), Options{}, "shape (2,)", "reshape")
	refused(t, file(t, "x.npy", npyOf("|O", "False", "1, 1", "1")), Options{}, "plain floats")
}

var arrowFields = []arrow.Field{
	{Name: "id", Type: arrow.BinaryTypes.String},
	{Name: "type", Type: &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8,
		ValueType: arrow.BinaryTypes.String}, Nullable: true},
	{Name: "qc", Type: arrow.StructOf(arrow.Field{Name: "ok", Type: arrow.FixedWidthTypes.Boolean}), Nullable: true},
	{Name: "x", Type: arrow.FixedSizeListOf(2, arrow.PrimitiveTypes.Float64)},
}

const arrowRows = `[{"id": "a", "type": "T", "qc": {"ok": true}, "x": [1, 2]},
{"id": "b", "type": null, "qc": null, "x": [3, 4]}]`

func TestArrowStream(t *testing.T) {
	read(t, file(t, "t.arrows", arrowOf(t, arrowFields, arrowRows)), Options{}).
		is(t, "id=[a b] type=[T _] qc.ok=[true _] [] [1 2 3 4]")
	refused(t, file(t, "t.arrows", arrowOf(t, arrowFields, strings.Replace(arrowRows, "4]", "null]", 1))), Options{},
		`row 2 (b), column "x" element 2 is null`)
}

func TestFormatsToConvert(t *testing.T) {
	const hdf5 = "\x89HDF\r\n\x1a\n"
	for _, c := range []struct{ name, content, want string }{
		{"a.h5ad.gz", gzipped(hdf5), "unpack it first"},
		{"a.h5", "\x00\x00", "does not start as a .h5 file does"},
		{"a.loom", hdf5[1:], "read_loom("},
		{"a.rds", gzipped("X\n\x00\x00\x00\x03"), "readRDS("},
		{"a.RData", gzipped("RDX3\nX\n"), "get(load("},
		{"a.xlsx", "PK\x03\x04", "read_excel("},
		{"a.csv", "PK\x03\x04[Content_Types].xml", "read_excel("},
		{"a.zip", "PK\x03\x04", "unpack"},
		{"a.parquet", "version https://git-lfs.github.com/spec/v1\n", "git lfs pull"},
		{"a.csv", "<!DOCTYPE html>\n", "web page"},
	} {
		refused(t, file(t, c.name, c.content), Options{}, c.name, c.want)
	}
}
