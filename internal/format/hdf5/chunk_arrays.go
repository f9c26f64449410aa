package hdf5

import "gtsne/internal/base/parallel"

// entryArray is what the fixed and the extensible array of chunks share: blocks of entries, large ones in pages.
type entryArray struct {
	*walk
	entrySize, pageEntries int
	visit                  func(number int, entry *decoder)
}

func (f *file) entryArray(entrySize, pageBits int, visit func(int, *decoder)) *entryArray {
	require(entrySize > 0 && pageBits < 31, "a chunk index has absurd sizes")
	return &entryArray{f.walk(), entrySize, 1 << pageBits, visit}
}

// block reads a checked block, and skips what all start with.
func (a *entryArray) block(address int64, signature string, body int) (d *decoder, end int64) {
	size := 10 + a.offsetSize + body
	d = a.node(address, size).expect(signature, 0).verified()
	d.skip(1 + a.offsetSize)
	return d, address + int64(size)
}

func (a *entryArray) entries(d *decoder, first, count int) {
	for i := range count {
		a.visit(first+i, d.part(a.entrySize))
	}
}

// pageCount is 0 for a block that holds its entries itself.
func (a *entryArray) pageCount(entries int) int {
	if entries <= a.pageEntries {
		return 0
	}
	return parallel.Blocks(entries, a.pageEntries)
}

// pages visits the entries in the pages that were written, which have their bit set in written, from firstBit on.
func (a *entryArray) pages(address int64, first, count int, written []byte, firstBit int) {
	for page := range a.pageCount(count) {
		from, to := parallel.Span(page, count, a.pageEntries)
		size, bit := product(to-from, a.entrySize)+4, firstBit+page
		if written[bit/8]&(0x80>>(bit%8)) != 0 {
			a.entries(a.node(address, size).verified(), first+from, to-from)
		}
		address += int64(size)
	}
}

// eachInFixedArray reads the index of an array that cannot grow without limit (VII.C).
func (f *file) eachInFixedArray(address int64, visit func(number int, entry *decoder)) {
	header := f.at(address, 12+f.lengthSize+f.offsetSize).expect("FAHD", 0).verified()
	header.skip(1)
	a := f.entryArray(header.int(1), header.int(1), visit)
	count, address := header.length(), header.address()
	switch pages := a.pageCount(count); {
	case address == undefined:
	case pages == 0:
		d, _ := a.block(address, "FADB", product(count, a.entrySize))
		a.entries(d, 0, count)
	default:
		d, end := a.block(address, "FADB", parallel.Blocks(pages, 8))
		a.pages(end, 0, count, d.bytes(d.left()), 0)
	}
}

// eachInExtensibleArray reads the index of an array with one unlimited dimension (VII.D). The first entries lie in the
// index block. The rest lie in data blocks, in groups that double by turns in the number and in the size of their
// blocks. The index block points to the data blocks of the first groups, and to a secondary block for each later one.
func (f *file) eachInExtensibleArray(address int64, visit func(number int, entry *decoder)) {
	header := f.at(address, 16+6*f.lengthSize+f.offsetSize).expect("EAHD", 0).verified()
	header.skip(1)
	entrySize, countBits, inIndex := header.int(1), header.int(1), header.int(1)
	fewestEntries, fewestBlocks := header.int(1), header.int(1)
	a := f.entryArray(entrySize, header.int(1), visit)
	header.skip(4 * f.lengthSize)
	used := header.length()
	header.skip(f.lengthSize)
	address = header.address()
	if address == undefined {
		return
	}
	groups, directGroups := 1+countBits-log2(fewestEntries), 2*log2(fewestBlocks)
	require(isPowerOf2(fewestEntries) && isPowerOf2(fewestBlocks) && countBits <= 64 && groups >= directGroups,
		"a chunk index has absurd sizes")
	offsetWidth := parallel.Blocks(countBits, 8)
	index, _ := a.block(address, "EAIB", inIndex*entrySize+(2*(fewestBlocks-1)+groups-directGroups)*f.offsetSize)
	a.entries(index, 0, inIndex)
	for group, first := 0, inIndex; group < groups && first < used; group++ {
		blocks, entries := 1<<(group/2), product(fewestEntries, 1<<((group+1)/2))
		pages, addresses := a.pageCount(entries), index
		var written []byte
		if group >= directGroups {
			secondary := index.address()
			if secondary == undefined {
				first += product(blocks, entries)
				continue
			}
			bitmapSize := product(blocks, parallel.Blocks(pages, 8))
			addresses, _ = a.block(secondary, "EASB", offsetWidth+bitmapSize+blocks*f.offsetSize)
			addresses.skip(offsetWidth)
			written = addresses.bytes(bitmapSize)
		}
		for block := range blocks {
			switch address := addresses.address(); {
			case address == undefined:
			case pages == 0:
				d, _ := a.block(address, "EADB", offsetWidth+entries*entrySize)
				d.skip(offsetWidth)
				a.entries(d, first, entries)
			default:
				require(written != nil, "a chunk index has absurd sizes")
				_, end := a.block(address, "EADB", offsetWidth)
				a.pages(end, first, entries, written, block*pages)
			}
			first += entries
		}
	}
}
