package ingest

import (
	"context"
	"hash/maphash"
	"math/bits"
	"slices"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
)

// Column is an id or a label for each row.
type Column = columnar.Column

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
		kind = max(kind, value.Type)
		if value.Type == columnar.Empty {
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
		column.Values = lists.Map(values, func(v columnar.Value) bool { return v.Bits != 0 })
	case columnar.Int:
		column.Values = lists.Map(values, func(v columnar.Value) int64 { return v.Bits })
	case columnar.Float:
		column.Values = lists.Map(values, func(v columnar.Value) float64 {
			if v.Type == columnar.Empty {
				return 0
			}
			return v.Float()
		})
	default:
		column.Values = lists.Map(values, columnar.Value.String)
	}
	return column
}

func valueAt(c Column, i int) columnar.Value {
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

func textsOf(c Column) []string {
	if texts, ok := c.Values.([]string); ok {
		return texts
	}
	texts := make([]string, c.Len())
	for i := range texts {
		texts[i] = valueAt(c, i).String()
	}
	return texts
}

// rowNumbers returns the id of a table that has none.
func rowNumbers(rows int) Column {
	numbers := make([]int64, rows)
	for row := range numbers {
		numbers[row] = int64(row)
	}
	return Column{Name: "id", Values: numbers}
}

// firstRepeatedRow returns the first row whose value an earlier row has, or -1.
func firstRepeatedRow(c Column) int {
	if numbers, ok := c.Values.([]int64); ok {
		return firstRepeat(numbers)
	}
	return firstRepeat(textsOf(c))
}

func firstRepeat[T string | int64](values []T) int {
	ascending := true
	for i := 1; i < len(values) && ascending; i++ {
		ascending = values[i-1] < values[i]
	}
	if ascending {
		return -1
	}
	// A slot holds half of a value's hash and its row plus one. With a million ids, a map takes a third of a read.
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

func isUnique(c Column) bool { return !slices.Contains(c.Missing, true) && firstRepeatedRow(c) < 0 }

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
		columns[k].Form = field.Form()
		return nil
	})
}
