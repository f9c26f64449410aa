// Package arrowfile reads users' Arrow IPC files and streams.
package arrowfile

import (
	"cmp"
	"context"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"gtsne/internal/format/columnar"
	"gtsne/internal/format/ipc"
)

// The first bytes of a file and of a stream.
const (
	FileMagic   = ipc.Magic
	StreamMagic = "\xff\xff\xff\xff"
)

// Open reads the whole file into memory, a batch at a time.
func Open(ctx context.Context, content *io.SectionReader, memory columnar.Memory) (*columnar.Table, error) {
	file, err := ipc.Open(content, content.Size())
	if err != nil {
		return nil, err
	}
	rows, err := file.Rows()
	if err != nil {
		return nil, err
	}
	if err := columnar.CheckShape(rows, 0, 0); err != nil {
		return nil, err
	}
	if err := memory.Check(8 * rows); err != nil {
		return nil, err
	}
	table := &columnar.Table{Metadata: file.Schema.Metadata().ToMap()}
	for _, field := range file.Schema.Fields() {
		table.Fields = append(table.Fields, describe(columnar.UTF8(field.Name), field.Type, false)...)
	}
	c := copier{memory: memory, dictionaries: map[arrow.ArrayData]*columnar.Vector{}}
	var done int64
	err = file.Each(func(record arrow.Record) error {
		if record.NumRows() == 0 {
			return nil
		}
		var arrays []func() columnar.Array
		var sizes []int64
		for _, column := range record.Columns() {
			for _, a := range c.flatten(column, false) {
				arrays, sizes = append(arrays, c.squeeze(a)), append(sizes, entries(a))
			}
		}
		table.Groups = append(table.Groups, columnar.Group{
			Rows:    int(record.NumRows()),
			Open:    func(field int) columnar.Cursor { return arrays[field]().Cursor() },
			Entries: func(field int) int64 { return sizes[field] },
		})
		// The other batches are taken to be like those so far.
		done += record.NumRows()
		return cmp.Or(c.err, memory.Check(int64(float64(c.held)*float64(rows)/float64(done))), ctx.Err())
	})
	table.Held = c.held
	return table, err
}

func entries(a columnar.Array) (n int64) {
	for row := 0; a.Span != nil && row < a.Len; row++ {
		if from, to, null := a.Span(row); !null {
			n += int64(to - from)
		}
	}
	return n
}

// describe returns one field for each leaf of a type, named as the Parquet reader names them.
func describe(name string, dataType arrow.DataType, inList bool) (fields []columnar.Field) {
	switch t := dataType.(type) {
	case *arrow.StructType:
		for _, member := range t.Fields() {
			fields = append(fields, describe(name+"."+columnar.UTF8(member.Name), member.Type, inList)...)
		}
		return fields
	case arrow.ListLikeType:
		if !inList {
			return describe(name, t.Elem(), true)
		}
	case *arrow.DictionaryType:
		return []columnar.Field{{Name: name, Type: typeOf(t.ValueType), List: inList, Category: !inList && !arrow.IsFloating(t.ValueType.ID())}}
	}
	return []columnar.Field{{Name: name, Type: typeOf(dataType), List: inList}}
}

func typeOf(dataType arrow.DataType) columnar.Type {
	switch id := dataType.ID(); id {
	case arrow.NULL:
		return columnar.Empty
	case arrow.BOOL:
		return columnar.Bool
	case arrow.FLOAT16, arrow.FLOAT32, arrow.FLOAT64, arrow.DECIMAL128, arrow.DECIMAL256:
		return columnar.Float
	case arrow.STRING, arrow.LARGE_STRING, arrow.STRING_VIEW, arrow.BINARY, arrow.LARGE_BINARY, arrow.BINARY_VIEW,
		arrow.FIXED_SIZE_BINARY, arrow.DATE32, arrow.DATE64, arrow.TIMESTAMP, arrow.TIME32, arrow.TIME64:
		return columnar.Text
	default:
		if arrow.IsInteger(id) || id == arrow.DURATION {
			return columnar.Int
		}
	}
	return columnar.Unreadable
}

// copier takes arrays out of a record, whose memory is used again.
type copier struct {
	memory       columnar.Memory
	held         int64
	err          error
	dictionaries map[arrow.ArrayData]*columnar.Vector
}

// reserve reports whether there is room for n values.
func (c *copier) reserve(n, size int) bool {
	if c.held += int64(min(n, 1<<40)) * int64(size); c.err == nil {
		c.err = c.memory.Check(c.held)
	}
	return c.err == nil
}

// flatten returns the arrays that go with the fields of describe.
func (c *copier) flatten(column arrow.Array, inList bool) (arrays []columnar.Array) {
	null := nulls(column)
	switch column := column.(type) {
	case *array.Struct:
		for i := range column.NumField() {
			for _, member := range c.flatten(column.Field(i), inList) {
				arrays = append(arrays, masked(member, null))
			}
		}
		return arrays
	case array.ListLike:
		if inList || !c.reserve(column.Len(), 16) {
			break
		}
		spans := make([][2]int64, column.Len())
		for row := range spans {
			spans[row][0], spans[row][1] = column.ValueOffsets(row)
		}
		arrays = c.flatten(column.ListValues(), true)
		for i := range arrays {
			arrays[i].Len = len(spans)
			arrays[i].Span = func(row int) (int, int, bool) {
				return int(spans[row][0]), int(spans[row][1]), null != nil && null(row)
			}
		}
		return arrays
	case *array.Dictionary:
		return []columnar.Array{masked(c.encoded(column), null)}
	}
	return []columnar.Array{{Len: column.Len(), Values: c.vector(column), Null: null}}
}

func (c *copier) encoded(column *array.Dictionary) columnar.Array {
	dictionary := column.Dictionary()
	values, known := c.dictionaries[dictionary.Data()]
	if !known {
		values = c.vector(dictionary)
		c.dictionaries[dictionary.Data()] = values
	}
	c.reserve(column.Len(), 4)
	a := columnar.Array{Len: column.Len(), Values: values, Index: make([]int32, column.Len())}
	for i := range a.Index {
		if column.IsValid(i) {
			a.Index[i] = int32(column.GetValueIndex(i))
		}
	}
	if null := nulls(dictionary); null != nil {
		a.Null = func(i int) bool { return null(int(a.Index[i])) }
	}
	return a
}

// masked makes null what its parent has as null.
func masked(a columnar.Array, parent func(int) bool) columnar.Array {
	own, span := a.Null, a.Span
	switch {
	case parent == nil:
	case span != nil:
		a.Span = func(row int) (int, int, bool) {
			from, to, null := span(row)
			return from, to, null || parent(row)
		}
	default:
		a.Null = func(i int) bool { return parent(i) || own != nil && own(i) }
	}
	return a
}
