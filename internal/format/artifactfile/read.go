package artifactfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gtsne/internal/base/bigarray"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
)

// snappyExpansion bounds how much larger than its file the content of a Parquet file from WriteParquet is.
const snappyExpansion = 24

// MostBytes bounds the content of a file of the given size.
func MostBytes(size int64) int64 { return size * snappyExpansion }

// Columns reads every column of a file of the given size, with flat float32 ones as float64.
// It expects the given number of rows, and of items in each list column. Being claims,
// they are allocated in advance only as far as the file's size makes them likely; the caller checks the result.
func Columns(ctx context.Context, file *columnar.Table, size, rows, items int64) ([]Column, error) {
	room := &capacity{maxRows: max(0, rows), maxItems: max(0, items), likelyItems: MostBytes(size) / 4}
	room.rows = int(min(room.maxRows, room.likelyItems/4/int64(max(1, len(file.Fields)))))
	collectors := lists.Map(file.Fields, room.collector)
	if i := slices.Index(collectors, nil); i >= 0 {
		return nil, fmt.Errorf("column %q has a type that no artifact holds", file.Fields[i].Name)
	}
	var err error
	if file.Stream != nil {
		err = file.Stream(func(group columnar.Group) error { return collectGroup(collectors, file.Fields, group) })
	} else {
		err = collectSideBySide(ctx, collectors, file, *room)
	}
	return lists.Map(collectors, collector.column), err
}

func collectGroup(collectors []collector, fields []columnar.Field, group columnar.Group) error {
	for i, c := range collectors {
		if err := collect(c, group.Open(i)); err != nil {
			return fmt.Errorf("column %q: %w", fields[i].Name, err)
		}
	}
	return nil
}

// collectSideBySide reads each group straight into its place in the columns, as the file states it.
func collectSideBySide(ctx context.Context, collectors []collector, file *columnar.Table, room capacity) error {
	parts := make([][]collector, len(file.Groups))
	for i, c := range collectors {
		var rows, entries int64
		for g, group := range file.Groups {
			own := capacity{maxRows: int64(group.Rows)}
			if file.Fields[i].List {
				own.maxItems = group.Entries(i)
			}
			left := room.maxItems + room.maxRows - entries // an empty list takes an entry too
			if own.maxRows > room.maxRows-rows || own.maxItems < 0 || own.maxItems > left {
				return errTooMuch
			}
			parts[g] = append(parts[g], c.part(&own, rows, entries))
			rows, entries = rows+own.maxRows, entries+own.maxItems
		}
	}
	failures := make([]error, len(parts))
	err := parallel.For(ctx, len(parts), func(_, g int) {
		failures[g] = collectGroup(parts[g], file.Fields, file.Groups[g])
	})
	if err := cmp.Or(err, cmp.Or(failures...)); err != nil {
		return err
	}
	for _, group := range parts {
		for i, part := range group {
			collectors[i].join(part)
		}
	}
	return nil
}

// window returns an empty slice over the given stretch of the room in values, as far as that reaches.
func window[T any](values []T, from, size int64) []T {
	from = min(from, int64(cap(values)))
	return values[from : from : from+min(size, int64(cap(values))-from)]
}

// collector builds a column from its runs.
type collector interface {
	add(*columnar.Run) error
	column() Column
	// part returns a collector for a group that follows so many rows and entries.
	// Joining the parts in order moves only those that are not in their place already.
	part(room *capacity, rows, entries int64) collector
	join(part collector)
}

func collect(c collector, cursor columnar.Cursor) error {
	defer cursor.Close()
	for {
		run, err := cursor.Next(itemsPerWrite)
		if err == nil {
			err = c.add(run)
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

var errTooMuch = errors.New("it holds more than the metadata says")

// capacity says how much room to make in a column, and where to stop reading.
type capacity struct {
	maxRows, maxItems int64
	// likelyItems is what the file can still be believed to hold in the lists that have no room yet.
	likelyItems int64
	rows        int
}

func (c *capacity) check(rows, items int) error {
	if int64(rows) > c.maxRows || int64(items) > c.maxItems {
		return errTooMuch
	}
	return nil
}

// collector returns nil for a type that no artifact holds.
func (c *capacity) collector(field columnar.Field) collector {
	switch {
	case field.List && field.Type == columnar.Float:
		return newLists(c, field.Name, func(v *columnar.Vector) []float32 { return v.Float32 })
	case field.List && field.Type == columnar.Int:
		return newLists(c, field.Name, func(v *columnar.Vector) []int32 { return v.Int32 })
	case field.List:
	case field.Type == columnar.Text:
		return newFlat(c, field.Name, func(v columnar.Value) string { return v.Text })
	case field.Type == columnar.Int:
		return newFlat(c, field.Name, func(v columnar.Value) int64 { return v.Bits })
	case field.Type == columnar.Float:
		return newFlat(c, field.Name, func(v columnar.Value) float64 { return math.Float64frombits(uint64(v.Bits)) })
	case field.Type == columnar.Bool:
		return newFlat(c, field.Name, func(v columnar.Value) bool { return v.Bits != 0 })
	}
	return nil
}

type flatCollector[T any] struct {
	room    *capacity
	name    string
	convert func(columnar.Value) T
	values  []T
	missing []bool
}

func newFlat[T any](room *capacity, name string, convert func(columnar.Value) T) collector {
	return &flatCollector[T]{room: room, name: name, convert: convert, values: make([]T, 0, room.rows)}
}

func (c *flatCollector[T]) add(run *columnar.Run) error {
	for i := range run.Len {
		c.values = append(c.values, c.convert(run.At(i)))
		c.missing = append(c.missing, run.Null)
	}
	return c.room.check(len(c.values), 0)
}

func (c *flatCollector[T]) part(room *capacity, rows, _ int64) collector {
	return &flatCollector[T]{room: room, convert: c.convert, values: window(c.values, rows, room.maxRows)}
}

func (c *flatCollector[T]) join(part collector) {
	next := part.(*flatCollector[T])
	c.values, c.missing = append(c.values, next.values...), append(c.missing, next.missing...)
}

func (c *flatCollector[T]) column() Column {
	if !slices.Contains(c.missing, true) {
		c.missing = nil
	}
	return Column{Name: c.name, Values: c.values, Missing: c.missing}
}

type listCollector[T int32 | float32] struct {
	Lists[T]
	room    *capacity
	name    string
	itemsOf func(*columnar.Vector) []T
}

func newLists[T int32 | float32](room *capacity, name string, itemsOf func(*columnar.Vector) []T) collector {
	items := min(room.maxItems, room.likelyItems)
	room.likelyItems -= items
	empty := Lists[T]{Items: bigarray.Make[T](int(items))[:0], Offsets: make([]int64, 1, room.rows+1)}
	return &listCollector[T]{Lists: empty, room: room, name: name, itemsOf: itemsOf}
}

func (c *listCollector[T]) add(run *columnar.Run) error {
	if run.NewRow {
		c.Offsets = append(c.Offsets, 0)
	}
	switch {
	case run.Null:
		return errors.New("it holds a null")
	case len(c.Offsets) == 1:
		return errors.New("it starts in the middle of a list")
	case run.Len == 0:
	case len(c.itemsOf(run.Values)) == 0:
		return errors.New("its items do not have 32 bits")
	case run.Index == nil:
		c.Items = append(c.Items, c.itemsOf(run.Values)[run.From:run.From+run.Len]...)
	default:
		distinct := c.itemsOf(run.Values)
		for _, index := range run.Index {
			c.Items = append(c.Items, distinct[index])
		}
	}
	c.Offsets[len(c.Offsets)-1] = int64(len(c.Items))
	return c.room.check(len(c.Offsets)-1, len(c.Items))
}

func (c *listCollector[T]) part(room *capacity, _, entries int64) collector {
	empty := Lists[T]{Items: window(c.Items, entries, room.maxItems), Offsets: []int64{0}}
	return &listCollector[T]{Lists: empty, room: room, itemsOf: c.itemsOf}
}

func (c *listCollector[T]) join(part collector) {
	next := part.(*listCollector[T])
	for _, offset := range next.Offsets[1:] {
		c.Offsets = append(c.Offsets, int64(len(c.Items))+offset)
	}
	c.Items = append(c.Items, next.Items...)
}

func (c *listCollector[T]) column() Column { return Column{Name: c.name, Values: c.Lists} }
