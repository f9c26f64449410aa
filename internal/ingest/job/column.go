package job

import (
	"slices"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/naming"
)

// Column is an id or a label for each row.
type Column = columnar.Column

// ValueSize is the size of a columnar.Value.
const ValueSize = 32

func IsFlat(field columnar.Field) bool { return !field.List && field.Type != columnar.Unreadable }

// IsPadding matches the empty column that a delimiter at the end of each line makes.
func IsPadding(field columnar.Field) bool { return field.Name == "" && field.Type == columnar.Empty }

// NewColumn picks the narrowest type that holds all the values.
func NewColumn(name string, declared columnar.Type, values []columnar.Value) Column {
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

func ValueAt(c Column, i int) columnar.Value {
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

func TextsOf(c Column) []string {
	if texts, ok := c.Values.([]string); ok {
		return texts
	}
	texts := make([]string, c.Len())
	for i := range texts {
		texts[i] = ValueAt(c, i).String()
	}
	return texts
}

// RowNumbers returns the id of a table that has none.
func RowNumbers(rows int) Column {
	numbers := make([]int64, rows)
	for row := range numbers {
		numbers[row] = int64(row)
	}
	return Column{Name: "id", Values: numbers}
}

// FirstRepeatedRow returns the first row whose value an earlier row has, or -1.
func FirstRepeatedRow(c Column) int {
	if numbers, ok := c.Values.([]int64); ok {
		return naming.FirstRepeat(numbers)
	}
	return naming.FirstRepeat(TextsOf(c))
}

func IsUnique(c Column) bool { return !slices.Contains(c.Missing, true) && FirstRepeatedRow(c) < 0 }

func LabelNames(columns []Column) []string {
	return lists.Map(columns, func(c Column) string { return c.Name })
}
