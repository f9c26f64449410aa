package arrowio

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gtsne/internal/format/columnar"
	"gtsne/matrix"
)

var knownKinds = []Kind{
	KindMatrix, KindComponents, KindCentroids, KindAffinity, KindMacro, KindMap, KindScores, KindModel,
	KindLabels, KindMarkers, KindTable,
}

// check finds whatever would make a stage index out of range or compute with a NaN.
func (a *Artifact) check() error {
	if !slices.Contains(knownKinds, a.Kind) {
		return fmt.Errorf("its kind %q is unknown to this version of gtsne", a.Kind)
	}
	rows := a.ID.Len()
	for _, c := range append([]Column{a.ID}, a.Labels...) {
		switch c.Values.(type) {
		case []string, []int64, []float64, []bool:
		default:
			return fmt.Errorf("column %q holds %T, which is no type for an id or a label", c.Name, c.Values)
		}
		if c.Len() != rows || c.Missing != nil && len(c.Missing) != rows {
			return fmt.Errorf("column %q does not have %d rows", c.Name, rows)
		}
	}
	if a.Values == nil {
		return nil
	}
	valueRows, cols := a.Values.Shape()
	switch {
	case valueRows != rows:
		return fmt.Errorf("it has %d ids and %d rows of values", rows, valueRows)
	case cols < 0 || cols > math.MaxInt32:
		return fmt.Errorf("it has %d columns; the limit is %d", cols, math.MaxInt32)
	case len(a.Features) != 0 && len(a.Features) != cols:
		return fmt.Errorf("it has %d feature names for %d columns", len(a.Features), cols)
	}
	switch m := a.Values.(type) {
	case *matrix.Sparse:
		return a.checkSparse(m)
	case *matrix.Stream:
		return errors.New("its values are not in memory")
	}
	m := a.Values.(*matrix.Dense)
	if len(m.Data) != rows*cols {
		return fmt.Errorf("it has %d values for %d rows of %d", len(m.Data), rows, cols)
	}
	if _, at := columnar.Survey(m.Data); at >= 0 {
		return a.notFinite(at/cols, at%cols, m.Data[at])
	}
	return nil
}

func (a *Artifact) checkSparse(m *matrix.Sparse) error {
	if len(m.Offsets) != m.Rows+1 || m.Offsets[0] != 0 || !slices.IsSorted(m.Offsets) ||
		m.Offsets[m.Rows] != int64(len(m.Values)) || len(m.Columns) != len(m.Values) {
		return errors.New("its row offsets do not fit its stored values")
	}
	for i := range m.Rows {
		columns, values := m.Row(i)
		previous := int32(-1)
		for _, j := range columns {
			if j <= previous {
				return fmt.Errorf("row %d (%s): index %d is negative, repeated or out of order", i+1, a.ID.Text(i), j)
			}
			previous = j
		}
		if int(previous) >= m.Cols {
			return fmt.Errorf("row %d (%s): index %d is beyond the %d columns", i+1, a.ID.Text(i), previous, m.Cols)
		}
		if _, at := columnar.Survey(values); at >= 0 {
			return a.notFinite(i, int(columns[at]), values[at])
		}
	}
	return nil
}

func (a *Artifact) notFinite(row, col int, value float32) error {
	return fmt.Errorf("row %d (%s), column %d is %v", row+1, a.ID.Text(row), col+1, value)
}
