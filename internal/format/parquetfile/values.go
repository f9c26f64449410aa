package parquetfile

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/parquet-go/bitpack/unsafecast"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"gtsne/internal/format/columnar"
)

// decode returns the values of a page that has at most count of them.
func (c *cursor) decode(id format.Encoding, data []byte, count int) (v columnar.Vector, err error) {
	if len(data) == 0 {
		return v, nil
	}
	if err := c.checkClaims(id, data, count); err != nil {
		return v, err
	}
	encoding := parquet.LookupEncoding(id)
	switch c.physical {
	case format.Boolean:
		v.Int32, err = decodeBooleans(id, data, count)
	case format.Int32:
		if id == format.DeltaBinaryPacked {
			// DuckDB writes deltas of over 32 bits, which parquet-go unpacks wrongly as int32. The sums wrap.
			var wide []int64
			wide, err = decodeNumbers(id, data, &c.decoded, encoding.DecodeInt64)
			v.Int32 = unsafecast.Slice[int32](wide)[:len(wide)]
			columnar.Convert(v.Int32, wide)
			break
		}
		v.Int32, err = decodeNumbers(id, data, &c.decoded, encoding.DecodeInt32)
	case format.Int64:
		v.Int64, err = decodeNumbers(id, data, &c.decoded, encoding.DecodeInt64)
	case format.Float:
		v.Float32, err = decodeNumbers(id, data, &c.decoded, encoding.DecodeFloat)
	case format.Double:
		v.Float64, err = decodeNumbers(id, data, &c.decoded, encoding.DecodeDouble)
	case format.Int96:
		v.Text = split(data, 12)
	case format.FixedLenByteArray:
		if id != format.Plain {
			data, err = encoding.DecodeFixedLenByteArray(nil, data, c.width)
		}
		v.Text = split(data, c.width)
	case format.ByteArray:
		if id == format.Plain {
			v.Text = splitPrefixed(data, count)
			break
		}
		var offsets []uint32
		data, offsets, err = encoding.DecodeByteArray(nil, data, nil)
		if err == nil {
			all := string(data)
			for i := 1; i < len(offsets); i++ {
				v.Text = append(v.Text, all[offsets[i-1]:offsets[i]])
			}
		}
	}
	if err != nil {
		return v, err
	}
	return c.interpret(v), nil
}

// checkClaims vets the counts within a page, by which parquet-go allocates.
func (c *cursor) checkClaims(id format.Encoding, data []byte, count int) error {
	switch id {
	case format.Plain, format.ByteStreamSplit:
		return nil
	case format.ALP:
		if len(data) < 7 || int64(binary.LittleEndian.Uint32(data[3:])) > int64(count) {
			return errShortPage
		}
		return c.memory.Check(8 * int64(count))
	case format.RLE:
		return c.memory.Check(4 * int64(count))
	case format.DeltaBinaryPacked, format.DeltaLengthByteArray, format.DeltaByteArray:
		rest, err := skipDeltas(data, count)
		if err == nil && id == format.DeltaByteArray {
			_, err = skipDeltas(rest, count)
		}
		if err != nil {
			return err
		}
		return c.memory.Check(8 * int64(count))
	}
	return unsupported(fmt.Sprint("the encoding ", id))
}

// skipDeltas returns what follows a delta-encoded sequence of at most limit values.
func skipDeltas(data []byte, limit int) ([]byte, error) {
	whole := true
	next := func() uint64 {
		value, n := binary.Uvarint(data)
		whole = whole && n > 0
		data = data[max(n, 0):]
		return value
	}
	blockSize, miniBlocks, count, _ := next(), next(), next(), next()
	if !whole || count > uint64(limit) || miniBlocks == 0 || blockSize < miniBlocks || blockSize > 1<<16 {
		return nil, errShortPage
	}
	perMiniBlock := int(blockSize / miniBlocks)
	for left := int(count) - 1; left > 0; {
		next()
		if !whole || len(data) < int(miniBlocks) {
			return nil, errShortPage
		}
		widths := data[:miniBlocks]
		data = data[miniBlocks:]
		for i := 0; i < len(widths) && left > 0; i++ {
			if widths[i] > 64 || len(data) < (min(left, perMiniBlock)*int(widths[i])+7)/8 {
				return nil, errShortPage
			}
			data = data[min(len(data), perMiniBlock*int(widths[i])/8):]
			left -= perMiniBlock
		}
	}
	return data, nil
}

func decodeNumbers[T columnar.Number](id format.Encoding, data []byte, buffer *[]byte,
	decode func([]T, []byte) ([]T, error)) ([]T, error) {
	if id == format.Plain {
		return unsafecast.Slice[T](data), nil
	}
	values, err := decode(unsafecast.Slice[T](*buffer)[:0], data)
	*buffer = unsafecast.Slice[byte](values)
	return values, err
}

func decodeBooleans(id format.Encoding, data []byte, count int) ([]int32, error) {
	runs := hybrid{data: data, width: 1, groups: len(data)}
	if id != format.Plain {
		data, _, err := cutLevels(data, 1, id)
		if err != nil {
			return nil, err
		}
		runs = hybrid{data: data, width: 1}
	}
	// The page does not say how many of its values are null, so read until the data ends.
	var values []int32
	for one := make([]int32, 1); len(values) < count && runs.read(one) == nil; {
		values = append(values, one[0]&1)
	}
	return values, nil
}

func split(data []byte, width int) []string {
	all := string(data)
	values := make([]string, len(all)/width)
	for i := range values {
		values[i] = all[i*width : (i+1)*width]
	}
	return values
}

// splitPrefixed returns the whole values among those that each follow their length.
func splitPrefixed(data []byte, count int) []string {
	all := string(data)
	values := make([]string, 0, max(0, min(count, len(data)/4)))
	for at := 0; at+4 <= len(data); {
		from := at + 4
		at = from + int(binary.LittleEndian.Uint32(data[at:]))
		if at <= len(data) {
			values = append(values, all[from:at])
		}
	}
	return values
}

// interpret applies the logical type to stored values.
func (l *leaf) interpret(v columnar.Vector) (out columnar.Vector) {
	switch {
	case l.meaning == asUnsigned && l.physical == format.Int32:
		out.Int64 = columnar.Converted[int64](unsafecast.Slice[uint32](v.Int32))
	case l.meaning == asUnsigned:
		out.Uint64 = unsafecast.Slice[uint64](v.Int64)
	case l.meaning == asBool:
		return columnar.Booleans(v)
	case l.meaning == asHalf:
		out.Float32 = make([]float32, len(v.Text))
		for i, raw := range v.Text {
			out.Float32[i] = columnar.Half(uint16(raw[0]) | uint16(raw[1])<<8)
		}
	case l.meaning == asDecimal:
		out.Float64 = make([]float64, v.Len())
		for i := range out.Float64 {
			out.Float64[i] = columnar.Decimal(v.At(i), l.scale)
		}
	case l.meaning == asInstant:
		out.Text = make([]string, v.Len())
		for i := range out.Text {
			out.Text[i] = columnar.Instant(v.At(i).Bits, l.form.Unit, l.form.Logical.Layout())
		}
	default:
		for i, raw := range v.Text {
			v.Text[i] = l.text(raw)
		}
		return v
	}
	return out
}

func (l *leaf) text(raw string) string {
	switch {
	case l.physical == format.Int96:
		const julianDayOf1970 = 2440588
		nanoseconds, day := binary.LittleEndian.Uint64([]byte(raw)), binary.LittleEndian.Uint32([]byte(raw[8:]))
		return time.Unix((int64(day)-julianDayOf1970)*86400, int64(nanoseconds)).UTC().Format(columnar.TimestampLayout)
	case l.meaning == asInterval:
		word := func(i int) uint32 { return binary.LittleEndian.Uint32([]byte(raw[4*i:])) }
		return columnar.Interval(int64(int32(word(0))), int64(int32(word(1))), int64(word(2)), time.Millisecond)
	case l.meaning == asUUID:
		return fmt.Sprintf("%x-%x-%x-%x-%x", raw[:4], raw[4:6], raw[6:8], raw[8:10], raw[10:])
	}
	return columnar.Printable(raw)
}
