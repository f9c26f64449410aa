// Package packed stores long arrays in an artifact's extras compactly and without rounding.
package packed

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
)

// Floats appears in JSON as the base64 of its little-endian float32 values.
type Floats []float32

// MarshalText implements encoding.TextMarshaler.
func (f Floats) MarshalText() ([]byte, error) {
	raw, err := binary.Append(nil, binary.LittleEndian, []float32(f))
	return base64.StdEncoding.AppendEncode(nil, raw), err
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (f *Floats) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return err
	}
	if len(raw)%4 != 0 {
		return errors.New("not a whole number of float32 values")
	}
	*f = make(Floats, len(raw)/4)
	return binary.Read(bytes.NewReader(raw), binary.LittleEndian, []float32(*f))
}
