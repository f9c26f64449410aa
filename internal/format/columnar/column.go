package columnar

import (
	"slices"
	"strconv"

	"gtsne/internal/base/lists"
)

// Column is an id or a label for each row.
type Column struct {
	Name string
	// Values is a []string, []int64, []float64 or []bool. Package artifactfile takes a few more types.
	Values any
	// Missing marks the null values. It is nil where there are none.
	Missing []bool
	// Form keeps the order of categories, and types such as dates. Whoever changes the values' meaning clears it.
	Form Form
}

// Len returns the number of rows.
func (c Column) Len() int {
	switch values := c.Values.(type) {
	case []string:
		return len(values)
	case []int64:
		return len(values)
	case []float64:
		return len(values)
	case []bool:
		return len(values)
	}
	return 0
}

// IsNull reports whether row i is null.
func (c Column) IsNull(i int) bool { return c.Missing != nil && c.Missing[i] }

// Pick returns a column of the given rows, with a null for each -1. It keeps the name, the type and the form.
func (c Column) Pick(rows []int32) Column { return Take(c, rows) }

// Take is Pick for rows of either type.
func Take[Row int | int32](c Column, rows []Row) Column {
	isNull := func(row Row) bool { return row < 0 || c.IsNull(int(row)) }
	taken := Column{Name: c.Name, Form: c.Form}
	if slices.ContainsFunc(rows, isNull) {
		taken.Missing = lists.Map(rows, isNull)
	}
	switch values := c.Values.(type) {
	case []string:
		taken.Values = take(values, rows)
	case []int64:
		taken.Values = take(values, rows)
	case []float64:
		taken.Values = take(values, rows)
	case []bool:
		taken.Values = take(values, rows)
	}
	return taken
}

func take[T any, Row int | int32](values []T, rows []Row) []T {
	taken := make([]T, len(rows))
	for i, row := range rows {
		if row >= 0 {
			taken[i] = values[row]
		}
	}
	return taken
}

// Text returns row i as text; a null is empty.
func (c Column) Text(i int) string {
	if c.IsNull(i) {
		return ""
	}
	switch values := c.Values.(type) {
	case []string:
		return values[i]
	case []int64:
		return strconv.FormatInt(values[i], 10)
	case []float64:
		return strconv.FormatFloat(values[i], 'g', -1, 64)
	case []bool:
		return strconv.FormatBool(values[i])
	}
	return ""
}
