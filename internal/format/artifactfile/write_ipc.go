package artifactfile

import (
	"bufio"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/parquet-go/bitpack/unsafecast"

	"gtsne/internal/format/columnar"
)

// A batch of this size stays in the processor's cache while a reader copies it into place.
const (
	ipcBatchRows  = 1 << 16
	ipcBatchItems = 1 << 18
)

// sink counts what is written and keeps the first error. Arrow's writers need the position, and drop some errors
// or panic on them; so they are never told of one.
type sink struct {
	*bufio.Writer
	position int64
	err      error
}

func newSink(w io.Writer) *sink { return &sink{Writer: bufio.NewWriterSize(w, 1<<16)} }

func (s *sink) Write(p []byte) (int, error) {
	if s.err == nil {
		_, s.err = s.Writer.Write(p)
	}
	s.position += int64(len(p))
	return len(p), nil
}

// Seek only tells the position.
func (s *sink) Seek(int64, int) (int64, error) { return s.position, nil }

// WriteIPC writes the table as an uncompressed Arrow IPC file, straight from the lists' own memory.
func WriteIPC(w io.Writer, t Table) error {
	schema, out := t.arrowSchema(), newSink(w)
	writer, err := ipc.NewFileWriter(out, ipc.WithSchema(schema))
	if err != nil {
		return err
	}
	arrays := make([]arrow.Array, len(t.Columns))
	for from, to := 0, 0; from < t.Rows && out.err == nil; from = to {
		to = t.batchEnd(from, ipcBatchRows, ipcBatchItems)
		for i, c := range t.Columns {
			arrays[i] = arrowArray(c, from, to)
		}
		if err := writer.Write(array.NewRecord(schema, arrays, int64(to-from))); err != nil {
			return err
		}
	}
	if err := writer.Close(); err != nil {
		return err
	}
	return out.Flush()
}

func (t Table) arrowSchema() *arrow.Schema {
	fields := make([]arrow.Field, len(t.Columns))
	for i, c := range t.Columns {
		fields[i] = arrow.Field{Name: c.Name, Type: arrowArray(c, 0, 0).DataType(), Nullable: true}
		if coded, ok := c.Values.(categories); ok {
			fields[i].Metadata = coded.metadata()
		}
	}
	metadata := arrow.MetadataFrom(t.Metadata) // sorted by key
	return arrow.NewSchema(fields, &metadata)
}

// arrowArray returns some rows of the column as an Arrow array.
func arrowArray(c Column, from, to int) arrow.Array {
	var missing []bool
	if c.Missing != nil {
		missing = c.Missing[from:to]
	}
	heap := memory.DefaultAllocator
	switch values := c.Values.(type) {
	case []string:
		return build(array.NewStringBuilder(heap), values[from:to], missing)
	case []int64:
		return build(array.NewInt64Builder(heap), values[from:to], missing)
	case []float32:
		return build(array.NewFloat32Builder(heap), values[from:to], missing)
	case []float64:
		return build(array.NewFloat64Builder(heap), values[from:to], missing)
	case []bool:
		return build(array.NewBooleanBuilder(heap), values[from:to], missing)
	case enumerated:
		return build(array.NewStringBuilder(heap), values[from:to], missing)
	case categories:
		codes := build(array.NewInt32Builder(heap), values.codes[from:to], missing)
		levels := build(array.NewStringBuilder(heap), values.levels, nil)
		both := &arrow.DictionaryType{IndexType: codes.DataType(), ValueType: levels.DataType(),
			Ordered: values.ordered}
		return array.NewDictionaryArray(both, codes, levels)
	case counted:
		counts := build(array.NewInt64Builder(heap), values.counts[from:to], missing)
		if values.arrow.BitWidth() == 32 {
			counts = build(array.NewInt32Builder(heap), columnar.Converted[int32](values.counts[from:to]), missing)
		}
		return array.MakeFromData(array.NewData(values.arrow, to-from, counts.Data().Buffers(), nil, counts.NullN(), 0))
	case Lists[float32]:
		return values.slice(arrow.PrimitiveTypes.Float32, from, to)
	case Lists[int32]:
		return values.slice(arrow.PrimitiveTypes.Int32, from, to)
	}
	panic(fmt.Sprintf("artifactfile: column %q holds %T", c.Name, c.Values))
}

func build[T any](builder interface {
	array.Builder
	Append(T)
}, values []T, missing []bool) arrow.Array {
	builder.Reserve(len(values))
	for i, value := range values {
		if missing != nil && missing[i] {
			builder.AppendNull()
		} else {
			builder.Append(value)
		}
	}
	return builder.NewArray()
}

func (l Lists[T]) slice(itemType arrow.DataType, from, to int) arrow.Array {
	items := l.Items[l.start(from):l.start(to)]
	buffers := []*memory.Buffer{nil, memory.NewBufferBytes(unsafecast.Slice[byte](items))}
	children := []arrow.ArrayData{array.NewData(itemType, len(items), buffers, nil, 0, 0)}
	if l.Offsets == nil {
		listType := arrow.FixedSizeListOf(int32(l.Width), itemType)
		return array.MakeFromData(array.NewData(listType, to-from, []*memory.Buffer{nil}, children, 0, 0))
	}
	offsets := make([]int32, to-from+1)
	for i := range offsets {
		offsets[i] = int32(l.Offsets[from+i] - l.Offsets[from])
	}
	buffers = []*memory.Buffer{nil, memory.NewBufferBytes(unsafecast.Slice[byte](offsets))}
	return array.MakeFromData(array.NewData(arrow.ListOf(itemType), to-from, buffers, children, 0, 0))
}
