package ipc

import (
	"fmt"
	"slices"
	"time"

	"gtsne/internal/format/columnar"
)

func (f *field) setNumber(as columnar.Type, letter byte, size int64) {
	f.Type, f.size, f.decode = as, int(size), columnar.Decoders[fmt.Sprintf("%c%d", letter, size)]
	if f.decode == nil { // Polars has integers of 128 bits
		f.Type = columnar.Unreadable
	}
}

func (f *field) setDecimal(size int64, scale int) {
	if size < 4 || size > 32 || max(scale, -scale) > 76 {
		return
	}
	f.Type, f.size = columnar.Float, int(size)
	f.decode = func(raw []byte) (v columnar.Vector) {
		for stored := range slices.Chunk(slices.Clone(raw), f.size) {
			slices.Reverse(stored)
			digits := columnar.Value{Type: columnar.Text, Text: string(stored)}
			v.Float64 = append(v.Float64, columnar.Decimal(digits, scale))
		}
		return v
	}
}

func (f *field) setTime(size int64, form columnar.Form) {
	f.marks.Describe(form)
	layout := form.Logical.Layout()
	f.setText(size, func(raw []byte) string { return columnar.Instant(signed(raw), form.Unit, layout) })
}

func (f *field) setInterval(size int64) {
	f.marks.Unit = time.Nanosecond
	f.setText(size, func(raw []byte) string {
		switch size {
		case 4:
			return columnar.Interval(signed(raw), 0, 0, time.Second)
		case 8:
			return columnar.Interval(0, signed(raw[:4]), signed(raw[4:]), time.Millisecond)
		}
		return columnar.Interval(signed(raw[:4]), signed(raw[4:8]), signed(raw[8:]), time.Nanosecond)
	})
}

func (f *field) setText(size int64, text func(raw []byte) string) {
	if size < 1 {
		return
	}
	f.Type, f.size = columnar.Text, int(size)
	f.decode = func(raw []byte) (v columnar.Vector) {
		for value := range slices.Chunk(raw, f.size) {
			v.Text = append(v.Text, text(value))
		}
		return v
	}
}

// signed reads a little-endian integer.
func signed[T string | []byte](raw T) int64 {
	value := int64(int8(raw[len(raw)-1]))
	for i := len(raw) - 2; i >= 0; i-- {
		value = value<<8 | int64(raw[i])
	}
	return value
}
