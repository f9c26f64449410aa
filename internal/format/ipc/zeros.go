package ipc

import (
	"math"
	"unsafe"

	"gtsne/internal/format/columnar"
)

// squeeze drops the zeros of an array that has little else, and returns a function that gives the array back.
func (d *decoder) squeeze(a columnar.Array) func() columnar.Array {
	v := a.Values
	var restore func(into *columnar.Vector)
	switch {
	case a.Index != nil, d.borrow:
	case len(v.Int32) > 0:
		restore = withoutZeros(d, v, func(v *columnar.Vector) *[]int32 { return &v.Int32 })
	case len(v.Int64) > 0:
		restore = withoutZeros(d, v, func(v *columnar.Vector) *[]int64 { return &v.Int64 })
	case len(v.Float32) > 0:
		restore = withoutZeros(d, v, func(v *columnar.Vector) *[]float32 { return &v.Float32 })
	case len(v.Float64) > 0:
		restore = withoutZeros(d, v, func(v *columnar.Vector) *[]float64 { return &v.Float64 })
	}
	if restore == nil {
		return func() columnar.Array { return a }
	}
	a.Values = nil
	return func() columnar.Array {
		whole := a
		whole.Values = &columnar.Vector{}
		restore(whole.Values)
		return whole
	}
}

// withoutZeros returns nil unless at least three quarters of the values are zero.
func withoutZeros[T columnar.Number](d *decoder, v *columnar.Vector,
	slice func(*columnar.Vector) *[]T) func(*columnar.Vector) {
	values := *slice(v)
	n, filled := len(values), 0
	for _, value := range values {
		if value != 0 {
			filled++
			if 4*filled > n {
				return nil
			}
		}
	}
	if n > math.MaxInt32 {
		return nil
	}
	positions, kept := make([]int32, 0, filled), make([]T, 0, filled)
	for i, value := range values {
		if value != 0 {
			positions, kept = append(positions, int32(i)), append(kept, value)
		}
	}
	d.held -= int64((n-filled)*int(unsafe.Sizeof(values[0])) - 4*filled)
	return func(into *columnar.Vector) {
		values := make([]T, n)
		for k, at := range positions {
			values[at] = kept[k]
		}
		*slice(into) = values
	}
}
