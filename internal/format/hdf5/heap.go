package hdf5

import (
	"slices"

	"gtsne/internal/format/columnar"
)

// globalHeap reads strings of variable length (III.E). It keeps the collections that it has met.
type globalHeap struct {
	*walk
	collections map[int64]map[int]string
}

func (f *file) globalHeap() *globalHeap { return &globalHeap{f.walk(), map[int64]map[int]string{}} }

// text returns the string that an element points to.
func (h *globalHeap) text(element []byte) string {
	d := decoder{file: h.file, data: element}
	size, address, index := d.int(4), d.address(), d.int(4)
	if size == 0 {
		return ""
	}
	if h.collections[address] == nil {
		h.collections[address] = h.collection(address)
	}
	text, ok := h.collections[address][index]
	require(ok, "a string is missing from its heap")
	return text
}

func (h *globalHeap) collection(address int64) map[int]string {
	const headerSize = 16 // of the collection and of each object, with the padding
	header := h.at(address, headerSize).expect("GCOL", 1)
	header.skip(3)
	d := h.node(address, header.length())
	d.skip(headerSize)
	texts := map[int]string{}
	for d.left() >= headerSize {
		object := decoder{file: h.file, data: d.bytes(headerSize)}
		index := object.int(2)
		if index == 0 {
			break // the rest is free
		}
		object.skip(6)
		size := object.length()
		texts[index] = textOf(d.bytes(size))
		d.skip(min(d.left(), roundUp(size, 8)-size))
	}
	return texts
}

// textOf returns bytes up to the first zero.
func textOf(raw []byte) string {
	if end := slices.Index(raw, 0); end >= 0 {
		raw = raw[:end]
	}
	return columnar.UTF8(string(raw))
}

// fractalHeap holds the links or the attributes of an object that has many (III.G).
// Its blocks form a table of a fixed width, whose rows double in size from the third on.
type fractalHeap struct {
	*walk
	root, hugeTree                     int64
	rootRows, width, start, mostDirect int
	// The widths of an offset and a length within the heap.
	offsetWidth, lengthWidth int
	checksummed              bool
	blocks                   map[int64][]byte
	huge                     map[int]*decoder
	// handedOut counts the bytes of the objects that were asked for, each of which is wanted once.
	handedOut int64
}

// eachInHeap visits the records of the B-tree that lists a heap's objects. There may be no heap.
func (f *file) eachInHeap(heap, tree int64, kind int, visit func(record *decoder, heap *fractalHeap)) {
	if heap == undefined {
		return
	}
	h := &fractalHeap{walk: f.walk(), blocks: map[int64][]byte{}}
	d := f.at(heap, 26+12*f.lengthSize+3*f.offsetSize).expect("FRHP", 0)
	d.skip(2)
	if d.int(2) != 0 {
		refuse("a compressed list of links")
	}
	h.checksummed = d.verified().int(1)&2 != 0
	mostManaged := d.int(4)
	d.skip(f.lengthSize)
	h.hugeTree = d.address()
	d.skip(9*f.lengthSize + f.offsetSize) // statistics
	h.width, h.start, h.mostDirect = d.int(2), d.length(), d.length()
	h.offsetWidth = (d.int(2) + 7) / 8
	h.lengthWidth = min((log2(h.mostDirect)+7)/8, widthOf(mostManaged))
	d.skip(2)
	h.root, h.rootRows = d.address(), d.int(2)
	require(isPowerOf2(h.width) && isPowerOf2(h.start) && isPowerOf2(h.mostDirect), "a heap has absurd sizes")
	f.eachInTree(tree, kind, func(record *decoder) { visit(record, h) })
}

// object returns what a heap id stands for.
func (h *fractalHeap) object(id *decoder) (d *decoder) {
	switch first := id.int(1); first >> 4 {
	case 0:
		d = h.managed(id.int(h.offsetWidth), id.int(h.lengthWidth))
	case 1:
		d = h.hugeObject(id)
	case 2:
		d = id.part(first&15 + 1)
	default:
		damaged("a heap id is of no known type")
	}
	h.handedOut += int64(d.left())
	require(h.handedOut <= h.Size(), "the objects of a heap overlap")
	return d
}

func (h *fractalHeap) hugeObject(id *decoder) *decoder {
	if id.left() >= h.offsetSize+h.lengthSize {
		return h.at(id.address(), id.length())
	}
	if h.huge == nil {
		h.huge = map[int]*decoder{}
		h.eachInTree(h.hugeTree, hugeObjectTree, func(record *decoder) {
			place := record.part(h.offsetSize + h.lengthSize)
			h.huge[record.length()] = place
		})
	}
	place := h.huge[id.int(min(8, id.left()))]
	require(place != nil, "an object is missing from its heap")
	return h.at(place.address(), place.length())
}

func (h *fractalHeap) managed(offset, length int) *decoder {
	prefix := 5 + h.offsetSize + h.offsetWidth
	address, size := h.root, h.start
	for rows := h.rootRows; rows > 0; {
		row := 0
		for size = h.start; offset >= product(size, h.width); row++ {
			offset -= size * h.width
			size <<= min(row, 1)
		}
		require(row < rows, "an object lies outside its heap")
		d := h.block(address, prefix+rows*h.width*h.offsetSize+4, func(d *decoder) { d.expect("FHIB", 0).verified() })
		d.skip(prefix + (row*h.width+offset/size)*h.offsetSize)
		address, offset, rows = d.address(), offset%size, 0
		if size > h.mostDirect {
			rows = log2(size) - log2(h.start*h.width) + 1
		}
	}
	d := h.block(address, size, func(d *decoder) {
		d.expect("FHDB", 0).skip(prefix - 5)
		if h.checksummed {
			stored := uint32(d.uint(4))
			clear(d.data[prefix:d.next])
			require(lookup3(d.data) == stored, "a block fails its checksum")
		}
	})
	d.skip(offset)
	return d.part(length)
}

// block reads and checks each block once.
func (h *fractalHeap) block(address int64, size int, verify func(*decoder)) *decoder {
	if h.blocks[address] == nil {
		d := h.node(address, size)
		h.blocks[address] = d.data
		verify(d)
	}
	return h.decoder(h.blocks[address])
}
