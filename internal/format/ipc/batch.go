package ipc

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/bitutil"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

// Fields of a RecordBatch table.
const (
	lengthField      = 0
	nodesField       = 1
	buffersField     = 2
	compressionField = 3
	variadicField    = 4
)

// maxBodilessRows bounds the arrays that need no bytes, such as those of the null type.
const maxBodilessRows = 1 << 16

// maxLength is the longest array that a batch with a body of this size can hold, at one bit an element.
func maxLength(header table, bodySize int64) int64 {
	if header.child(compressionField).present() {
		bodySize *= maxExpansion
	}
	return max(8*bodySize, maxBodilessRows)
}

func batchRows(header table, bodySize int64) int64 {
	rows := header.integer(lengthField, 8, 0)
	if rows < 0 || rows > maxLength(header, bodySize) {
		panic(damage(fmt.Sprintf("a batch of %d bytes claims %d rows", bodySize, rows)))
	}
	return rows
}

// decoder turns batches into checked arrays.
type decoder struct {
	decompressor
	dictionaries map[int64]arrow.ArrayData

	header table
	body   []byte
	// unclaimed is how much of the body no buffer has taken; it stops buffers from unpacking the same bytes again.
	unclaimed int64
	// taken counts the entries used of each of the header's lists.
	taken [variadicField + 1]int
}

func (d *decoder) begin(header table, body []byte) {
	d.header, d.body, d.unclaimed = header, body, int64(len(body))
	clear(d.taken[:])
}

func (d *decoder) record(schema *arrow.Schema, fields []field, header table, body []byte) arrow.Record {
	d.begin(header, body)
	rows := batchRows(header, int64(len(body)))
	columns := make([]arrow.Array, len(fields))
	for i, f := range fields {
		data := d.array(f)
		if int64(data.Len()) != rows {
			panic(damage(fmt.Sprintf("column %q has %d rows in a batch of %d", f.Name, data.Len(), rows)))
		}
		columns[i] = array.MakeFromData(data)
	}
	return array.NewRecord(schema, columns, rows)
}

func (d *decoder) addDictionary(fields map[int64]field, header table, body []byte) {
	id := header.integer(0, 8, 0)
	f, ok := fields[id]
	if !ok {
		panic(damage("a dictionary belongs to no column"))
	}
	d.begin(header.child(1), body)
	data := d.array(f)
	if earlier, isDelta := d.dictionaries[id], header.integer(2, 1, 0) != 0; isDelta && earlier != nil {
		joined, err := array.Concatenate([]arrow.Array{array.MakeFromData(earlier), array.MakeFromData(data)},
			memory.DefaultAllocator)
		if err != nil {
			panic(unsupported("a growing dictionary of type " + f.Type.Name()))
		}
		data = joined.Data()
	}
	d.dictionaries[id] = data
}

// entry returns where the next entry of one of the header's lists lies.
func (d *decoder) entry(list, size int) int {
	start, count := d.header.vector(list, size)
	if d.taken[list] == count {
		panic(damage("a batch has fewer parts than its schema needs"))
	}
	d.taken[list]++
	return start + size*(d.taken[list]-1)
}

func (d *decoder) pair(list int) (first, second int64) {
	at := d.entry(list, 16)
	return d.header.signed(at, 8), d.header.signed(at+8, 8)
}

// buffer returns the next buffer, which must hold count elements of the given number of bits.
func (d *decoder) buffer(count, bits int) []byte {
	at, size := d.pair(buffersField)
	d.unclaimed -= size
	if at < 0 || size < 0 || size > int64(len(d.body))-at || d.unclaimed < 0 {
		panic(damage("a buffer lies outside its batch"))
	}
	data := d.body[at : at+size : at+size]
	if compression := d.header.child(compressionField); compression.present() && size > 0 {
		data = d.expand(compression.integer(0, 1, lz4Codec), data)
	}
	if count > 8*len(data)/bits {
		panic(damage("a buffer is too short for its rows"))
	}
	if uintptr(unsafe.Pointer(unsafe.SliceData(data)))%8 != 0 {
		data = bytes.Clone(data)
	}
	return data
}

func (d *decoder) array(f field) arrow.ArrayData {
	claimed, nulls := d.pair(nodesField)
	if claimed < 0 || claimed > maxLength(d.header, int64(len(d.body))) {
		panic(damage(fmt.Sprintf("column %q claims %d values", f.Name, claimed)))
	}
	length := int(claimed)
	if f.Type.ID() == arrow.NULL {
		return array.NewData(f.Type, length, []*memory.Buffer{nil}, nil, length, 0)
	}
	var validity []byte
	if nulls == 0 {
		d.pair(buffersField)
	} else {
		validity = d.buffer(length, 1)
		nulls = int64(length - bitutil.CountSetBits(validity, 0, length))
	}
	raw, children := d.contents(f, length, validity)
	buffers := []*memory.Buffer{nil}
	if validity != nil {
		buffers[0] = memory.NewBufferBytes(validity)
	}
	for _, data := range raw {
		buffers = append(buffers, memory.NewBufferBytes(data))
	}
	if f.Type.ID() == arrow.DICTIONARY {
		return array.NewDataWithDictionary(f.Type, length, buffers, int(nulls), 0,
			d.dictionaries[f.dictionary].(*array.Data))
	}
	return array.NewData(f.Type, length, buffers, children, int(nulls), 0)
}

// contents reads what follows an array's validity bitmap.
func (d *decoder) contents(f field, length int, validity []byte) (buffers [][]byte, children []arrow.ArrayData) {
	offsetSize := 4
	if arrow.IsLargeBinaryLike(f.Type.ID()) || f.Type.ID() == arrow.LARGE_LIST {
		offsetSize = 8
	}
	child := func(i, count, width int) arrow.ArrayData {
		data := d.array(f.children[i])
		if data.Len()/width < count {
			panic(damage(fmt.Sprintf("column %q has fewer items than its rows need", f.Name)))
		}
		return data
	}
	switch t := f.Type.(type) {
	case *arrow.DictionaryType:
		return [][]byte{d.indices(f, t, length, validity)}, nil
	case arrow.BinaryViewDataType:
		return d.views(length, validity), nil
	case arrow.BinaryDataType:
		offsets, end := d.offsets(length, offsetSize)
		return [][]byte{offsets, d.buffer(end, 8)}, nil
	case *arrow.ListType, *arrow.LargeListType:
		offsets, end := d.offsets(length, offsetSize)
		return [][]byte{offsets}, []arrow.ArrayData{child(0, end, 1)}
	case *arrow.FixedSizeListType:
		return nil, []arrow.ArrayData{child(0, length, int(t.Len()))}
	case *arrow.StructType:
		for i := range f.children {
			children = append(children, child(i, length, 1))
		}
		return nil, children
	}
	return [][]byte{d.buffer(length, f.Type.(arrow.FixedWidthDataType).BitWidth())}, nil
}

func unsignedAt(data []byte, i, size int) uint64 {
	switch size {
	case 1:
		return uint64(data[i])
	case 2:
		return uint64(binary.LittleEndian.Uint16(data[2*i:]))
	case 4:
		return uint64(binary.LittleEndian.Uint32(data[4*i:]))
	}
	return binary.LittleEndian.Uint64(data[8*i:])
}

func (d *decoder) offsets(length, size int) (data []byte, end int) {
	if length == 0 { // writers may omit the single offset
		d.pair(buffersField)
		return make([]byte, size), 0
	}
	data = d.buffer(length+1, 8*size)
	var previous uint64
	for i := range length + 1 {
		offset := unsignedAt(data, i, size)
		if offset < previous || offset>>(8*size-1) != 0 {
			panic(damage("the offsets of a column do not ascend"))
		}
		previous = offset
	}
	return data, int(previous)
}

func (d *decoder) indices(f field, t *arrow.DictionaryType, length int, validity []byte) []byte {
	dictionary := d.dictionaries[f.dictionary]
	if dictionary == nil {
		panic(damage(fmt.Sprintf("the dictionary of column %q is missing", f.Name)))
	}
	bits := t.IndexType.(arrow.FixedWidthDataType).BitWidth()
	limit := uint64(dictionary.Len())
	if arrow.IsSignedInteger(t.IndexType.ID()) {
		limit = min(limit, 1<<(bits-1))
	}
	data := d.buffer(length, bits)
	for i := range length {
		if (validity == nil || bitutil.BitIsSet(validity, i)) && unsignedAt(data, i, bits/8) >= limit {
			panic(damage(fmt.Sprintf("column %q points outside its dictionary", f.Name)))
		}
	}
	return data
}

// views reads strings held in 16 bytes each: a length, then the text itself or a prefix, a buffer and an offset.
func (d *decoder) views(length int, validity []byte) [][]byte {
	const viewSize, longestInline = 16, 12
	buffers := [][]byte{d.buffer(length, 8*viewSize)}
	for range d.header.signed(d.entry(variadicField, 8), 8) {
		buffers = append(buffers, d.buffer(0, 8))
	}
	for i := range length {
		view := buffers[0][i*viewSize:][:viewSize]
		if validity != nil && !bitutil.BitIsSet(validity, i) {
			clear(view)
		}
		size, index, offset := unsignedAt(view, 0, 4), unsignedAt(view, 2, 4)+1, unsignedAt(view, 3, 4)
		if size > longestInline &&
			(index >= uint64(len(buffers)) || offset+size > min(uint64(len(buffers[index])), 1<<31-1)) {
			panic(damage("a string lies outside its buffer"))
		}
	}
	return buffers
}
