package ingest

import (
	"encoding/base64"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress/uncompressed"
	"github.com/parquet-go/parquet-go/format"

	"gtsne/internal/format/columnar"
)

func TestArrowTypesAreLabelsInBothFormats(t *testing.T) {
	extension := func(name, metadata string) arrow.Metadata {
		return arrow.MetadataFrom(map[string]string{"ARROW:extension:name": name, "ARROW:extension:metadata": metadata})
	}
	p := arrow.PrimitiveTypes
	stream := arrowOf(t, []arrow.Field{
		{Name: "code", Type: &arrow.DictionaryType{IndexType: p.Int8, ValueType: p.Int64}},
		{Name: "ok", Type: p.Int8, Metadata: extension("arrow.bool8", "")},
		{Name: "wait", Type: arrow.FixedWidthTypes.Duration_ms},
		{Name: "age", Metadata: extension("pandas.interval", `{"closed": "right"}`),
			Type: arrow.StructOf(arrow.Field{Name: "left", Type: p.Int64}, arrow.Field{Name: "right", Type: p.Int64})},
		{Name: "x", Type: p.Float64},
	}, `[{"code": 7, "ok": -3, "wait": 93600500, "age": {"left": 0, "right": 9}, "x": 0.5},
		{"code": 9, "ok": 0, "wait": -60000, "age": {"left": 0, "right": 9}, "x": 1.5}]`)
	type ends struct {
		Left  int64 `parquet:"left"`
		Right int64 `parquet:"right"`
	}
	type row struct {
		Code int64   `parquet:"code"`
		OK   int32   `parquet:"ok"`
		Wait int64   `parquet:"wait"`
		Age  ends    `parquet:"age"`
		X    float64 `parquet:"x"`
	}
	stored := parquetOf(t, []row{{7, -3, 93600500, ends{0, 9}, 0.5}, {9, 0, -60000, ends{0, 9}, 1.5}},
		parquet.KeyValueMetadata("ARROW:schema", base64.StdEncoding.EncodeToString([]byte(stream))))
	for _, content := range []string{stream, stored} {
		read(t, file(t, "t", content), Options{Layout: "wide"}).
			is(t, "code=[7 9] ok=[true false] wait=[26:00:00.5 -00:01:00] age=[(0, 9] (0, 9]] [x] [0.5 1.5]")
	}
}

func TestSpansOfTime(t *testing.T) {
	for got, want := range map[string]string{
		columnar.Instant(86400e6, time.Microsecond, columnar.TimeLayout): "24:00:00",
		columnar.Instant(-1<<63, time.Nanosecond, columnar.TimeLayout):   "-2562047:47:16.854775808",
		columnar.Instant(3599, time.Second, columnar.TimeLayout):         "00:59:59",
		columnar.Interval(14, 1, 1500, time.Millisecond):                 "1 year 2 months 1 day 00:00:01.5",
		columnar.Interval(0, -3, 0, time.Second):                         "-3 days",
		columnar.Interval(0, 0, 0, time.Second):                          "00:00:00",
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestArrowColumnsThatAreLeftOut(t *testing.T) {
	p := arrow.PrimitiveTypes
	members := []arrow.Field{{Name: "n", Type: p.Int32}, {Name: "s", Type: arrow.BinaryTypes.String}}
	for value, kind := range map[string]arrow.DataType{
		`[0, 5]`:   arrow.SparseUnionOf(members, []int8{0, 1}),
		`[1, "a"]`: arrow.DenseUnionOf(members, []int8{0, 1}),
		`"a"`:      arrow.RunEndEncodedOf(p.Int32, arrow.BinaryTypes.String),
		`[1, 2]`:   arrow.ListViewOf(p.Int32),
	} {
		fields := []arrow.Field{{Name: "odd", Type: kind}, {Name: "x", Type: p.Float64}}
		path := file(t, "t.arrows", arrowOf(t, fields, `[{"odd": `+value+`, "x": 2.5}]`))
		if got := read(t, path, Options{}).is(t, "[x] [2.5]"); !strings.Contains(got.notes, "left out odd, of a type") {
			t.Errorf("%v: the notes are %q", kind, got.notes)
		}
		refused(t, path, Options{Features: []string{"odd"}}, "not supported", "cast it")
	}
}

func TestStreamWithoutEndMarker(t *testing.T) {
	stream := arrowOf(t, arrowFields, arrowRows)
	read(t, file(t, "t.arrows", stream[:len(stream)-8]), Options{}).
		is(t, "id=[a b] type=[T _] qc.ok=[true _] [] [1 2 3 4]").warns(t, "no end marker")
	refused(t, file(t, "t.arrows", stream[:len(stream)-16]), Options{}, "cut off")
}

type claimsLZO struct{ uncompressed.Codec }

func (*claimsLZO) CompressionCodec() format.CompressionCodec { return format.LZO }

func TestValidFormsAreNotCalledDamaged(t *testing.T) {
	array := npyOf("|u1", "False", "1, 1", "1")
	for content, want := range map[string]string{
		parquetOf(t, valueRows(2), parquet.Compression(&claimsLZO{})): "LZO is not supported; write the file again",
		"FEA1\x00\x00\x00\x00":         "read_feather",
		"ORC\x11\x00\x00":              "read_orc",
		"\x80\x05\x95\x00":             "read_pickle",
		"BZh11AY&SY\x00":               "unpack it",
		"FCS3.1         256":           "fcsparser",
		"\x28\xb5\x2f\xfd\x00\xa8\x00": "zstd -d --long",
		array + array:                  "several arrays is not supported",
	} {
		_, err := Read(t.Context(), file(t, "t.feather", content), Options{}, nil)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "damaged") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	read(t, file(t, "t.csv", "ORC1,FCS3\n1.5,2\n"), Options{}).is(t, "[ORC1 FCS3] [1.5 2]")
}
