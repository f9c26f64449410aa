package ipc

import (
	"cmp"
	"context"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
)

// Open reads the schema. The rows are read when the table is streamed or held.
func Open(ctx context.Context, content *io.SectionReader, options columnar.Options) (*columnar.Table, error) {
	f, err := openFile(content, content.Size())
	if err != nil {
		return nil, err
	}
	t := &columnar.Table{Metadata: f.schema.Metadata().ToMap()}
	for _, field := range f.schema.Fields() {
		t.Fields = append(t.Fields, describe(columnar.UTF8(field.Name), field.Type, false)...)
	}
	c := &copier{memory: options.Memory, dictionaries: map[arrow.ArrayData]*columnar.Vector{}}
	t.Hold = func() error { return c.hold(ctx, f, t) }
	t.Stream = func(visit func(columnar.Group) error) error {
		c.borrow = true
		return f.eachRecord(func(record arrow.Record) error {
			c.held = 0
			group := c.group(record)
			if c.err != nil {
				return c.err
			}
			return visit(group)
		})
	}
	return t, nil
}

// hold reads the whole file into memory, a batch at a time.
func (c *copier) hold(ctx context.Context, f *file, t *columnar.Table) error {
	rows, err := f.rows()
	if err := cmp.Or(err, columnar.CheckShape(rows, 0, 0), c.memory.Check(8*rows)); err != nil {
		return err
	}
	var done int64
	return f.eachRecord(func(record arrow.Record) error {
		if record.NumRows() == 0 {
			return nil
		}
		t.Groups = append(t.Groups, c.group(record))
		t.Held = c.held
		// The other batches are taken to be like those so far.
		done += record.NumRows()
		return cmp.Or(c.err, c.memory.Check(int64(float64(c.held)*float64(rows)/float64(done))), ctx.Err())
	})
}

func (c *copier) group(record arrow.Record) columnar.Group {
	var arrays []func() columnar.Array
	for _, column := range record.Columns() {
		arrays = append(arrays, lists.Map(c.flatten(column, false), c.squeeze)...)
	}
	return columnar.Group{
		Rows:    int(record.NumRows()),
		Open:    func(field int) columnar.Cursor { return arrays[field]().Cursor() },
		Entries: func(field int) int64 { return entries(arrays[field]()) },
	}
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
		category := !inList && !arrow.IsFloating(t.ValueType.ID())
		return []columnar.Field{{Name: name, Type: typeOf(t.ValueType), List: inList, Category: category}}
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
	memory columnar.Memory
	// borrow is set where the arrays need not outlive the record, so that lists are not copied.
	borrow       bool
	held         int64
	err          error
	dictionaries map[arrow.ArrayData]*columnar.Vector
}

// reserve reports whether there is room for n values.
func (c *copier) reserve(n, size int) bool {
	c.held += int64(min(n, 1<<40)) * int64(size)
	if c.err == nil {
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
