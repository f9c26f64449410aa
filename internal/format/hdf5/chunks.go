package hdf5

import (
	"slices"

	"gtsne/internal/base/parallel"
)

// chunk is where a tile is stored.
type chunk struct {
	address int64
	size    int
	// skipped has a bit for each filter that was not applied.
	skipped uint32
}

// The kinds of chunk index (appendix C). The layouts before version 4 have only the first.
const (
	oldTreeIndex = iota
	singleChunkIndex
	implicitIndex
	fixedArrayIndex
	extensibleArrayIndex
	treeIndex
)

// chunkIndex finds the chunks of an array.
type chunkIndex struct {
	*Array
	kind int
	// first holds the index's address and, for a single or an unfiltered chunk, all that is to know of it.
	first chunk
	shape []int
	// counts holds the number of chunks along each dimension.
	counts []int
	found  map[int]chunk
}

func (a *Array) readChunking(d *decoder, version int) *chunkIndex {
	x := &chunkIndex{Array: a}
	flags, width := 0, 4
	if version > 3 {
		flags = d.int(1)
	}
	rank := d.int(1) - 1
	if version > 3 {
		width = d.int(1)
	} else {
		x.first.address = d.address()
	}
	require(rank == len(a.Shape) && rank > 0, "an array and its chunks differ in their dimensions")
	for _, size := range a.Shape {
		extent := d.int(width)
		require(extent > 0, "a chunk is empty")
		x.shape, x.counts = append(x.shape, extent), append(x.counts, parallel.Blocks(size, extent))
	}
	require(d.int(width) == a.stored.size, "an array and its chunks differ in their elements")
	a.tileRows, a.tileCols = asTable(x.shape)
	a.plainEdges = flags&1 != 0
	x.first.size = product(a.tileRows, a.tileCols, a.stored.size)
	if version == 3 {
		return x
	}
	x.kind = d.int(1)
	if x.kind < singleChunkIndex || x.kind > treeIndex {
		refuse("a chunk index of type %d", x.kind)
	}
	if x.kind == singleChunkIndex && flags&2 != 0 {
		x.first.size, x.first.skipped = d.length(), uint32(d.uint(4))
	}
	d.skip([]int{fixedArrayIndex: 1, extensibleArrayIndex: 5, treeIndex: 6}[x.kind]) // the index repeats these
	x.first.address = d.address()
	return x
}

// read returns the chunks that were written, by their tile's number.
func (x *chunkIndex) read() map[int]chunk {
	if len(x.shape) > 2 {
		refuse("chunks of %d dimensions", len(x.shape))
	}
	x.found = map[int]chunk{}
	address, place := x.first.address, make([]int, len(x.shape))
	if address == undefined || x.Len() == 0 {
		return x.found
	}
	switch x.kind {
	case oldTreeIndex:
		x.file.walk().eachInOldTree(address, chunkTree, 16+8*len(place), func(key *decoder, child int64) {
			c := chunk{child, key.int(4), uint32(key.uint(4))}
			for i, extent := range x.shape {
				offset := key.int(8)
				require(offset%extent == 0, "a chunk lies off the grid")
				place[i] = offset / extent
			}
			x.add(place, c)
		})
	case singleChunkIndex:
		require(product(x.counts...) == 1, "an array is larger than its only chunk")
		x.add(place, x.first)
	case implicitIndex:
		count := product(x.capacity(0), x.capacity(len(place)-1))
		if len(place) == 1 {
			count = x.capacity(0)
		}
		x.file.holds(address, product(count, x.first.size))
		for number := range count {
			x.add(x.placeOf(number, place), chunk{address: address + int64(number*x.first.size), size: x.first.size})
		}
	case fixedArrayIndex, extensibleArrayIndex:
		each := x.file.eachInFixedArray
		if x.kind == extensibleArrayIndex {
			each = x.file.eachInExtensibleArray
		}
		each(address, func(number int, entry *decoder) { x.add(x.placeOf(number, place), x.entry(entry)) })
	case treeIndex:
		kind := plainChunkTree
		if len(x.filters) > 0 {
			kind = filteredChunkTree
		}
		x.file.eachInTree(address, kind, func(record *decoder) {
			c := x.entry(record.part(record.left() - 8*len(place)))
			for i := range place {
				place[i] = record.int(8)
			}
			x.add(place, c)
		})
	}
	return x.found
}

// entry reads an address and, if the array is filtered, a size in whatever width is left beside the mask.
func (x *chunkIndex) entry(d *decoder) chunk {
	c := chunk{address: d.address(), size: x.first.size}
	if len(x.filters) > 0 && c.address != undefined {
		c.size, c.skipped = d.int(d.left()-4), uint32(d.uint(4))
	}
	return c
}

// capacity returns the number of chunks along a dimension once that has grown to its limit.
func (x *chunkIndex) capacity(dimension int) int {
	limit := x.limits[dimension]
	require(limit > 0 && limit <= largest, "a chunk index does not fit its array's limits")
	return parallel.Blocks(int(limit), x.shape[dimension])
}

// placeOf fills place for the chunk of a number. Chunks are numbered by rows, unless the columns have no limit.
func (x *chunkIndex) placeOf(number int, place []int) []int {
	if len(place) == 1 {
		place[0] = number
		return place
	}
	slow := max(0, slices.Index(x.limits, undefined))
	across := x.capacity(1 - slow)
	place[slow], place[1-slow] = number/across, number%across
	return place
}

// add leaves out a chunk beyond the array's present size.
func (x *chunkIndex) add(place []int, c chunk) {
	tile := 0
	for i, count := range x.counts {
		if place[i] >= count || c.address == undefined {
			return
		}
		tile = tile*count + place[i]
	}
	_, twice := x.found[tile]
	require(!twice, "a chunk is listed twice")
	x.file.holds(c.address, c.size)
	x.found[tile] = c
}
