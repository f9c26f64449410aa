//go:build shared

package load

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/matrix"
	"gtsne/stages"
)

const shared = "../../../shared"

func mustRead(t testing.TB, path string, options Options) *arrowio.Artifact {
	t.Helper()
	a, err := Table(t.Context(), filepath.Join(shared, path), options)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func entries(t *testing.T, folder string) (paths []string) {
	found, err := os.ReadDir(filepath.Join(shared, folder))
	if err != nil || len(found) == 0 {
		t.Fatalf("%s has no files: %v", folder, err)
	}
	for _, entry := range found {
		paths = append(paths, folder+"/"+entry.Name())
	}
	return paths
}

func TestOneTableFromEveryWriter(t *testing.T) {
	const rows, cols = 300, 10
	zeisel := mustRead(t, "data/zeisel.parquet", Options{})
	want := &matrix.Dense{Rows: rows, Cols: cols, Data: matrix.ToDense(zeisel.Values).Data[:rows*cols]}
	for _, path := range entries(t, "formats/one-table") {
		got := mustRead(t, path, Options{Warn: t.Errorf})
		if !reflect.DeepEqual(got.Values, want) ||
			!reflect.DeepEqual(got.ID.Values, zeisel.ID.Values.([]string)[:rows]) ||
			len(got.Labels) != 1 ||
			!reflect.DeepEqual(got.Labels[0].Values, zeisel.Labels[0].Values.([]string)[:rows]) {
			t.Errorf("%s is not the start of zeisel.parquet", path)
		}
	}
}

// The values are compared with pyarrow's and scanpy's in python/tests/test_tables.py.
func TestOtherFormats(t *testing.T) {
	type outcome struct {
		rows, cols int
		refusal    string
	}
	want := map[string]outcome{
		"integer-ids": {5, 6, ""}, "v2": {12, 343, ""}, "v3": {1107, 507, ""},
		"v3.h5": {1107, 507, ""},

		"alltypes_dictionary":                    {2, 6, ""},
		"alltypes_plain":                         {8, 6, ""},
		"alltypes_tiny_pages":                    {7300, 8, ""},
		"byte_stream_split.zstd":                 {300, 2, ""},
		"byte_stream_split_extended.gzip":        {200, 12, ""},
		"concatenated_gzip_members":              {513, 1, ""},
		"datapage_v1-corrupt-checksum":           {refusal: "fails its checksum"},
		"datapage_v1-snappy-compressed-checksum": {5120, 2, ""},
		"datapage_v2.snappy":                     {refusal: `row 2, column "e" is null`},
		"delta_binary_packed":                    {200, 66, ""},
		"delta_byte_array":                       {refusal: "no numeric column"},
		"delta_encoding_optional_column":         {refusal: "is null"},
		"delta_length_byte_array":                {refusal: "no numeric column"},
		"dict-page-offset-zero":                  {39, 1, ""},
		"float16_nonzeros_and_nans":              {refusal: "is null"},
		"hadoop_lz4_compressed":                  {4, 2, ""},
		"int32_decimal":                          {24, 1, ""},
		"int32_with_null_pages":                  {refusal: "is null"},
		"list_columns":                           {refusal: "is a list of 2 values"},
		"lz4_raw_compressed":                     {4, 2, ""},
		"non_hadoop_lz4_compressed":              {4, 2, ""},
		"old_list_structure":                     {refusal: "no numeric column"},
		"page_v2_empty_compressed":               {refusal: "is null"},
		"rle_boolean_encoding":                   {refusal: "no numeric column"},
		"uniform_encryption.parquet.encrypted":   {refusal: "the file is encrypted"},
	}
	for _, path := range append(entries(t, "formats/10x"), entries(t, "formats/parquet-testing")...) {
		expected, known := want[strings.TrimSuffix(filepath.Base(path), ".parquet")]
		a, err := Table(t.Context(), filepath.Join(shared, path), Options{})
		switch {
		case !known:
			t.Errorf("%s has no expected outcome", path)
		case err != nil:
			if expected.refusal == "" || !strings.Contains(err.Error(), expected.refusal) ||
				!errors.Is(err, stages.ErrInput) {
				t.Errorf("%s: got %v, want %+v", path, err, expected)
			}
		case a.Header().Rows != expected.rows || a.Header().Cols != expected.cols:
			t.Errorf("%s: got %+v, want %+v", path, a.Header(), expected)
		}
	}
}

func TestGenesInRows(t *testing.T) {
	got := mustRead(t, "formats/paul15-counts-genes-by-cells.csv.gz", Options{Transpose: true, Warn: t.Errorf})
	want := mustRead(t, "data/paul15.parquet", Options{})
	if !reflect.DeepEqual(got.ID.Values, want.ID.Values) || !reflect.DeepEqual(got.Features, want.Features) {
		t.Fatal("the cells or genes are not those of paul15.parquet")
	}
	for i, count := range matrix.ToDense(got.Values).Data {
		if logged := matrix.ToDense(want.Values).Data[i]; (count == 0) != (logged == 0) {
			t.Fatalf("value %d is %v, and %v once normalised", i, count, logged)
		}
	}
}

func TestRealDataRaisesNoDoubt(t *testing.T) {
	for _, path := range entries(t, "data") {
		if strings.HasSuffix(path, ".parquet") {
			sparse := mustRead(t, path, Options{Warn: t.Errorf}).Header().Sparse
			if sparse != strings.Contains(path, "counts") {
				t.Errorf("%s: sparse = %v", path, sparse)
			}
		}
	}
}

func BenchmarkMNIST(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		mustRead(b, "data/mnist.parquet", Options{})
	}
}
