package columnar

import (
	"math"
	"math/big"
	"strconv"

	"gtsne/internal/base/lists"

	"github.com/parquet-go/bitpack/unsafecast"
)

// Vector holds values in one of its slices. Booleans are 0 and 1 in Int32.
type Vector struct {
	Int32   []int32
	Int64   []int64
	Uint64  []uint64
	Float32 []float32
	Float64 []float64
	Text    []string
}

// Len returns the number of values.
func (v *Vector) Len() int {
	return len(v.Int32) + len(v.Int64) + len(v.Uint64) + len(v.Float32) + len(v.Float64) + len(v.Text)
}

// At returns value i. A whole number too large for int64 is Text, so that it stays exact as an id.
func (v *Vector) At(i int) Value {
	switch {
	case len(v.Text) > 0:
		return Value{Type: Text, Text: v.Text[i]}
	case len(v.Int32) > 0:
		return Value{Type: Int, Bits: int64(v.Int32[i])}
	case len(v.Int64) > 0:
		return Value{Type: Int, Bits: v.Int64[i]}
	case len(v.Float32) > 0:
		return Value{Type: Float, Bits: int64(math.Float64bits(float64(v.Float32[i])))}
	case len(v.Float64) > 0:
		return Value{Type: Float, Bits: int64(math.Float64bits(v.Float64[i]))}
	case v.Uint64[i] > math.MaxInt64:
		return Value{Type: Text, Text: strconv.FormatUint(v.Uint64[i], 10)}
	}
	return Value{Type: Int, Bits: int64(v.Uint64[i])}
}

// Floats fills dst with the values that start at from. Text that is not a number becomes NaN.
func (v *Vector) Floats(dst []float32, from int) {
	switch {
	case len(v.Float32) > 0:
		copy(dst, v.Float32[from:from+len(dst)])
	case len(v.Float64) > 0:
		Convert(dst, v.Float64[from:])
	case len(v.Int32) > 0:
		Convert(dst, v.Int32[from:])
	case len(v.Int64) > 0:
		Convert(dst, v.Int64[from:])
	case len(v.Uint64) > 0:
		Convert(dst, v.Uint64[from:])
	default:
		for i := range dst {
			dst[i] = float32(v.At(from + i).Float())
		}
	}
}

// Number is any type that a file stores numbers in.
type Number interface {
	int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64 | float32 | float64
}

// Convert fills dst from the start of src.
func Convert[To, From Number](dst []To, src []From) {
	for i, value := range src[:len(dst)] {
		dst[i] = To(value)
	}
}

// Converted returns src as a new slice of another type.
func Converted[To, From Number](src []From) []To {
	dst := make([]To, len(src))
	Convert(dst, src)
	return dst
}

// Decoders view or widen little-endian numbers, by NumPy's code for their type. The bytes must be aligned.
var Decoders = map[string]func(raw []byte) Vector{
	"i1": widen[int8], "u1": widen[uint8], "i2": widen[int16], "u2": widen[uint16],
	"i4": func(raw []byte) Vector { return Vector{Int32: unsafecast.Slice[int32](raw)} },
	"u4": func(raw []byte) Vector { return Vector{Int64: Converted[int64](unsafecast.Slice[uint32](raw))} },
	"i8": func(raw []byte) Vector { return Vector{Int64: unsafecast.Slice[int64](raw)} },
	"u8": func(raw []byte) Vector { return Vector{Uint64: unsafecast.Slice[uint64](raw)} },
	"f2": func(raw []byte) Vector { return Vector{Float32: lists.Map(unsafecast.Slice[uint16](raw), Half)} },
	"f4": func(raw []byte) Vector { return Vector{Float32: unsafecast.Slice[float32](raw)} },
	"f8": func(raw []byte) Vector { return Vector{Float64: unsafecast.Slice[float64](raw)} },
}

func widen[T Number](raw []byte) Vector {
	return Vector{Int32: Converted[int32](unsafecast.Slice[T](raw))}
}

// Decimal returns the value of a decimal whose digits are an Int, or Text in big-endian two's complement.
func Decimal(digits Value, scale int) float64 {
	raw, small := digits.Text, digits.Bits
	for i := range len(raw) {
		if i == 0 {
			small = int64(int8(raw[0]) >> 7)
		}
		if small != small<<8>>8 {
			large := new(big.Int).Lsh(big.NewInt(small), uint(8*(len(raw)-i)))
			value, _ := large.Add(large, new(big.Int).SetBytes([]byte(raw[i:]))).Float64()
			return value / math.Pow10(scale)
		}
		small = small<<8 | int64(raw[i])
	}
	return float64(small) / math.Pow10(scale)
}

// Booleans returns 1 for each number that is not 0.
func Booleans(numbers Vector) Vector {
	return Vector{Int32: lists.Map(numbers.Int32, func(n int32) int32 { return int32(min(uint32(n), 1)) })}
}

// Half returns the value of an IEEE 754 half-precision number.
func Half(bits uint16) float32 {
	exponent, fraction := uint32(bits>>10&31), uint32(bits&1023)
	sign := uint32(bits>>15) << 31
	switch exponent {
	case 0:
		return math.Float32frombits(sign | math.Float32bits(float32(fraction)/(1<<24)))
	case 31:
		return math.Float32frombits(sign | 255<<23 | fraction<<13)
	}
	return math.Float32frombits(sign | (exponent+112)<<23 | fraction<<13)
}

// Value is one value, fit to be a map key. Its Type is Empty for a null.
type Value struct {
	Type Type
	// Bits is an Int, or the bits of a Float.
	Bits int64
	Text string
}

// Float returns the value as a number, or NaN.
func (v Value) Float() float64 {
	switch v.Type {
	case Int:
		return float64(v.Bits)
	case Float:
		return math.Float64frombits(uint64(v.Bits))
	}
	if number, err := strconv.ParseFloat(v.Text, 64); err == nil {
		return number
	}
	return math.NaN()
}

// String returns the value as text; a null is empty.
func (v Value) String() string {
	switch v.Type {
	case Int:
		return strconv.FormatInt(v.Bits, 10)
	case Float:
		return strconv.FormatFloat(v.Float(), 'g', -1, 64)
	}
	return v.Text
}

// Survey counts the values that are not zero, and finds the first that is not finite, or -1.
// It sees every value of a table, so it takes two at a time and does not branch.
func Survey(values []float32) (filled, bad int) {
	const ones = 1<<32 | 1
	const magnitude, exponentStep, signs = 0x7fffffff * ones, 0x00800000 * ones, 0x80000000 * ones
	var counts, overflow uint64
	for _, pair := range unsafecast.Slice[uint64](values) {
		pair &= magnitude
		counts += (pair + magnitude) >> 31 & ones
		overflow |= pair + exponentStep
	}
	filled = int(counts>>32 + counts&math.MaxUint32)
	if len(values)%2 == 1 {
		last := uint64(math.Float32bits(values[len(values)-1])) & magnitude
		filled += int(min(last, 1))
		overflow |= last + exponentStep
	}
	if overflow&signs != 0 {
		for i, value := range values {
			if !(math.Abs(float64(value)) <= math.MaxFloat32) {
				return filled, i
			}
		}
	}
	return filled, -1
}
