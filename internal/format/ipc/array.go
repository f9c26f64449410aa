package ipc

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v15/arrow/bitutil"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
)

// decoder turns batches into arrays in which no offset or index is out of range.
type decoder struct {
	batch
	// borrow is set where numbers need not outlive the batch's body, and so are not copied.
	borrow bool
	// dictionaries holds, by id, an array for each leaf.
	dictionaries map[int64][]columnar.Array
}

// arrays returns those that go with the field's leaves, cut to the wanted length.
func (d *decoder) arrays(f *field, want int, inList bool) (arrays []columnar.Array) {
	if f.Type == columnar.Unreadable && f.kind != typeStruct && (inList || !f.isList()) {
		d.skip(f)
		return []columnar.Array{{Len: want, Values: &columnar.Vector{}}}
	}
	claimed, nulls := d.pair(nodesField)
	length := checkLength(claimed, d.header, int64(len(d.body)))
	if length < want {
		panic(damage(fmt.Sprintf("column %q has fewer values than its rows need", f.name)))
	}
	var null func(int) bool
	switch {
	case f.kind == typeNull:
		return []columnar.Array{{Len: want, Values: &columnar.Vector{}, Null: func(int) bool { return true }}}
	case nulls == 0:
		d.pair(buffersField)
	default:
		valid := bytes.Clone(d.buffer(length, 1))
		null = func(i int) bool { return bitutil.BitIsNotSet(valid, i) }
	}
	switch {
	case f.kind == typeStruct:
		for _, member := range f.children {
			arrays = append(arrays, d.arrays(member, want, inList)...)
		}
	case f.isList():
		arrays = d.lists(f, want)
	case f.values != nil:
		arrays = d.encoded(f, want, null)
	default:
		arrays = append(arrays, columnar.Array{Len: want, Values: d.vector(f, want, null)})
	}
	for i := range arrays {
		mask(&arrays[i], null)
	}
	return arrays
}

// mask makes null what the array's parent has as null.
func mask(a *columnar.Array, parent func(int) bool) {
	own, span := a.Null, a.Span
	switch {
	case parent == nil:
	case span != nil:
		a.Span = func(row int) (int, int, bool) {
			from, to, null := span(row)
			return from, to, null || parent(row)
		}
	default:
		a.Null = func(i int) bool { return parent(i) || own != nil && own(i) }
	}
}

func (d *decoder) lists(f *field, length int) []columnar.Array {
	d.reserve(length, 16)
	start := func(row int) int { return row * f.size }
	if f.kind != typeFixedSizeList {
		offsets := d.offsets(length, f.size)
		start = func(row int) int { return int(offsets[row]) }
	} else if f.size > 0 && length > 1<<62/f.size {
		panic(damage("a list is longer than any file"))
	}
	arrays := d.arrays(f.children[0], start(length), true)
	for i := range arrays {
		arrays[i].Len = length
		arrays[i].Span = func(row int) (int, int, bool) { return start(row), start(row + 1), false }
	}
	return arrays
}

func (d *decoder) encoded(f *field, length int, null func(int) bool) []columnar.Array {
	leaves, known := d.dictionaries[f.dictionary]
	if !known {
		panic(damage(fmt.Sprintf("the dictionary of column %q is missing", f.name)))
	}
	stored, indices := d.vector(f, length, null), make([]int32, length)
	for i := range indices {
		if len(leaves) > 0 && (null == nil || !null(i)) {
			index := stored.At(i)
			if index.Type != columnar.Int || uint64(index.Bits) >= uint64(leaves[0].Len) {
				panic(damage(fmt.Sprintf("column %q points outside its dictionary", f.name)))
			}
			indices[i] = int32(index.Bits)
		}
	}
	return lists.Map(leaves, func(leaf columnar.Array) columnar.Array {
		a := columnar.Array{Len: length, Values: leaf.Values, Index: indices}
		if leaf.Null != nil {
			a.Null = func(i int) bool { return leaf.Null(int(indices[i])) }
		}
		return a
	})
}

func (d *decoder) addDictionary(fields map[int64]*field, header table, body []byte) {
	id, isDelta := header.integer(0, 8, 0), header.integer(2, 1, 0) != 0
	if fields[id] == nil {
		panic(damage("a dictionary belongs to no column"))
	}
	leaves := d.arrays(fields[id], d.begin(header.child(1), body), true)
	for i, earlier := range d.dictionaries[id] {
		if isDelta {
			leaves[i] = joined(earlier, leaves[i])
		}
	}
	d.dictionaries[id] = leaves
	if versions := fields[id].versions; len(leaves) == 1 {
		if isDelta && len(versions) > 0 {
			versions = versions[:len(versions)-1]
		}
		fields[id].versions = append(versions, leaves[0])
	}
}

// joined appends in place, which changes none of the values that a has.
func joined(a, b columnar.Array) columnar.Array {
	v, w := a.Values, b.Values
	whole := columnar.Array{Len: a.Len + b.Len, Values: &columnar.Vector{
		Int32: append(v.Int32, w.Int32...), Int64: append(v.Int64, w.Int64...), Uint64: append(v.Uint64, w.Uint64...),
		Float32: append(v.Float32, w.Float32...), Float64: append(v.Float64, w.Float64...),
		Text: append(v.Text, w.Text...),
	}}
	if a.Null != nil || b.Null != nil {
		whole.Null = func(i int) bool {
			return i < a.Len && a.Null != nil && a.Null(i) || i >= a.Len && b.Null != nil && b.Null(i-a.Len)
		}
	}
	return whole
}

// vector reads what follows the validity bitmap of an array that is not nested.
func (d *decoder) vector(f *field, length int, null func(int) bool) *columnar.Vector {
	v := &columnar.Vector{}
	if f.Type == columnar.Text {
		d.reserve(length, 32)
	} else {
		d.reserve(length, min(max(f.size, 4), 8))
	}
	switch {
	case f.decode != nil:
		raw := slices.Clip(d.buffer(length, 8*f.size)[:length*f.size])
		if !d.borrow {
			raw = bytes.Clone(raw)
		}
		*v = f.decode(raw)
	case f.kind == typeBool:
		bits := d.buffer(length, 1)
		v.Int32 = make([]int32, length)
		for i := range v.Int32 {
			v.Int32[i] = int32(bits[i/8] >> (i % 8) & 1)
		}
	default:
		text := d.texts(f, length)
		v.Text = make([]string, length)
		for i := range v.Text {
			if null == nil || !null(i) {
				// Views can share their bytes, so that a small file may hold much text.
				d.reserve(len(text(i)), 1)
				v.Text[i] = columnar.Printable(string(text(i)))
			}
		}
	}
	return v
}

func (d *decoder) texts(f *field, length int) func(i int) []byte {
	if f.kind != typeBinaryView && f.kind != typeStringView {
		offsets := d.offsets(length, f.size)
		data := d.buffer(int(offsets[length]), 8)
		return func(i int) []byte { return data[offsets[i]:offsets[i+1]] }
	}
	// A view has 16 bytes: a length, and then the text itself or a prefix, a buffer and an offset.
	const viewSize, longestInline = 16, 12
	views := d.buffer(length, 8*viewSize)
	var buffers [][]byte
	for range d.textBuffers() {
		buffers = append(buffers, slices.Clip(d.buffer(0, 8)))
	}
	return func(i int) []byte {
		view := views[i*viewSize:][:viewSize]
		size := signed(view[:4])
		if size <= longestInline {
			return view[4:][:size]
		}
		return buffers[signed(view[8:12])][signed(view[12:]):][:size]
	}
}
