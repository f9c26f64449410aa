package ipc

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gtsne/internal/format/columnar"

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
func sampleStreams(t testing.TB) (streams [][]byte) {
	t.Helper()
	records := []arrow.Record{sampleRecord(t, "a", "b"), sampleRecord(t, "a", "b", "c")}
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
	return streams
}

func open(data []byte) (*columnar.Table, error) {
	content := io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
	return Open(context.Background(), content, columnar.Options{Memory: 16 << 20})
}

// cells shows a column with _ for a null, and | at the start of each list.
func cells(cursor columnar.Cursor) (text string) {
	for run, err := cursor.Next(100); err == nil && len(text) < 1000; run, err = cursor.Next(100) {
		if run.NewRow {
			text += "|"
		}
		if run.Null {
			text += strings.Repeat("_ ", max(1, run.Len))
			continue
		}
		for i := range run.Len {
			text += run.At(i).String() + " "
		}
	}
	return text
}

func readCells(t testing.TB, data []byte) (texts map[string]string, err error) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	defer func() {
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 128<<20 {
			t.Errorf("reading %d bytes allocated %d MB", len(data), (after.TotalAlloc-before.TotalAlloc)>>20)
		}
	}()
	table, err := open(data)
	if err != nil {
		return nil, err
	}
	texts = map[string]string{}
	err = table.Hold()
	for _, group := range table.Groups {
		for i, field := range table.Fields {
			if field.Type != columnar.Unreadable {
				texts[field.Name] += cells(group.Open(i))
			}
		}
	}
	return texts, err
}

func TestReadsWhatArrowWrites(t *testing.T) {
	want := map[string]string{"category": "_ a b _ a b c "}
	for name, rows := range map[string][2]string{
		"text": {"_ ", "é "}, "view": {"_ ", "longer than twelve bytes "}, "list": {"|_ ", "|1 2 3 "},
		"pair": {"|0 0 ", "|0.5 2 "}, "parts.flag": {"_ ", "1 "}, "price": {"_ ", "1.25 "},
		"day": {"_ ", "2020-02-29 "},
	} {
		want[name] = rows[0] + strings.Repeat(rows[1], 2) + rows[0] + strings.Repeat(rows[1], 3)
	}
	for i, stream := range sampleStreams(t) {
		if got, err := readCells(t, stream); err != nil || !maps.Equal(got, want) {
			t.Errorf("stream %d: %q, error %v", i, got, err)
		}
	}
}

// largest notes the largest request, and serves none that is absurd.
type largest struct {
	memory.Allocator
	bytes int
}

func (l *largest) Allocate(size int) []byte {
	l.bytes = max(l.bytes, size)
	return l.Allocator.Allocate(min(size, 1<<20))
}

func TestArrowsOwnReaderTrustsSizes(t *testing.T) {
	stream := sampleStreams(t)[2]
	// A compressed buffer starts with its full size, which is followed by the magic of Zstandard.
	binary.LittleEndian.PutUint64(stream[bytes.LastIndex(stream, []byte("\x28\xb5\x2f\xfd"))-8:], 1<<40)
	heap := &largest{Allocator: memory.DefaultAllocator}
	reader, err := ipc.NewReader(bytes.NewReader(stream), ipc.WithAllocator(heap))
	for err == nil && reader.Next() {
	}
	if heap.bytes < 1<<40 {
		t.Errorf("Arrow asked for only %d bytes; perhaps its reader can now replace this package", heap.bytes)
	}
	if _, err := readCells(t, stream); err == nil || !strings.Contains(err.Error(), "impossible size") {
		t.Errorf("got %v", err)
	}
}

// BenchmarkLists reads a matrix in the batches of an artifact.
func BenchmarkLists(b *testing.B) {
	lists := array.NewFixedSizeListBuilder(memory.DefaultAllocator, 64, arrow.PrimitiveTypes.Float32)
	lists.AppendEmptyValues(4096)
	schema := arrow.NewSchema([]arrow.Field{{Name: "values", Type: lists.Type()}}, nil)
	record := array.NewRecord(schema, []arrow.Array{lists.NewArray()}, 4096)
	var stream bytes.Buffer
	writer := ipc.NewWriter(&stream, ipc.WithSchema(schema))
	for range 50 {
		_ = writer.Write(record)
	}
	_ = writer.Close()
	b.Run("ours", func(b *testing.B) {
		for b.Loop() {
			table, _ := open(stream.Bytes())
			if err := table.Stream(func(columnar.Group) error { return nil }); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("arrow", func(b *testing.B) {
		for b.Loop() {
			for reader, _ := ipc.NewReader(bytes.NewReader(stream.Bytes())); reader.Next(); {
			}
		}
	})
}

func TestDamageIsAnErrorOrLeavesSoundArrays(t *testing.T) {
	stream := sampleStreams(t)[0]
	whole := 0
	for at := range stream {
		if _, err := readCells(t, stream[:at]); err == nil {
			whole++
		}
		damaged := slices.Clone(stream)
		damaged[at] ^= 0x55
		_, _ = readCells(t, damaged)
	}
	// The end marker is optional, so a stream may end after the schema, either dictionary or either batch.
	if whole != 5 {
		t.Errorf("%d cuts of the stream were read", whole)
	}
}

func FuzzRead(f *testing.F) {
	for _, stream := range sampleStreams(f) {
		f.Add(stream)
	}
	f.Fuzz(func(t *testing.T, data []byte) { _, _ = readCells(t, data) })
}
