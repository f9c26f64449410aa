package artifactfile

import (
	"fmt"
	"io"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"gtsne/internal/format/columnar"
	"gtsne/internal/format/ipc"
)

func openIPC(source io.ReaderAt, size int64) (*Reader, error) {
	file, err := ipc.Open(source, size)
	if err != nil {
		return nil, err
	}
	return &Reader{
		Metadata: file.Schema.Metadata().ToMap(),
		size:     size,
		columns:  func(room capacity) ([]Column, error) { return readIPC(file, room.sharedBy(file.Schema.NumFields())) },
	}, nil
}

func readIPC(file *ipc.File, room capacity) ([]Column, error) {
	columns := make([]Column, file.Schema.NumFields())
	for i, field := range file.Schema.Fields() {
		columns[i] = Column{Name: field.Name, Values: room.emptyIPC(field.Type)}
		if columns[i].Values == nil {
			return nil, foreignType(field.Name)
		}
	}
	rows := 0
	err := file.Each(func(record arrow.Record) error {
		rows += int(record.NumRows())
		for i := range columns {
			err := room.check(rows, 0)
			if err == nil {
				err = columns[i].appendArray(record.Column(i))
			}
			if err != nil {
				return fmt.Errorf("column %q: %w", columns[i].Name, err)
			}
		}
		return nil
	})
	return withoutUnusedMissing(columns), err
}

func (c *capacity) emptyIPC(dataType arrow.DataType) any {
	switch dataType.ID() {
	case arrow.STRING, arrow.LARGE_STRING:
		return make([]string, 0, c.rows)
	case arrow.INT64:
		return make([]int64, 0, c.rows)
	case arrow.FLOAT32, arrow.FLOAT64:
		return make([]float64, 0, c.rows)
	case arrow.BOOL:
		return make([]bool, 0, c.rows)
	case arrow.LIST, arrow.LARGE_LIST, arrow.FIXED_SIZE_LIST:
		switch dataType.(arrow.ListLikeType).Elem().ID() {
		case arrow.FLOAT32:
			return newLists[float32](c)
		case arrow.INT32:
			return newLists[int32](c)
		}
	}
	return nil
}

func (c *Column) appendArray(a arrow.Array) error {
	if lists, ok := a.(array.ListLike); ok {
		if lists.NullN() > 0 || lists.ListValues().NullN() > 0 {
			return errNullInList
		}
		switch items := lists.ListValues().(type) {
		case *array.Float32:
			c.Values = c.Values.(Lists[float32]).appended(lists, items.Float32Values())
		case *array.Int32:
			c.Values = c.Values.(Lists[int32]).appended(lists, items.Int32Values())
		}
		return nil
	}
	switch values := c.Values.(type) {
	case []string:
		first := len(values)
		values = appendCells(values, a)
		for i := first; i < len(values); i++ {
			values[i] = strings.Clone(values[i])
		}
		c.Values = values
	case []int64:
		c.Values = appendCells(values, a)
	case []float64:
		if a.DataType().ID() == arrow.FLOAT32 {
			c.Values = append(values, columnar.Converted[float64](appendCells[float32](nil, a))...)
		} else {
			c.Values = appendCells(values, a)
		}
	case []bool:
		c.Values = appendCells(values, a)
	}
	for i := range a.Len() {
		c.Missing = append(c.Missing, a.IsNull(i))
	}
	return nil
}

func appendCells[T any](values []T, a arrow.Array) []T {
	cells := a.(interface{ Value(int) T })
	for i := range a.Len() {
		var value T
		if a.IsValid(i) {
			value = cells.Value(i)
		}
		values = append(values, value)
	}
	return values
}

func (l Lists[T]) appended(lists array.ListLike, items []T) Lists[T] {
	if lists.Len() == 0 {
		return l
	}
	first, end := lists.ValueOffsets(0)
	for i := range lists.Len() {
		_, end = lists.ValueOffsets(i)
		l.Offsets = append(l.Offsets, int64(len(l.Items))+end-first)
	}
	l.Items = append(l.Items, items[first:end]...)
	return l
}
