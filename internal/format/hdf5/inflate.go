package hdf5

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// inflater unpacks zlib streams (RFC 1950 and 1951) whose input and output are whole in memory. Unpacking is nearly
// all the time that a file takes, and this is much faster than the libraries, which stream: see BenchmarkInflate.
type inflater struct {
	src []byte
	// The lowest count bits of buffer come next, and then the bytes from at on.
	at                  int
	buffer              uint64
	count               uint
	literals, distances codeTable
}

// slack is the room past the end of a buffer that lets whole words be read and written.
const slack = 16

const brokenChunk = "a chunk does not unpack"

// codeTable decodes a Huffman code from its first tableBits bits. Longer codes go on in tables further back.
// An entry holds, from the lowest byte up: the bits of the code; its kind and its extra bits; and its value.
type codeTable [1 << 14]uint32

const (
	tableBits   = 10
	longestCode = 15

	isLiteral = 1 << 15
	isLink    = 1 << 14
	isEnd     = 1 << 13
	isNumber  = 1 << 12
)

// What the symbols of each of the three alphabets mean, as entries without their codes' lengths.
var literalSymbols, distanceSymbols, lengthSymbols = alphabets()

func alphabets() (literals [288]uint32, distances [32]uint32, lengths [19]uint32) {
	for symbol := range uint32(256) {
		literals[symbol] = symbol<<16 | isLiteral
	}
	literals[256], literals[285] = isEnd, 258<<16|isNumber
	// Each symbol's range starts where the one before ends, and the ranges double after every few.
	ranges := func(symbols []uint32, value uint32, every int) {
		for i := range symbols {
			extra := uint32(max(0, i/every-1))
			symbols[i] = value<<16 | isNumber | extra<<8
			value += 1 << extra
		}
	}
	ranges(literals[257:285], 3, 4)
	ranges(distances[:30], 1, 2)
	copy(lengths[:], literals[:])
	return literals, distances, lengths
}

// build makes the canonical code that has the given lengths. Entries that no code leads to are 0.
func (t *codeTable) build(lengths []byte, symbols []uint32) {
	var counts, next [longestCode + 2]int
	for _, length := range lengths {
		counts[length]++
	}
	for length := 1; length <= longestCode; length++ {
		require(next[length]+counts[length] <= 1<<length, brokenChunk)
		next[length+1] = 2 * (next[length] + counts[length])
	}
	clear(t[:1<<tableBits])
	const linked = 1 << (longestCode - tableBits)
	free := 1 << tableBits
	for symbol, length := range lengths {
		if length == 0 {
			continue
		}
		code := int(bits.Reverse16(uint16(next[length])) >> (16 - length))
		next[length]++
		entries, step := t[:1<<tableBits], 1<<length
		if length > tableBits {
			link := &entries[code%(1<<tableBits)]
			if *link == 0 {
				*link = uint32(free)<<16 | isLink
				clear(t[free:][:linked])
				free += linked
			}
			entries, code, step = t[*link>>16:][:linked], code>>tableBits, step>>tableBits
		}
		for ; code < len(entries); code += step {
			entries[code] = symbols[symbol] | uint32(length)
		}
	}
}

func (t *codeTable) lookUp(buffer uint64) uint32 {
	entry := t[buffer%(1<<tableBits)]
	if entry&isLink != 0 {
		entry = t[(entry>>16+uint32(buffer>>tableBits)%(1<<(longestCode-tableBits)))%uint32(len(t))]
	}
	return entry
}

// refill leaves at least 56 bits in the buffer.
func (z *inflater) refill() {
	require(z.at <= len(z.src)-8, brokenChunk)
	z.buffer |= binary.LittleEndian.Uint64(z.src[z.at:]) << z.count
	z.at += int(63-z.count) / 8
	z.count |= 56
}

func (z *inflater) take(n uint) int {
	if z.count < n {
		z.refill()
	}
	value := z.buffer & (1<<n - 1)
	z.buffer, z.count = z.buffer>>n, z.count-n
	return int(value)
}

// bytes returns the next whole bytes.
func (z *inflater) bytes(n int) []byte {
	start := z.at - int(z.count/8)
	require(start+n <= len(z.src)-slack, brokenChunk)
	z.at, z.buffer, z.count = start+n, 0, 0
	return z.src[start:z.at]
}

// inflate returns the number of bytes that it wrote to dst. Both must have slack in their capacity.
func (z *inflater) inflate(dst, src []byte) (n int) {
	z.src, z.at, z.buffer, z.count = src[:len(src)+slack], 0, 0, 0
	header := binary.BigEndian.Uint16(z.bytes(2))
	require(header%31 == 0 && header&0x0f20 == 0x0800, brokenChunk)
	for last := false; !last; {
		last = z.take(1) == 1
		switch kind := z.take(2); kind {
		case 0:
			sizes := z.bytes(4)
			size := binary.LittleEndian.Uint16(sizes)
			require(size == ^binary.LittleEndian.Uint16(sizes[2:]) && int(size) <= len(dst)-n, brokenChunk)
			n += copy(dst[n:], z.bytes(int(size)))
			continue
		case 1:
			run := func(length byte, count int) []byte { return slices.Repeat([]byte{length}, count) }
			z.literals.build(slices.Concat(run(8, 144), run(9, 112), run(7, 24), run(8, 8)), literalSymbols[:])
			z.distances.build(run(5, 32), distanceSymbols[:])
		default:
			require(kind == 2, brokenChunk)
			z.readCodes()
		}
		n = z.block(dst[:len(dst)+slack], n)
		require(n >= 0 && n <= len(dst), brokenChunk)
	}
	require(binary.BigEndian.Uint32(z.bytes(4)) == adler32(dst[:n]), "a chunk fails its checksum")
	return n
}

// readCodes reads a block's own two codes, whose lengths are themselves coded.
func (z *inflater) readCodes() {
	literals, distances, stated := 257+z.take(5), 1+z.take(5), 4+z.take(4)
	var lengths [288 + 32]byte
	for _, symbol := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}[:stated] {
		lengths[symbol] = byte(z.take(3))
	}
	z.literals.build(lengths[:19], lengthSymbols[:])
	for i := 0; i < literals+distances; {
		z.refill()
		entry := z.literals.lookUp(z.buffer)
		z.take(uint(entry & 63))
		length, times := byte(entry>>16), 1
		switch {
		case length == 16 && i > 0:
			length, times = lengths[i-1], 3+z.take(2)
		case length == 17:
			length, times = 0, 3+z.take(3)
		case length == 18:
			length, times = 0, 11+z.take(7)
		}
		require(entry != 0 && length <= longestCode && i+times <= literals+distances, brokenChunk)
		for range times {
			lengths[i] = length
			i++
		}
	}
	z.literals.build(lengths[:literals], literalSymbols[:])
	z.distances.build(lengths[literals:][:distances], distanceSymbols[:])
}

// block decodes symbols to dst from n on, and returns where they end, or -1. It calls nothing, so that its state
// stays in registers. Both dst and src end in slack.
func (z *inflater) block(dst []byte, n int) int {
	buffer, count := z.buffer, z.count
	for z.at <= len(z.src)-8 && n <= len(dst)-slack {
		// One filling is enough for a length and a distance, with their extra bits, or for two literals.
		buffer |= binary.LittleEndian.Uint64(z.src[z.at:z.at+8]) << (count & 63)
		z.at += int(63-count) >> 3
		count |= 56
		entry := z.literals.lookUp(buffer)
		if entry&isLiteral != 0 {
			buffer, count = buffer>>(entry&63), count-uint(entry&63)
			dst[n] = byte(entry >> 16)
			n++
			entry = z.literals.lookUp(buffer)
			if entry&isLiteral != 0 {
				buffer, count = buffer>>(entry&63), count-uint(entry&63)
				dst[n] = byte(entry >> 16)
				n++
				continue
			}
			if count < 48 {
				continue
			}
		}
		buffer, count = buffer>>(entry&63), count-uint(entry&63)
		if entry&isNumber == 0 {
			z.buffer, z.count = buffer, count
			if entry&isEnd == 0 {
				break
			}
			return n
		}
		extra := entry >> 8 & 15
		end := n + int(entry>>16) + int(buffer&(1<<extra-1))
		buffer, count = buffer>>extra, count-uint(extra)

		entry = z.distances.lookUp(buffer)
		buffer, extra = buffer>>(entry&63), entry>>8&15
		distance := int(entry>>16) + int(buffer&(1<<extra-1))
		buffer, count = buffer>>extra, count-uint(entry&63+extra)
		if distance == 0 || distance > n || end > len(dst)-slack {
			break
		}

		// A copy goes by whole words, and so may write past its end, which later bytes mend.
		if distance >= 8 {
			for ; n < end; n += 8 {
				*(*[8]byte)(dst[n : n+8]) = *(*[8]byte)(dst[n-distance : n-distance+8])
			}
		} else {
			period := &periods[distance&7]
			word := binary.LittleEndian.Uint64(dst[n-distance:n-distance+8]) & period.mask * period.spread
			for ; n < end; n += period.step {
				binary.LittleEndian.PutUint64(dst[n:n+8], word)
			}
		}
		n = end
	}
	return -1
}

// periods holds, for a copy from under 8 bytes back, how to fill a word with its repeats, and how many bytes of that
// are whole repeats.
var periods = func() (all [8]period) {
	for size := 1; size < 8; size++ {
		all[size] = period{mask: 1<<(8*size) - 1, step: 8 - 8%size}
		for at := 0; at < 8; at += size {
			all[size].spread |= 1 << (8 * at)
		}
	}
	return all
}()

type period struct {
	mask, spread uint64
	step         int
}

// adler32 is zlib's checksum, eight bytes at a time: a product with a constant sums a word's weighted bytes.
func adler32(data []byte) uint32 {
	const modulus, everyOther = 65521, 0x00ff00ff00ff00ff
	var sum, sums uint64 = 1, 0
	for block := range slices.Chunk(data, 1<<20) {
		for ; len(block) >= 8; block = block[8:] {
			word := binary.LittleEndian.Uint64(block)
			even, odd := word&everyOther, word>>8&everyOther
			sums += 8*sum + (even*0x0008000600040002+odd*0x0007000500030001)>>48
			sum += (even + odd) * 0x0001000100010001 >> 48
		}
		for _, b := range block {
			sum += uint64(b)
			sums += sum
		}
		sum, sums = sum%modulus, sums%modulus
	}
	return uint32(sums<<16 | sum)
}
