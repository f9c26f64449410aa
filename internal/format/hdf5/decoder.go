package hdf5

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
)

// largest bounds every size and count, so that sums of a few cannot overflow.
const largest = math.MaxInt >> 4

// decoder takes little-endian fields from the bytes of one structure.
type decoder struct {
	*file
	data []byte
	next int
}

func (f *file) decoder(data []byte) *decoder { return &decoder{file: f, data: data} }

func (d *decoder) left() int { return len(d.data) - d.next }

func (d *decoder) bytes(n int) []byte {
	require(n >= 0 && n <= d.left(), "a structure ends too soon")
	d.next += n
	return d.data[d.next-n : d.next]
}

func (d *decoder) skip(n int) { d.bytes(n) }

// part returns a decoder of the next n bytes.
func (d *decoder) part(n int) *decoder { return d.decoder(d.bytes(n)) }

func (d *decoder) uint(width int) (value uint64) {
	require(width <= 8, "a number is wider than 8 bytes")
	for i, b := range d.bytes(width) {
		value |= uint64(b) << (8 * i)
	}
	return value
}

func (d *decoder) int(width int) int {
	value := d.uint(width)
	require(value <= largest, "a size is absurd")
	return int(value)
}

// orUndefined reads a number in which all bits set mean that there is none.
func (d *decoder) orUndefined(width int) int64 {
	value := d.uint(width)
	if bits.OnesCount64(value) == 8*width {
		return undefined
	}
	require(value <= math.MaxInt64>>4, "an address or a size is absurd")
	return int64(value)
}

func (d *decoder) address() int64 { return d.orUndefined(d.offsetSize) }
func (d *decoder) length() int    { return d.int(d.lengthSize) }

// name reads text up to a zero byte, and skips the padding to a multiple of align.
func (d *decoder) name(align int) string {
	n := bytes.IndexByte(d.data[d.next:], 0)
	require(n >= 0, "a name has no end")
	return string(d.bytes(roundUp(n+1, align))[:n])
}

// expect reads a structure's signature, and the version that follows it.
func (d *decoder) expect(signature string, version int) *decoder {
	if string(d.bytes(4)) != signature {
		damaged("a block lacks its signature %s", signature)
	}
	d.version(signature, version, version)
	return d
}

func (d *decoder) version(of string, oldest, newest int) int {
	version := d.int(1)
	if version < oldest || version > newest {
		refuse("version %d of the HDF5 structure %q", version, of)
	}
	return version
}

// verify reads the checksum of all that came before it.
func (d *decoder) verify() {
	sum := lookup3(d.data[:d.next])
	require(uint32(d.uint(4)) == sum, "a block fails its checksum")
}

// verified checks the checksum at the end of the structure, and leaves it off.
func (d *decoder) verified() *decoder {
	require(d.left() >= 4, "a structure ends too soon")
	(&decoder{data: d.data, next: len(d.data) - 4}).verify()
	d.data = d.data[:len(d.data)-4]
	return d
}

func roundUp(n, to int) int { return (n + to - 1) / to * to }
func log2(n int) int        { return bits.Len(uint(n)) - 1 }
func isPowerOf2(n int) bool { return n > 0 && n&(n-1) == 0 }

// widthOf returns the bytes in which the format stores numbers of up to n.
func widthOf(n int) int { return max(0, log2(n))/8 + 1 }

func product(factors ...int) int {
	result := 1
	for _, factor := range factors {
		require(factor == 0 || result <= largest/factor, "a size is absurd")
		result *= factor
	}
	return result
}

// lookup3 is Bob Jenkins's hash of that name (2006), with which newer structures are checked.
func lookup3(data []byte) uint32 {
	seed := 0xdeadbeef + uint32(len(data))
	state := [3]uint32{seed, seed, seed}
	for len(data) > 0 {
		var block [12]byte
		data = data[copy(block[:], data):]
		for i := range state {
			state[i] += binary.LittleEndian.Uint32(block[4*i:])
		}
		if len(data) == 0 {
			for step, turn := range [...]int{14, 11, 25, 16, 4, 14, 24} {
				to, from := (step+2)%3, (step+1)%3
				state[to] = (state[to] ^ state[from]) - bits.RotateLeft32(state[from], turn)
			}
			break
		}
		for step, turn := range [...]int{4, 6, 8, 16, 19, 4} {
			to, from := step%3, (step+2)%3
			state[to] = (state[to] - state[from]) ^ bits.RotateLeft32(state[from], turn)
			state[from] += state[(step+1)%3]
		}
	}
	return state[2]
}
