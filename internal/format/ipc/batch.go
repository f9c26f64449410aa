package ipc

import (
	"bytes"
	"fmt"
	"unsafe"

	"gtsne/internal/format/columnar"
)

// Fields of a RecordBatch table.
const (
	lengthField = iota
	nodesField
	buffersField
	compressionField
	variadicField
)

// version5 is V5 of MetadataVersion, which Arrow 1.0 brought.
const version5 = 4

// maxBodilessRows bounds the arrays that need no bytes, such as those of the null type.
const maxBodilessRows = 1 << 16

// checkLength refuses an array that a batch with a body of this size cannot hold, at one bit an element.
func checkLength(length int64, header table, bodySize int64) int {
	most := 8 * bodySize
	if header.child(compressionField).present() {
		most *= maxExpansion
	}
	if length < 0 || length > max(most, maxBodilessRows) {
		panic(damage(fmt.Sprintf("a batch of %d bytes claims %d values", bodySize, length)))
	}
	return int(length)
}

// batch hands out the nodes and buffers of one message, in order.
type batch struct {
	decompressor
	version int64
	header  table
	body    []byte
	// unclaimed is how much of the body no buffer has taken; it stops buffers from unpacking the same bytes again.
	unclaimed int64
	// taken counts the entries used of each of the header's lists.
	taken [variadicField + 1]int

	memory columnar.Memory
	held   int64
}

// begin returns the number of rows.
func (b *batch) begin(header table, body []byte) int {
	b.header, b.body, b.unclaimed = header, body, int64(len(body))
	clear(b.taken[:])
	return checkLength(header.integer(lengthField, 8, 0), header, b.unclaimed)
}

// reserve counts n values against the memory.
func (b *batch) reserve(n, size int) {
	b.held += int64(min(n, 1<<40)) * int64(size)
	if err := b.memory.Check(b.held); err != nil {
		panic(failure{err})
	}
}

// entry returns where the next entry of one of the header's lists lies.
func (b *batch) entry(list, size int) int {
	start, count := b.header.vector(list, size)
	if b.taken[list] == count {
		panic(damage("a batch has fewer parts than its schema needs"))
	}
	b.taken[list]++
	return start + size*(b.taken[list]-1)
}

func (b *batch) pair(list int) (first, second int64) {
	at := b.entry(list, 16)
	return b.header.signed(at, 8), b.header.signed(at+8, 8)
}

// textBuffers returns how many buffers of text the next array of views has.
func (b *batch) textBuffers() int { return int(b.header.signed(b.entry(variadicField, 8), 8)) }

// buffer returns the next buffer, which must hold count elements of the given number of bits.
func (b *batch) buffer(count, bits int) []byte {
	at, size := b.pair(buffersField)
	b.unclaimed -= size
	if at < 0 || size < 0 || size > int64(len(b.body))-at || b.unclaimed < 0 {
		panic(damage("a buffer lies outside its batch"))
	}
	data := b.body[at : at+size : at+size]
	if compression := b.header.child(compressionField); compression.present() && size > 0 {
		data = b.expand(compression.integer(0, 1, lz4Codec), data)
	}
	if count > 8*len(data)/bits {
		panic(damage("a buffer is too short for its rows"))
	}
	if uintptr(unsafe.Pointer(unsafe.SliceData(data)))%8 != 0 {
		data = bytes.Clone(data)
	}
	return data
}

// offsets returns where each of length values starts, and where the last ends.
func (b *batch) offsets(length, size int) []int64 {
	if length == 0 { // writers may omit the single offset
		b.pair(buffersField)
		return []int64{0}
	}
	data := b.buffer(length+1, 8*size)
	offsets := make([]int64, length+1)
	for i := range offsets {
		offsets[i] = signed(data[i*size : (i+1)*size])
		if offsets[i] < 0 || i > 0 && offsets[i] < offsets[i-1] {
			panic(damage("the offsets of a column do not ascend"))
		}
	}
	return offsets
}

// skip passes over an array that is not read.
func (b *batch) skip(f *field) {
	b.pair(nodesField)
	buffers := 2
	switch f.kind {
	case typeNull, typeRunEnds:
		buffers = 0
	case typeUnion:
		buffers = f.size
		if b.version < version5 { // with a validity bitmap
			buffers++
		}
	case typeStruct, typeFixedSizeList:
		buffers = 1
	case typeBinary, typeString, typeLargeBinary, typeLargeString, typeListView, typeLargeListView:
		buffers = 3
	case typeBinaryView, typeStringView:
		buffers += b.textBuffers()
	}
	for range buffers {
		b.pair(buffersField)
	}
	for _, child := range f.children {
		b.skip(child)
	}
}
