package hdf5

import (
	"encoding/binary"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// filter is one step of what was done to each chunk as it was written (IV.A.2.l).
type filter struct {
	id int
	// elementSize is the first of the filter's parameters, which only shuffling needs.
	elementSize int
}

// The filters that are undone, by their registered ids.
const (
	deflateFilter  = 1
	shuffleFilter  = 2
	checksumFilter = 3
	lzfFilter      = 32000
	zstdFilter     = 32015
)

var otherFilters = map[int]string{
	4: "SZIP", 5: "N-bit", 6: "scale-offset", 305: "LZO", 307: "bzip2", 32001: "Blosc", 32004: "LZ4",
	32008: "bitshuffle", 32013: "ZFP", 32026: "Blosc2",
}

func readFilters(d *decoder) (filters []filter) {
	version, count := d.version("filter pipeline", 1, 2), d.int(1)
	if version == 1 {
		d.skip(6)
	}
	for range count {
		id, nameSize := d.int(2), 0
		if version == 1 || id >= 256 {
			nameSize = d.int(2)
		}
		d.skip(2)
		values := d.int(2)
		d.skip(nameSize)
		if version == 1 {
			values = roundUp(values, 2)
		}
		filters = append(filters, filter{id, d.part(4 * values).int(4 * min(1, values))})
	}
	return filters
}

// scratch is what one goroutine needs to read tiles.
type scratch struct {
	// Each filter reads data and writes to spare, and then the two change places.
	data, spare []byte
	inflater    inflater
	zstd        *zstd.Decoder
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func resized(buffer []byte, size int) []byte { return slices.Grow(buffer[:0], size+slack)[:size] }

// unfilter turns the stored chunk in data into its size bytes.
func (s *scratch) unfilter(filters []filter, skipped uint32, size int) {
	for i, f := range slices.Backward(filters) {
		if skipped>>i&1 != 0 {
			continue
		}
		// What is unpacked may still have checksums at its end.
		s.spare = resized(s.spare, size+4*i)
		switch f.id {
		case checksumFilter:
			s.data = withoutChecksum(s.data)
			continue
		case shuffleFilter:
			s.spare = resized(s.spare, len(s.data))
			unshuffle(s.spare, s.data, f.elementSize)
		case deflateFilter:
			s.spare = s.spare[:s.inflater.inflate(s.spare, s.data)]
		case lzfFilter:
			s.spare = s.spare[:unpackLZF(s.spare, s.data)]
		case zstdFilter:
			s.spare = s.unpackZstd(s.spare, s.data)
		default:
			if name := otherFilters[f.id]; name != "" {
				refuse("the %s filter", name)
			}
			refuse("the filter with the id %d", f.id)
		}
		s.data, s.spare = s.spare, s.data
	}
	require(len(s.data) == size, "a chunk is of the wrong size")
}

func (s *scratch) unpackZstd(dst, src []byte) (unpacked []byte) {
	var err error
	if s.zstd == nil {
		// With one thread the decoder starts no goroutine, and so needs no closing.
		s.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
		check(err)
	}
	unpacked, err = s.zstd.DecodeAll(src, dst[:0:len(dst)])
	require(err == nil, brokenChunk)
	return unpacked
}

// unpackLZF undoes Marc Lehmann's LZF: runs of literal bytes, and copies of earlier ones. It returns the bytes written.
func unpackLZF(dst, src []byte) (n int) {
	for at := 0; at < len(src); {
		control := int(src[at])
		at++
		if control < 32 {
			length := control + 1
			require(at+length <= len(src) && n+length <= len(dst), brokenChunk)
			n += copy(dst[n:], src[at:at+length])
			at += length
			continue
		}
		length := control>>5 + 2
		if length == 9 && at < len(src) {
			length += int(src[at])
			at++
		}
		require(at < len(src), brokenChunk)
		from := n - (control&31<<8 | int(src[at])) - 1
		at++
		require(from >= 0 && n+length <= len(dst), brokenChunk)
		for end := n + length; n < end; {
			n += copy(dst[n:end], dst[from:n])
		}
	}
	return n
}

// unshuffle gathers each element's bytes, which were stored as all first bytes, then all second ones, and so on.
func unshuffle(dst, src []byte, size int) {
	require(size > 0, "shuffled elements have no size")
	count := len(src) / size
	plane := func(k int) []byte { return src[k*count:][:count] }
	k := 0
	for ; k+4 <= size && count > 0; k += 4 {
		a, b, c, d := plane(k), plane(k+1), plane(k+2), plane(k+3)
		for i := range count {
			word := uint32(a[i]) | uint32(b[i])<<8 | uint32(c[i])<<16 | uint32(d[i])<<24
			binary.LittleEndian.PutUint32(dst[i*size+k:], word)
		}
	}
	for ; k < size && count > 0; k++ {
		for i, b := range plane(k) {
			dst[i*size+k] = b
		}
	}
	copy(dst[count*size:], src[count*size:])
}

// withoutChecksum checks and drops Fletcher's 32-bit checksum, over big-endian words.
func withoutChecksum(data []byte) []byte {
	require(len(data) >= 4, "a chunk has no checksum")
	data, stored := data[:len(data)-4], binary.LittleEndian.Uint32(data[len(data)-4:])
	var low, high uint64
	for block := range slices.Chunk(data, 1<<16) {
		for i := 0; i < len(block); i += 2 {
			low += uint64(block[i]) << 8
			if i+1 < len(block) {
				low += uint64(block[i+1])
			}
			high += low
		}
		low, high = low%0xffff, high%0xffff
	}
	// In this arithmetic 0xffff is zero too.
	require(uint64(stored&0xffff)%0xffff == low && uint64(stored>>16)%0xffff == high, "a chunk fails its checksum")
	return data
}
