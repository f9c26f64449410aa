package ingest

import (
	"encoding/binary"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/internal/ingest/job"
	"gtsne/matrix"
)

// fuzzReader checks that any content gives an input error or a sound matrix, without a large allocation.
func fuzzReader(f *testing.F, name string, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed), false)
	}
	path := filepath.Join(f.TempDir(), name)
	f.Fuzz(func(t *testing.T, content []byte, transpose bool) { checkContent(t, path, content, transpose) })
}

func checkContent(t *testing.T, path string, content []byte, transpose bool) {
	must(t, os.WriteFile(path, content, 0o644))
	ctx := parallel.WithBudget(t.Context(), parallel.NewBudget(1))
	var result *Result
	var err error
	bytes := allocated(func() {
		result, err = Read(ctx, path, Options{Transpose: transpose, MemoryLimit: 16 << 20}, nil)
	})
	if bytes > 192<<20+2000*uint64(len(content)) {
		t.Fatalf("%d bytes made it allocate %d", len(content), bytes)
	}
	if err == nil {
		checkSound(t, result)
	} else if !errors.Is(err, fault.ErrInput) {
		t.Fatal(err)
	}
}

func checkSound(t *testing.T, r *Result) {
	rows, cols := r.Values.Shape()
	for _, c := range append([]job.Column{r.ID}, r.Labels...) {
		if c.Values != nil && c.Len() != rows {
			t.Fatalf("column %q has %d of %d rows", c.Name, c.Len(), rows)
		}
	}
	if r.Features != nil && len(r.Features) != cols {
		t.Fatalf("%d names for %d features", len(r.Features), cols)
	}
	var values []float32
	switch m := r.Values.(type) {
	case *matrix.Dense:
		values = m.Data
	case *matrix.Sparse:
		values = m.Values
		for i := range rows {
			columns, _ := m.Row(i)
			for k, col := range columns {
				if col < 0 || int(col) >= cols || k > 0 && col <= columns[k-1] {
					t.Fatalf("row %d has the columns %v", i, columns)
				}
			}
		}
	}
	if slices.ContainsFunc(values, func(v float32) bool { return math.IsNaN(float64(v - v)) }) {
		t.Fatal("a value is not finite")
	}
}

func FuzzParquet(f *testing.F) { fuzzReader(f, "t.parquet", parquetSeeds(f)...) }

func parquetSeeds(f testing.TB) []string {
	type mixed struct {
		ID      string   `parquet:"id,delta"`
		Type    string   `parquet:"type,dict,snappy"`
		Flag    bool     `parquet:"flag"`
		Day     int32    `parquet:"day,date,zstd"`
		Count   uint32   `parquet:"count,delta,lz4"`
		Decimal [3]byte  `parquet:"decimal,decimal(2:6),gzip"`
		Key     [16]byte `parquet:"key,uuid,brotli"`
	}
	var seeds []string
	for _, version := range []parquet.WriterOption{parquet.DataPageVersion(1), parquet.DataPageVersion(2)} {
		for _, content := range []string{
			parquetOf(f, valueRows(5), version),
			parquetOf(f, []mixed{{ID: "a", Type: "T", Count: 3}, {ID: "b", Flag: true, Day: 9}}, version),
			parquetOf(f, []listRow{{"a", 1, []float64{1, 2}}, {"b", 2, []float64{3, 4}}}, version),
			parquetOf(f, []pairRow{{"a", []int32{9, 0}, []float32{5, 6}}, {"b", nil, nil}}, version),
			parquetOf(f, []longRow{{1, 2, 3}, {1, 4, 5}, {7, 2, 1}}, version),
		} {
			seeds = append(seeds, content, withoutChecksums(content))
		}
	}
	return seeds
}

// withoutChecksums lets a change to a page reach the decoders. Each checksum becomes a zero of the same length.
func withoutChecksums(content string) string {
	raw := []byte(content)
	for at := len("PAR1"); ; {
		var header format.PageHeader
		reader := new(thrift.CompactProtocol).NewReaderFromBytes(raw[at:])
		if thrift.NewDecoder(reader).Decode(&header) != nil {
			return string(raw)
		}
		// The checksum is the fourth number, and each follows a byte that names it.
		field := raw[at+1:]
		for range 3 {
			_, n := binary.Uvarint(field)
			field = field[n+1:]
		}
		if _, n := binary.Uvarint(field); header.CRC != 0 {
			copy(field, append(slices.Repeat([]byte{0x80}, n-1), 0))
		}
		at += reader.BytesRead() + int(header.CompressedPageSize)
	}
}

func FuzzArrow(f *testing.F) { fuzzReader(f, "t.arrows", arrowSeeds(f)...) }

func arrowSeeds(f testing.TB) []string {
	pairs := []arrow.Field{{Name: "x", Type: arrow.MapOf(arrow.BinaryTypes.String, arrow.PrimitiveTypes.Int16)},
		{Name: "day", Type: arrow.FixedWidthTypes.Date32}}
	return []string{arrowOf(f, arrowFields, arrowRows), arrowOf(f, arrowFields, arrowRows, ipc.WithZstd()),
		arrowOf(f, pairs, `[{"x": [{"key": "g", "value": 2}], "day": 5}, {"x": [], "day": 6}]`)}
}

func FuzzText(f *testing.F) {
	fuzzReader(f, "t.csv", cleanText, gzipped(cleanText), "Title\r\n\"a\";\"b\"\r\n\"r\";1,5;2\r\n",
		"# x y\n1 2\n3 4\n",
		"cell,gene,count,ok\na,x,1,TRUE\na,y,2,TRUE\nb,x,3,\n", "\xff\xfea\x00\n\x001\x00")
}

func FuzzNumPy(f *testing.F) {
	fuzzReader(f, "x.npy", npyOf("<f4", "False", "2, 1", "12345678"), npyOf(">i2", "True", "2, 2", "12345678"))
}

func FuzzMatrixMarket(f *testing.F) {
	fuzzReader(f, "x.mtx", mtxText, gzipped(mtxText),
		"%%MatrixMarket matrix coordinate pattern general\n9 9 2\n1 9\n2 1\n")
}
