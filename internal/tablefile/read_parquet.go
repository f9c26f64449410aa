package tablefile

import (
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"
)

// asDamage reports a panic of the Parquet library as the damage that caused it.
func asDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the Parquet file is damaged: %v", cause)
	}
}

func openParquet(source io.ReaderAt, size int64) (_ *Reader, err error) {
	defer asDamage(&err)
	file, err := parquet.OpenFile(source, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, fmt.Errorf("the Parquet file is damaged or cut off: %w", err)
	}
	metadata := map[string]string{}
	for _, pair := range file.Metadata().KeyValueMetadata {
		metadata[pair.Key] = pair.Value
	}
	return &Reader{
		Metadata: metadata,
		size:     size,
		columns:  func(room capacity) ([]Column, error) { return readParquet(file, room) },
	}, nil
}

func readParquet(file *parquet.File, room capacity) (columns []Column, err error) {
	defer asDamage(&err)
	tops := file.Root().Columns()
	room = room.sharedBy(len(tops))
	for _, top := range tops {
		leaf := top
		for len(leaf.Columns()) == 1 {
			leaf = leaf.Columns()[0]
		}
		if !leaf.Leaf() || leaf.MaxRepetitionLevel() > 1 {
			return nil, foreignType(top.Name(), top.Type())
		}
		c := parquetColumn{file: file, leaf: leaf, room: &room, Column: Column{Name: top.Name()}}
		if err := c.read(); err != nil {
			return nil, err
		}
		columns = append(columns, c.Column)
	}
	return withoutUnusedMissing(columns), nil
}

type parquetColumn struct {
	Column
	file *parquet.File
	leaf *parquet.Column
	room *capacity
}

func (c *parquetColumn) read() error {
	kind := c.leaf.Type().Kind()
	if c.leaf.MaxRepetitionLevel() == 1 {
		switch kind {
		case parquet.Float:
			return readLists(c, (*encoding.Values).Float)
		case parquet.Int32:
			return readLists(c, (*encoding.Values).Int32)
		}
		return foreignType(c.Name, c.leaf.Type())
	}
	switch kind {
	case parquet.ByteArray:
		return readFlat(c, func(v parquet.Value) string { return string(v.ByteArray()) })
	case parquet.Int64:
		return readFlat(c, parquet.Value.Int64)
	case parquet.Float:
		return readFlat(c, parquet.Value.Float)
	case parquet.Double:
		return readFlat(c, parquet.Value.Double)
	case parquet.Boolean:
		return readFlat(c, parquet.Value.Boolean)
	}
	return foreignType(c.Name, c.leaf.Type())
}

func (c *parquetColumn) eachPage(visit func(parquet.Page) error) error {
	for _, group := range c.file.RowGroups() {
		pages := group.ColumnChunks()[c.leaf.Index()].Pages()
		for {
			page, err := pages.ReadPage()
			if errors.Is(err, io.EOF) {
				break
			}
			if err != nil {
				return errors.Join(fmt.Errorf("the Parquet file is damaged: %w", err), pages.Close())
			}
			err = visit(page)
			parquet.Release(page)
			if err != nil {
				return errors.Join(err, pages.Close())
			}
		}
		if err := pages.Close(); err != nil {
			return err
		}
	}
	return nil
}

func readFlat[T any](c *parquetColumn, convert func(parquet.Value) T) error {
	values := make([]T, 0, c.room.rows)
	cells := make([]parquet.Value, 256)
	err := c.eachPage(func(page parquet.Page) error {
		if err := c.room.check(c.Name, len(values)+int(page.NumValues()), 0); err != nil {
			return err
		}
		for reader := page.Values(); ; {
			n, err := reader.ReadValues(cells)
			for _, cell := range cells[:n] {
				var value T
				if !cell.IsNull() {
					value = convert(cell)
				}
				values, c.Missing = append(values, value), append(c.Missing, cell.IsNull())
			}
			if errors.Is(err, io.EOF) || err == nil && n == 0 {
				return nil
			} else if err != nil {
				return err
			}
		}
	})
	c.Values = values
	return err
}

func readLists[T int32 | float32](c *parquetColumn, itemsOf func(*encoding.Values) []T) error {
	lists := newLists[T](c.room)
	defined := byte(c.leaf.MaxDefinitionLevel())
	empty := defined - 1
	if c.leaf.Optional() {
		empty--
	}
	// Each row's start is noted as it appears, and the last end is added afterwards.
	lists.Offsets = lists.Offsets[:0]
	err := c.eachPage(func(page parquet.Page) error {
		count, definitions := len(lists.Items), page.DefinitionLevels()
		for i, repetition := range page.RepetitionLevels() {
			if repetition == 0 {
				lists.Offsets = append(lists.Offsets, int64(count))
			}
			if definitions[i] == defined {
				count++
			} else if definitions[i] != empty {
				return nullInList(c.Name)
			}
		}
		if err := c.room.check(c.Name, len(lists.Offsets), count); err != nil {
			return err
		}
		data, added := page.Data(), count-len(lists.Items)
		if page.Dictionary() == nil {
			lists.Items = append(lists.Items, itemsOf(&data)[:added]...)
			return nil
		}
		entries := page.Dictionary().Page().Data()
		distinct := itemsOf(&entries)
		for _, index := range data.Int32()[:added] {
			lists.Items = append(lists.Items, distinct[index])
		}
		return nil
	})
	lists.Offsets = append(lists.Offsets, int64(len(lists.Items)))
	c.Values = lists
	return err
}
