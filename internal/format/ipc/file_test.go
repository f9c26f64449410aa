package ipc

import (
	"bytes"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

func sampleRecord(t testing.TB, categories ...string) arrow.Record {
	t.Helper()
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "text", Type: arrow.BinaryTypes.LargeString, Nullable: true},
		{Name: "view", Type: arrow.BinaryTypes.StringView, Nullable: true},
		{Name: "category", Type: &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8,
			ValueType: arrow.BinaryTypes.String}, Nullable: true},
		{Name: "list", Type: arrow.ListOf(arrow.PrimitiveTypes.Uint16), Nullable: true},
		{Name: "pair", Type: arrow.FixedSizeListOf(2, arrow.PrimitiveTypes.Float64), Nullable: true},
		{Name: "parts", Type: arrow.StructOf(arrow.Field{Name: "flag", Type: arrow.FixedWidthTypes.Boolean,
			Nullable: true}), Nullable: true},
		{Name: "price", Type: &arrow.Decimal128Type{Precision: 9, Scale: 2}, Nullable: true},
		{Name: "day", Type: arrow.FixedWidthTypes.Date32, Nullable: true},
	}, nil)
	rows := "[{}"
	for _, category := range categories {
		rows += `,{"text": "é", "view": "longer than twelve bytes", "category": "` + category +
			`", "list": [1, 2, 3], "pair": [0.5, 2], "parts": {"flag": true}, "price": "1.25", "day": "2020-02-29"}`
	}
	empty := `{"text": null, "view": null, "category": null, "list": null, "pair": [0, 0], ` +
		`"parts": {"flag": null}, "price": null, "day": null}`
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema,
		strings.NewReader(strings.Replace(rows, "{}", empty, 1)+"]"))
	if err != nil {
		t.Fatal(err)
	}
	return record
}

// sampleStreams holds two batches, the second of which adds to the dictionary, under each codec.
func sampleStreams(t testing.TB) (records []arrow.Record, streams [][]byte) {
	t.Helper()
	records = []arrow.Record{sampleRecord(t, "a", "b"), sampleRecord(t, "a", "b", "c")}
	for _, option := range []ipc.Option{ipc.WithDictionaryDeltas(true), ipc.WithLZ4(), ipc.WithZstd()} {
		var stream bytes.Buffer
		writer := ipc.NewWriter(&stream, ipc.WithSchema(records[0].Schema()), option)
		for _, record := range records {
			if err := writer.Write(record); err != nil {
				t.Fatal(err)
			}
		}
		if err := writer.Close(); err != nil {
			t.Fatal(err)
		}
		streams = append(streams, stream.Bytes())
	}
	return records, streams
}

// cells touches every value through Arrow's accessors.
func cells(record arrow.Record) (texts []string) {
	for _, column := range record.Columns() {
		for i := range min(column.Len(), 100) {
			texts = appendCell(texts, column, i)
		}
	}
	return texts
}

// appendCell takes nested values apart, because Arrow prints them as JSON and panics at a NaN.
func appendCell(texts []string, column arrow.Array, i int) []string {
	if column.IsNull(i) {
		return append(texts, "null")
	}
	switch a := column.(type) {
	case array.ListLike:
		from, to := a.ValueOffsets(i)
		for item := from; item < min(to, from+10); item++ {
			texts = appendCell(texts, a.ListValues(), int(item))
		}
	case *array.Struct:
		for field := range a.NumField() {
			texts = appendCell(texts, a.Field(field), i)
		}
	case *array.Dictionary:
		return appendCell(texts, a.Dictionary(), a.GetValueIndex(i))
	default:
		return append(texts, strings.Clone(column.ValueStr(i)))
	}
	return append(texts, "end")
}

func readCells(t testing.TB, data []byte) (texts []string, rows int64, err error) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	defer func() {
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 128<<20 {
			t.Errorf("reading %d bytes allocated %d MB", len(data), (after.TotalAlloc-before.TotalAlloc)>>20)
		}
	}()
	file, err := openFile(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, 0, err
	}
	rows, err = file.rows()
	if err != nil {
		return nil, 0, err
	}
	err = file.eachRecord(func(record arrow.Record) error {
		texts = append(texts, cells(record)...)
		return nil
	})
	return texts, rows, err
}

func TestReadsWhatArrowWrites(t *testing.T) {
	records, streams := sampleStreams(t)
	want := slices.Concat(cells(records[0]), cells(records[1]))
	for i, stream := range streams {
		if got, rows, err := readCells(t, stream); err != nil || rows != 7 || !slices.Equal(got, want) {
			t.Errorf("stream %d: %d rows %q, error %v", i, rows, got, err)
		}
	}
}

func TestDamageIsAnErrorOrLeavesSoundArrays(t *testing.T) {
	_, streams := sampleStreams(t)
	stream := streams[0]
	for at := range stream {
		if _, _, err := readCells(t, stream[:at]); err == nil {
			t.Fatalf("a stream cut to %d of %d bytes was read", at, len(stream))
		}
		damaged := slices.Clone(stream)
		damaged[at] ^= 0x55
		_, _, _ = readCells(t, damaged)
	}
}

func FuzzRead(f *testing.F) {
	_, streams := sampleStreams(f)
	for _, stream := range streams {
		f.Add(stream)
	}
	f.Fuzz(func(t *testing.T, data []byte) { _, _, _ = readCells(t, data) })
}
