package artifactfile

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
)

const (
	rowGroupRows  = 1 << 18
	rowGroupItems = 1 << 23
	// itemsPerWrite bounds the levels that are held at once.
	itemsPerWrite = 1 << 16
)

// WriteParquet writes the table as Parquet with Snappy compression.
func WriteParquet(ctx context.Context, w io.Writer, t Table) error {
	nodes := make(schema.FieldList, len(t.Columns))
	for i, c := range t.Columns {
		nodes[i] = parquetNode(c)
	}
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, nodes, -1)
	if err != nil {
		return err
	}
	pairs, err := t.parquetMetadata()
	if err != nil {
		return err
	}
	// Artifacts have no dictionaries, so Snappy alone bounds how far one can expand, and a reader can size its result.
	settings := []parquet.WriterProperty{
		parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDictionaryDefault(false),
		// With version 1 pages, Arrow v15 copies its level buffer for every run: minutes for a large matrix.
		parquet.WithDataPageVersion(parquet.DataPageV2),
		// Such pages take their count of nulls from the statistics, so those stay on, without minima and maxima.
		parquet.WithMaxStatsSize(0),
		// It never finishes a list that is longer than its batch, so the batches are made here.
		parquet.WithBatchSize(math.MaxInt64), parquet.WithDictionaryPageSizeLimit(math.MaxInt64)}
	for _, c := range t.Columns {
		if _, coded := c.Values.(categories); coded {
			settings = append(settings, parquet.WithDictionaryFor(c.Name, true))
		}
	}
	properties := parquet.NewWriterProperties(settings...)

	out := newSink(w)
	writer := file.NewParquetWriter(out, root, file.WithWriterProps(properties), file.WithWriteMetadata(pairs))
	for from, to := 0, 0; from < t.Rows && out.err == nil; from = to {
		to = t.batchEnd(from, rowGroupRows, rowGroupItems)
		if err := t.writeGroup(ctx, writer, from, to); err != nil {
			return err
		}
	}
	if err := writer.Close(); err != nil {
		return err
	}
	return out.Flush()
}

// writeGroup encodes the columns side by side, unless they are many: each takes some 20 kB while it is open.
func (t Table) writeGroup(ctx context.Context, writer *file.Writer, from, to int) error {
	const manyColumns = 500
	if len(t.Columns) > manyColumns {
		group := writer.AppendRowGroup()
		for _, c := range t.Columns {
			chunk, err := group.NextColumn()
			if err == nil {
				err = cmp.Or(writeChunk(chunk, c, from, to), ctx.Err())
			}
			if err != nil {
				return err
			}
		}
		return group.Close()
	}
	group, failures := writer.AppendBufferedRowGroup(), make([]error, len(t.Columns))
	err := parallel.For(ctx, len(t.Columns), func(_, i int) {
		chunk, err := group.Column(i)
		if err == nil {
			err = writeChunk(chunk, t.Columns[i], from, to)
		}
		failures[i] = err
	})
	if err := cmp.Or(err, cmp.Or(failures...)); err != nil {
		return err
	}
	return group.Close()
}

// parquetMetadata adds Arrow's schema where a column's type is beyond Parquet's own.
func (t Table) parquetMetadata() (pairs metadata.KeyValueMetadata, err error) {
	pairs = metadata.NewKeyValueMetadata()
	for _, key := range slices.Sorted(maps.Keys(t.Metadata)) {
		err = cmp.Or(err, pairs.Append(key, t.Metadata[key]))
	}
	needsArrow := func(c Column) bool {
		_, isCoded := c.Values.(categories)
		_, isCounted := c.Values.(counted)
		return isCoded || isCounted
	}
	if err != nil || !slices.ContainsFunc(t.Columns, needsArrow) {
		return pairs, err
	}
	var stream bytes.Buffer
	if err := ipc.NewWriter(&stream, ipc.WithSchema(t.arrowSchema())).Close(); err != nil {
		return nil, err
	}
	err = pairs.Append("ARROW:schema", base64.StdEncoding.EncodeToString(stream.Bytes()))
	return pairs, err
}

func parquetNode(c Column) schema.Node {
	optional, required := parquet.Repetitions.Optional, parquet.Repetitions.Required
	repeated := parquet.Repetitions.Repeated
	listOf := func(element schema.Node) schema.Node {
		list := schema.MustGroup(schema.NewGroupNode("list", repeated, schema.FieldList{element}, -1))
		return schema.MustGroup(schema.NewGroupNodeLogical(c.Name, required, schema.FieldList{list},
			schema.NewListLogicalType(), -1))
	}
	annotated := func(logical schema.LogicalType, physical parquet.Type) schema.Node {
		return schema.MustPrimitive(schema.NewPrimitiveNodeLogical(c.Name, optional, logical, physical, -1, -1))
	}
	switch values := c.Values.(type) {
	case []string, categories:
		return annotated(schema.StringLogicalType{}, parquet.Types.ByteArray)
	case enumerated:
		return annotated(schema.EnumLogicalType{}, parquet.Types.ByteArray)
	case counted:
		if values.arrow.BitWidth() == 32 {
			return annotated(values.parquet, parquet.Types.Int32)
		}
		return annotated(values.parquet, parquet.Types.Int64)
	case []int64:
		return schema.NewInt64Node(c.Name, optional, -1)
	case []float32:
		return schema.NewFloat32Node(c.Name, optional, -1)
	case []float64:
		return schema.NewFloat64Node(c.Name, optional, -1)
	case []bool:
		return schema.NewBooleanNode(c.Name, optional, -1)
	case Lists[float32]:
		return listOf(schema.NewFloat32Node("element", required, -1))
	case Lists[int32]:
		return listOf(schema.NewInt32Node("element", required, -1))
	}
	panic(fmt.Sprintf("artifactfile: column %q holds %T", c.Name, c.Values))
}

type chunkWriter[T any] interface {
	WriteBatch(values []T, definitions, repetitions []int16) (int64, error)
}

func writeChunk(chunk file.ColumnChunkWriter, c Column, from, to int) error {
	var missing []bool
	if c.Missing != nil {
		missing = c.Missing[from:to]
	}
	switch values := c.Values.(type) {
	case []string:
		return writeFlat(chunk, byteArrays(values[from:to]), missing)
	case enumerated:
		return writeFlat(chunk, byteArrays(values[from:to]), missing)
	case categories:
		// Readers take the levels and their order from the dictionary, so it has them all before any row comes.
		encoder := chunk.CurrentEncoder().(interface{ PutDictionary(arrow.Array) error })
		if err := encoder.PutDictionary(arrowArray(Column{Values: values.levels}, 0, len(values.levels))); err != nil {
			return err
		}
		return writeFlat(chunk, lists.Pick(byteArrays(values.levels), values.codes[from:to]), missing)
	case counted:
		if values.arrow.BitWidth() == 32 {
			return writeFlat(chunk, columnar.Converted[int32](values.counts[from:to]), missing)
		}
		return writeFlat(chunk, values.counts[from:to], missing)
	case []int64:
		return writeFlat(chunk, values[from:to], missing)
	case []float32:
		return writeFlat(chunk, values[from:to], missing)
	case []float64:
		return writeFlat(chunk, values[from:to], missing)
	case []bool:
		return writeFlat(chunk, values[from:to], missing)
	case Lists[float32]:
		return values.writeChunk(chunk, from, to)
	case Lists[int32]:
		return values.writeChunk(chunk, from, to)
	}
	return fmt.Errorf("column %q holds %T", c.Name, c.Values)
}

func byteArrays(texts []string) []parquet.ByteArray {
	return lists.Map(texts, func(text string) parquet.ByteArray { return parquet.ByteArray(text) })
}

func writeFlat[T any](chunk file.ColumnChunkWriter, values []T, missing []bool) error {
	room := min(len(values), itemsPerWrite)
	present, definitions := make([]T, 0, room), make([]int16, 0, room)
	for i, value := range values {
		if missing != nil && missing[i] {
			definitions = append(definitions, 0)
		} else {
			present, definitions = append(present, value), append(definitions, 1)
		}
		if len(definitions) == itemsPerWrite || i == len(values)-1 {
			if _, err := chunk.(chunkWriter[T]).WriteBatch(present, definitions, nil); err != nil {
				return err
			}
			present, definitions = present[:0], definitions[:0]
		}
	}
	return nil
}

func (l Lists[T]) writeChunk(chunk file.ColumnChunkWriter, from, to int) error {
	var definitions, repetitions []int16
	for row := from; row < to; row++ {
		length := l.start(row+1) - l.start(row)
		// An empty list takes one entry, which is not defined.
		definitions, repetitions = append(definitions, int16(min(length, 1))), append(repetitions, 0)
		for range length - 1 {
			definitions, repetitions = append(definitions, 1), append(repetitions, 1)
		}
		if len(definitions) >= itemsPerWrite || row == to-1 {
			items := l.Items[l.start(from):l.start(row+1)]
			if _, err := chunk.(chunkWriter[T]).WriteBatch(items, definitions, repetitions); err != nil {
				return err
			}
			definitions, repetitions, from = definitions[:0], repetitions[:0], row+1
		}
	}
	return nil
}
