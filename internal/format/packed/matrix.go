package packed

import (
	"math"

	"gtsne/internal/base/fault"
	"gtsne/matrix"
)

// Matrix is the JSON form of a dense matrix.
type Matrix struct {
	Rows   int    `json:"rows"`
	Cols   int    `json:"cols"`
	Values Floats `json:"values"`
}

// Of wraps m.
func Of(m *matrix.Dense) Matrix { return Matrix{m.Rows, m.Cols, m.Data} }

// Dense unwraps a decoded matrix, whose name is for the error if it is damaged.
func (m Matrix) Dense(name string) (*matrix.Dense, error) {
	if m.Rows < 1 || m.Cols < 1 || len(m.Values)%m.Rows != 0 || len(m.Values)/m.Rows != m.Cols {
		return nil, fault.Input("%q is damaged: it holds %d values for %d x %d", name, len(m.Values), m.Rows, m.Cols)
	}
	for _, value := range m.Values {
		if !(math.Abs(float64(value)) <= math.MaxFloat32) {
			return nil, fault.Input("%q is damaged: it holds %v", name, value)
		}
	}
	return &matrix.Dense{Rows: m.Rows, Cols: m.Cols, Data: m.Values}, nil
}
