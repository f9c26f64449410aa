package hdf5

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
)

// Array is the values of a dataset or an attribute.
//
// It is read in tiles, the file's chunks or else pieces of a handy size. An array of one dimension is one row.
type Array struct {
	Path string
	// Shape is empty for a single value.
	Shape []int

	file *file
	root *Object
	// stored is the type of an element, and value the part of it that is read: all, or a member of a compound.
	stored *datatype
	value  member
	limits []int64

	rows, cols, tileRows, tileCols int
	// The values lie in compact, or from address on, or in chunks. What was never written has the value fill.
	compact, fill []byte
	address       int64
	chunks        func() (map[int]chunk, error)
	filters       []filter
	// plainEdges is set where the chunks that reach over the array's edge are not filtered.
	plainEdges bool
}

// Class says what the elements are.
func (a *Array) Class() Class { return a.value.class }

// IsNumeric reports whether the elements can be read as numbers, as an enum's can.
func (a *Array) IsNumeric() bool { return slices.Contains([]Class{Int, Float, Bool, Enum}, a.Class()) }

// Len returns the number of elements.
func (a *Array) Len() int { return a.rows * a.cols }

// Members lists the members of a compound.
func (a *Array) Members() []string {
	return lists.Map(a.value.members, func(m member) string { return m.name })
}

// Member returns the array of one member of a compound, or nil.
func (a *Array) Member(name string) *Array {
	at := slices.Index(a.Members(), name)
	if at < 0 {
		return nil
	}
	part := *a
	part.Path, part.value = a.Path+"/"+name, a.value.members[at]
	part.value.offset += a.value.offset
	return &part
}

// Plausible refuses an array that claims more than its file could hold. Call it before making room for all values.
func (a *Array) Plausible() (err error) {
	defer catch(&err, a.Path)
	a.file.mayHold(a.Len(), a.stored.size)
	return nil
}

// newArray reads a datatype and a dataspace (IV.A.2.b).
func (o *Object) newArray(path string, datatype, space *decoder) *Array {
	a := &Array{Path: path, file: o.file, root: o.root, stored: datatype.datatype(0), address: undefined}
	a.value = member{datatype: a.stored}
	version, rank, flags := space.version("dataspace", 1, 2), space.int(1), space.int(1)
	if version == 1 {
		space.skip(5)
	} else if kind := space.int(1); kind == 2 {
		a.Shape, rank = []int{0}, 0 // it has no value at all
	}
	for range rank {
		a.Shape = append(a.Shape, space.length())
	}
	for i, size := range a.Shape {
		limit := int64(size)
		if flags&1 != 0 && i < rank {
			limit = space.orUndefined(o.file.lengthSize)
		}
		require(limit == undefined || limit >= int64(size), "an array is larger than its own limit")
		a.limits = append(a.limits, limit)
	}
	a.rows, a.cols = asTable(a.Shape)
	product(a.rows, a.cols, a.stored.size)
	// Without chunks, a tile is a part of one row, or whole rows.
	const handy = 1 << 18
	a.tileCols = max(1, min(a.cols, handy/a.stored.size))
	a.tileRows = max(1, handy/max(1, a.cols*a.stored.size))
	return a
}

func asTable(shape []int) (rows, cols int) {
	if len(shape) < 2 {
		return 1, product(shape...)
	}
	return shape[0], product(shape[1:]...)
}

func (a *Array) setCompact(d *decoder) { a.compact = d.bytes(a.Len() * a.stored.size) }

// Array returns the values of a dataset. None is read yet.
func (o *Object) Array() (a *Array, err error) {
	defer catch(&err, o.Path)
	datatype, space, layout := o.find(datatypeMessage), o.find(dataspaceMessage), o.find(layoutMessage)
	if datatype == nil || space == nil || layout == nil {
		check(errors.New("it is not an array"))
	}
	if o.index(externalMessage) >= 0 {
		refuse("values that lie in other files")
	}
	a = o.newArray(o.Path, datatype, space)
	a.fill = o.fillValue()
	require(len(a.fill) == 0 || len(a.fill) == a.stored.size, "a fill value is of the wrong size")
	if filters := o.find(filtersMessage); filters != nil {
		a.filters = readFilters(filters)
	}
	a.readLayout(layout)
	return a, nil
}

// ArrayAt is Get, and then Array.
func (o *Object) ArrayAt(below string) (*Array, error) {
	dataset, err := o.Get(below)
	if err != nil {
		return nil, err
	}
	return dataset.Array()
}

// fillValue is empty where that is zero (IV.A.2.e and f).
func (o *Object) fillValue() []byte {
	d := o.find(fillMessage)
	switch {
	case d == nil:
		d = o.find(oldFillMessage)
	case d.version("fill value", 1, 3) == 3:
		if d.int(1)&0x20 == 0 {
			return nil
		}
	default:
		d.skip(2)
		if d.int(1) == 0 {
			return nil
		}
	}
	if d == nil {
		return nil
	}
	return d.bytes(int(max(0, d.orUndefined(4))))
}

// The classes of layout.
const (
	compactLayout = iota
	contiguousLayout
	chunkedLayout
	virtualLayout
)

// readLayout finds where the values lie (IV.A.2.i).
func (a *Array) readLayout(d *decoder) {
	version := d.version("data layout", 3, 5)
	switch class := d.int(1); class {
	case compactLayout:
		a.setCompact(d.part(d.int(2)))
	case contiguousLayout:
		a.address = d.address()
		if a.address != undefined {
			require(d.length() >= a.Len()*a.stored.size, "an array is larger than its storage")
			a.file.holds(a.address, a.Len()*a.stored.size)
		}
	case chunkedLayout:
		index := a.readChunking(d, version)
		a.chunks = sync.OnceValues(func() (chunks map[int]chunk, err error) {
			defer catch(&err, "")
			return index.read(), nil
		})
	case virtualLayout:
		refuse("a virtual dataset")
	default:
		damaged("a layout is of class %d", class)
	}
}

// Tiles returns the numbers of tiles from top to bottom and from left to right.
func (a *Array) Tiles() (down, across int) {
	return parallel.Blocks(a.rows, a.tileRows), parallel.Blocks(a.cols, a.tileCols)
}

// TileShape returns the rows and columns of a whole tile.
func (a *Array) TileShape() (rows, cols int) { return a.tileRows, a.tileCols }

// expect refuses to read elements of another class.
func (a *Array) expect(ok bool, what string) {
	if a.Class() == Other {
		refuse("%s", a.value.what)
	}
	if !ok {
		check(fmt.Errorf("it does not hold %s", what))
	}
}
