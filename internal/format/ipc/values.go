package ipc

import (
	"math"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/bitutil"

	"gtsne/internal/format/columnar"
)

// nulls returns nil for an array that has none.
func nulls(column arrow.Array) func(i int) bool {
	if column.DataType().ID() == arrow.NULL {
		return func(int) bool { return true }
	}
	if column.NullN() == 0 || len(column.NullBitmapBytes()) == 0 {
		return nil
	}
	valid, offset := slices.Clone(column.NullBitmapBytes()), column.Data().Offset()
	return func(i int) bool { return bitutil.BitIsNotSet(valid, offset+i) }
}

func each[T any](column arrow.Array, value func(i int) T) []T {
	values := make([]T, column.Len())
	for i := range values {
		if column.IsValid(i) {
			values[i] = value(i)
		}
	}
	return values
}

func (c *copier) vector(column arrow.Array) *columnar.Vector {
	v := &columnar.Vector{}
	size := 8
	if kind := typeOf(column.DataType()); kind <= columnar.Empty {
		return v
	} else if kind == columnar.Text {
		size = 32
	} else if fixed, ok := column.DataType().(arrow.FixedWidthDataType); ok && fixed.BitWidth() <= 32 {
		size = 4
	}
	if !c.reserve(column.Len(), size) {
		return v
	}
	switch a := column.(type) {
	case *array.Int8:
		v.Int32 = columnar.Converted[int32](a.Int8Values())
	case *array.Int16:
		v.Int32 = columnar.Converted[int32](a.Int16Values())
	case *array.Uint8:
		v.Int32 = columnar.Converted[int32](a.Uint8Values())
	case *array.Uint16:
		v.Int32 = columnar.Converted[int32](a.Uint16Values())
	case *array.Int32:
		v.Int32 = own(c, a.Int32Values())
	case *array.Uint32:
		v.Int64 = columnar.Converted[int64](a.Uint32Values())
	case *array.Int64:
		v.Int64 = slices.Clone(a.Int64Values())
	case *array.Uint64:
		v.Uint64 = slices.Clone(a.Uint64Values())
	case *array.Duration:
		v.Int64 = each(a, func(i int) int64 { return int64(a.Value(i)) })
	case *array.Boolean:
		v.Int32 = each(a, func(i int) int32 {
			if a.Value(i) {
				return 1
			}
			return 0
		})
	case *array.Float16:
		v.Float32 = each(a, func(i int) float32 { return columnar.Half(a.Value(i).Uint16()) })
	case *array.Float32:
		v.Float32 = own(c, a.Float32Values())
	case *array.Float64:
		v.Float64 = slices.Clone(a.Float64Values())
	case *array.Decimal128:
		v.Float64 = each(a, func(i int) float64 { return scaled(a.Value(i).BigInt(), a) })
	case *array.Decimal256:
		v.Float64 = each(a, func(i int) float64 { return scaled(a.Value(i).BigInt(), a) })
	default:
		text := textOf(column)
		v.Text = each(column, func(i int) string {
			// Views can share their bytes, so that a small file may hold much text.
			if c.err != nil {
				return ""
			}
			value := text(i)
			c.reserve(len(value), 1)
			return value
		})
	}
	return v
}

func own[T any](c *copier, values []T) []T {
	if c.borrow {
		return values
	}
	return slices.Clone(values)
}

func scaled(digits *big.Int, decimals arrow.Array) float64 {
	value, _ := digits.Float64()
	return value / math.Pow10(int(decimals.DataType().(arrow.DecimalType).GetScale()))
}

func textOf(column arrow.Array) func(i int) string {
	var unit time.Duration
	if timed, ok := column.DataType().(arrow.TemporalWithUnit); ok {
		unit = timed.TimeUnit().Multiplier()
	}
	switch a := column.(type) {
	case interface{ Value(int) string }:
		return func(i int) string { return columnar.Printable(strings.Clone(a.Value(i))) }
	case interface{ Value(int) []byte }:
		return func(i int) string { return columnar.Printable(string(a.Value(i))) }
	case *array.Date32:
		return func(i int) string { return columnar.Instant(int64(a.Value(i)), 24*time.Hour, columnar.DateLayout) }
	case *array.Date64:
		return func(i int) string { return columnar.Instant(int64(a.Value(i)), time.Millisecond, columnar.DateLayout) }
	case *array.Time32:
		return func(i int) string { return columnar.Instant(int64(a.Value(i)), unit, columnar.TimeLayout) }
	case *array.Time64:
		return func(i int) string { return columnar.Instant(int64(a.Value(i)), unit, columnar.TimeLayout) }
	case *array.Timestamp:
		return func(i int) string { return columnar.Instant(int64(a.Value(i)), unit, columnar.TimestampLayout) }
	}
	return column.ValueStr
}
