package arrowio

import "gtsne/internal/format/columnar"

// Column is an id or a label for each row. It has these fields and methods:
//
//	Name        string
//	Values      any    // a []string, []int64, []float64 or []bool
//	Missing     []bool // marks the null values; nil where there are none
//	Form               // the order of its categories, and a type such as a date; Pick keeps it
//	Len()       int    // the number of rows
//	Text(i int) string // row i as text; a null is empty
type Column = columnar.Column

// RowNumbers returns the id column of an input that has none.
func RowNumbers(rows int) Column {
	numbers := make([]int64, rows)
	for i := range numbers {
		numbers[i] = int64(i)
	}
	return Column{Name: "id", Values: numbers}
}
