package hdf5

// The types of B-tree, of version 1 and of version 2.
const (
	groupTree = 0
	chunkTree = 1

	hugeObjectTree    = 1
	linkNameTree      = 5
	attributeNameTree = 8
	plainChunkTree    = 10
	filteredChunkTree = 11
)

// deepest is far more levels than any tree that fits in a file has.
const deepest = 32

// eachInOldTree visits the entries in the leaves of a B-tree of version 1 (III.A.1).
func (w *walk) eachInOldTree(root int64, kind, keySize int, visit func(key *decoder, child int64)) {
	var descend func(address int64, above int)
	descend = func(address int64, above int) {
		header := w.at(address, 8)
		require(string(header.bytes(4)) == "TREE" && header.int(1) == kind, "a block lacks its signature TREE")
		level, entries := header.int(1), header.int(2)
		require(level < above, "its structures form a loop")
		node := w.node(address+int64(8+2*w.offsetSize), entries*(keySize+w.offsetSize))
		for range entries {
			key, child := node.part(keySize), node.address()
			if level == 0 {
				visit(key, child)
			} else {
				descend(child, level)
			}
		}
	}
	descend(root, deepest)
}

// eachInTree visits the records of a B-tree of version 2 (III.A.2), in no special order.
func (f *file) eachInTree(address int64, kind int, visit func(record *decoder)) {
	const overhead = 10 // signature, version, type and checksum
	header := f.at(address, 22+f.offsetSize+f.lengthSize).expect("BTHD", 0).verified()
	require(header.int(1) == kind, "a B-tree is of the wrong type")
	nodeSize, recordSize, depth := header.int(4), header.int(2), header.int(2)
	header.skip(2)
	root, inRoot, total := header.address(), header.int(2), header.length()
	require(recordSize > 0 && nodeSize >= overhead+recordSize && depth < deepest, "a B-tree has absurd sizes")

	// A pointer to a child counts the records in it and below it, each in as few bytes as the fullest tree needs.
	most := (nodeSize - overhead) / recordSize
	countWidth, pointerSizes := widthOf(most), make([]int, depth+1)
	for level := 1; level <= depth; level++ {
		pointer := f.offsetSize + countWidth
		if level > 1 {
			pointer += widthOf(most)
		}
		records := max(0, (nodeSize-overhead-pointer)/(recordSize+pointer))
		pointerSizes[level], most = pointer, product(records+1, most)+records
	}

	w := f.walk()
	var descend func(address int64, records, level int)
	descend = func(address int64, records, level int) {
		signature := "BTIN"
		if level == 0 {
			signature = "BTLF"
		}
		size := overhead + product(records, recordSize) + product(records+1, pointerSizes[level])
		node := w.node(address, size).expect(signature, 0).verified()
		node.skip(1)
		total -= records
		for range records {
			visit(node.part(recordSize))
		}
		for node.left() > 0 {
			pointer := node.part(pointerSizes[level])
			descend(pointer.address(), pointer.int(countWidth), level-1)
		}
	}
	if root != undefined {
		descend(root, inRoot, depth)
	}
	require(total == 0, "a B-tree lacks records")
}
