package artifactfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gtsne/internal/format/columnar"
	"gtsne/internal/format/parquetfile"
)

func openParquet(source io.ReaderAt, size int64) (*Reader, error) {
	maxPage := 64<<20 + size*snappyExpansion
	file, err := parquetfile.Open(io.NewSectionReader(source, 0, size), columnar.Memory(maxPage))
	if err != nil {
		return nil, err
	}
	return &Reader{
		Metadata: file.Metadata,
		size:     size,
		columns:  func(room capacity) ([]Column, error) { return readParquet(file, room.sharedBy(len(file.Fields))) },
	}, nil
}

func readParquet(file *columnar.Table, room capacity) ([]Column, error) {
	columns := make([]Column, len(file.Fields))
	for i, field := range file.Fields {
		c := parquetColumn{Column: &columns[i], file: file, field: i, room: &room}
		c.Name = field.Name
		var err error
		switch {
		case field.List && field.Type == columnar.Float:
			err = readLists(c, func(v *columnar.Vector) []float32 { return v.Float32 })
		case field.List && field.Type == columnar.Int:
			err = readLists(c, func(v *columnar.Vector) []int32 { return v.Int32 })
		case field.List:
			err = foreignType(field.Name)
		case field.Type == columnar.Text:
			err = readFlat(c, func(v columnar.Value) string { return strings.Clone(v.Text) })
		case field.Type == columnar.Int:
			err = readFlat(c, func(v columnar.Value) int64 { return v.Bits })
		case field.Type == columnar.Float:
			err = readFlat(c, func(v columnar.Value) float64 { return math.Float64frombits(uint64(v.Bits)) })
		case field.Type == columnar.Bool:
			err = readFlat(c, func(v columnar.Value) bool { return v.Bits != 0 })
		default:
			err = foreignType(field.Name)
		}
		if err != nil {
			return nil, err
		}
	}
	return withoutUnusedMissing(columns), nil
}

type parquetColumn struct {
	*Column
	file  *columnar.Table
	field int
	room  *capacity
}

func (c parquetColumn) eachRun(visit func(*columnar.Run) error) error {
	for _, group := range c.file.Groups {
		cursor := group.Open(c.field)
		var err error
		for err == nil {
			var run *columnar.Run
			if run, err = cursor.Next(itemsPerWrite); err == nil {
				err = visit(run)
			}
		}
		cursor.Close()
		if !errors.Is(err, io.EOF) {
			return fmt.Errorf("column %q: %w", c.Name, err)
		}
	}
	return nil
}

func readFlat[T any](c parquetColumn, convert func(columnar.Value) T) error {
	values := make([]T, 0, c.room.rows)
	err := c.eachRun(func(run *columnar.Run) error {
		for i := range run.Len {
			values, c.Missing = append(values, convert(run.At(i))), append(c.Missing, run.Null)
		}
		return c.room.check(len(values), 0)
	})
	c.Values = values
	return err
}

func readLists[T int32 | float32](c parquetColumn, itemsOf func(*columnar.Vector) []T) error {
	lists := newLists[T](c.room)
	err := c.eachRun(func(run *columnar.Run) error {
		if run.Null {
			return errNullInList
		}
		if run.NewRow {
			lists.Offsets = append(lists.Offsets, 0)
		}
		switch {
		case len(lists.Offsets) == 1:
			return errors.New("it starts in the middle of a list")
		case run.Len == 0:
		case len(itemsOf(run.Values)) == 0:
			return errors.New("its items do not have 32 bits")
		case run.Index == nil:
			lists.Items = append(lists.Items, itemsOf(run.Values)[run.From:run.From+run.Len]...)
		default:
			distinct := itemsOf(run.Values)
			lists.Items = slices.Grow(lists.Items, run.Len)
			for _, index := range run.Index {
				lists.Items = append(lists.Items, distinct[index])
			}
		}
		lists.Offsets[len(lists.Offsets)-1] = int64(len(lists.Items))
		return c.room.check(len(lists.Offsets)-1, len(lists.Items))
	})
	c.Values = lists
	return err
}
