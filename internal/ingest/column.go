package ingest

import (
	"context"
	"hash/maphash"
	"math/bits"
	"reflect"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
)

// Column has the fields of arrowio.Column.
type Column struct {
	Name    string
	Values  any
	Missing []bool
}

// valueSize is the size of a columnar.Value.
const valueSize = 32

func isFlat(field columnar.Field) bool { return !field.List && field.Type != columnar.Unreadable }

// isPadding matches the empty column that a delimiter at the end of each line makes.
func isPadding(field columnar.Field) bool { return field.Name == "" && field.Type == columnar.Empty }

// newColumn picks the narrowest type that holds all the values.
func newColumn(name string, declared columnar.Type, values []columnar.Value) Column {
	column := Column{Name: name}
	kind := columnar.Empty
	for i, value := range values {
		if kind = max(kind, value.Type); value.Type == columnar.Empty {
			if column.Missing == nil {
				column.Missing = make([]bool, len(values))
			}
			column.Missing[i] = true
		}
	}
	if kind == columnar.Empty || declared == columnar.Bool && kind == columnar.Int {
		kind = declared
	}
	switch kind {
	case columnar.Bool:
		column.Values = mapped(values, func(v columnar.Value) bool { return v.Bits != 0 })
	case columnar.Int:
		column.Values = mapped(values, func(v columnar.Value) int64 { return v.Bits })
	case columnar.Float:
		column.Values = mapped(values, func(v columnar.Value) float64 {
			if v.Type == columnar.Empty {
				return 0
			}
			return v.Float()
		})
	default:
		column.Values = mapped(values, columnar.Value.String)
	}
	return column
}

func mapped[From, To any](values []From, convert func(From) To) []To {
	converted := make([]To, len(values))
	for i, value := range values {
		converted[i] = convert(value)
	}
	return converted
}

func (c Column) len() int { return reflect.ValueOf(c.Values).Len() }

func (c Column) at(i int) columnar.Value {
	if c.Missing == nil || !c.Missing[i] {
		switch values := c.Values.(type) {
		case []string:
			return columnar.Value{Type: columnar.Text, Text: values[i]}
		case []int64:
			return columnar.Value{Type: columnar.Int, Bits: values[i]}
		case []float64:
			return (&columnar.Vector{Float64: values}).At(i)
		case []bool:
			if values[i] {
				return columnar.Value{Type: columnar.Int, Bits: 1}
			}
			return columnar.Value{Type: columnar.Int}
		}
	}
	return columnar.Value{Type: columnar.Empty}
}

func (c Column) texts() []string {
	if texts, ok := c.Values.([]string); ok {
		return texts
	}
	texts := make([]string, c.len())
	for i := range texts {
		texts[i] = c.at(i).String()
	}
	return texts
}

// take returns the given rows, and a null for each -1.
func (c Column) take(rows []int) Column {
	kind := columnar.Text
	if _, ok := c.Values.([]bool); ok {
		kind = columnar.Bool
	}
	return newColumn(c.Name, kind, mapped(rows, func(row int) columnar.Value {
		if row < 0 {
			return columnar.Value{Type: columnar.Empty}
		}
		return c.at(row)
	}))
}

// firstRepeat returns the first row whose value an earlier row has, or -1.
func (c Column) firstRepeat() int {
	if numbers, ok := c.Values.([]int64); ok {
		return firstRepeat(numbers)
	}
	return firstRepeat(c.texts())
}

func firstRepeat[T string | int64](values []T) int {
	ascending := true
	for i := 1; i < len(values) && ascending; i++ {
		ascending = values[i-1] < values[i]
	}
	if ascending {
		return -1
	}
	// Each slot holds half of a value's hash and its row plus one. With a million ids, a map would take a third of the whole read.
	slots := make([]uint64, 1<<bits.Len(uint(len(values)+len(values)/2)))
	seed, mask := maphash.MakeSeed(), uint64(len(slots)-1)
	for row, value := range values {
		hash := maphash.Comparable(seed, value)
		at := hash & mask
		for ; slots[at] != 0; at = (at + 1) & mask {
			if slots[at]>>32 == hash>>32 && values[uint32(slots[at])-1] == value {
				return row
			}
		}
		slots[at] = hash>>32<<32 | uint64(row+1)
	}
	return -1
}

func (c Column) isUnique() bool { return !slices.Contains(c.Missing, true) && c.firstRepeat() < 0 }

// readColumns reads fields exactly.
func (j *job) readColumns(ctx context.Context, src *source, fields []int) ([]Column, error) {
	rows := int64(src.Rows())
	kept := 16 * rows * int64(len(fields))
	scratch := make([][]columnar.Value, parallel.Workers(ctx))
	if err := j.memory.Check(src.Held + kept + valueSize*rows*int64(min(len(fields), len(scratch)))); err != nil {
		return nil, err
	}
	if err := src.load(ctx, fields...); err != nil {
		return nil, err
	}
	src.Held += kept
	columns := make([]Column, len(fields))
	return columns, each(ctx, len(fields), nil, func(worker, k int) error {
		values := slices.Grow(scratch[worker][:0], int(rows))
		for g := range src.Groups {
			err := src.scan(ctx, g, fields[k], func(_, _ int, run *columnar.Run) error {
				for i := range run.Len {
					values = append(values, run.At(i))
				}
				return nil
			})
			if err != nil {
				return err
			}
		}
		field := src.Fields[fields[k]]
		columns[k], scratch[worker] = newColumn(field.Name, field.Type, values), values
		return nil
	})
}
