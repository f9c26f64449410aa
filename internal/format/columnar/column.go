package columnar

import (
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

// Pick returns a column of the given rows.
func (c Column) Pick(rows []int32) Column {
	switch values := c.Values.(type) {
	case []string:
		c.Values = lists.Pick(values, rows)
	case []int64:
		c.Values = lists.Pick(values, rows)
	case []float64:
		c.Values = lists.Pick(values, rows)
	case []bool:
		c.Values = lists.Pick(values, rows)
	}
	if c.Missing != nil {
		c.Missing = lists.Pick(c.Missing, rows)
	}
	return c
}

// Text returns row i as text; a null is empty.
func (c Column) Text(i int) string {
	if c.Missing != nil && c.Missing[i] {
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
