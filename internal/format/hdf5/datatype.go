package hdf5

import (
	"fmt"
	"slices"
	"strings"
)

// Class says what an array's elements are.
type Class int

// The classes. An enum of FALSE and TRUE, as h5py writes booleans, in any case, is a Bool.
const (
	Other Class = iota
	Int
	Float
	Bool
	Enum
	Text
	Compound
	Reference
)

// datatype describes one element (IV.A.2.d).
type datatype struct {
	class Class
	size  int
	// what names a type of the class Other.
	what              string
	signed, bigEndian bool
	// A Text lies in the global heap if it is variable, and otherwise may be filled up with spaces.
	variable, spacePadded bool
	members               []member
	// element is set for a type that is a list of a fixed length.
	element *datatype
	// names holds the name of each of an enum's values.
	names map[int64]string
}

type member struct {
	name   string
	offset int
	*datatype
}

// ieeeLayouts holds, by size, the fields with which the format describes the usual floating-point numbers.
var ieeeLayouts = map[int]string{
	2: "\x00\x00\x10\x00\x0a\x05\x00\x0a\x0f\x00\x00\x00",
	4: "\x00\x00\x20\x00\x17\x08\x00\x17\x7f\x00\x00\x00",
	8: "\x00\x00\x40\x00\x34\x0b\x00\x34\xff\x03\x00\x00",
}

// datatype reads past a type that is not supported too, since a compound's other members may be.
func (d *decoder) datatype(depth int) *datatype {
	require(depth < deepest, "a datatype is nested too deeply")
	first, flags := d.int(1), d.int(3)
	t := &datatype{size: d.int(4), bigEndian: flags&1 != 0}
	class, version := first&15, first>>4
	require(t.size > 0 && version > 0, "a datatype is empty")
	if version > 5 {
		refuse("version %d of the HDF5 structure \"datatype\"", version)
	}
	nameAlign := 1
	if version < 3 {
		nameAlign = 8
	}
	switch class {
	case 0, 4: // integers, and fields of bits
		offset, precision := d.int(2), d.int(2)
		t.what, t.signed = fmt.Sprintf("integers of %d bits in %d bytes", precision, t.size), flags&8 != 0
		if offset == 0 && precision == 8*t.size && isPowerOf2(t.size) && t.size <= 8 {
			t.class = Int
		}
	case 1:
		t.what = fmt.Sprintf("floating-point numbers of %d bytes in an unusual form", t.size)
		const orderAndNormalisation, impliedBit = 0x70, 0x20
		if string(d.bytes(12)) == ieeeLayouts[t.size] && flags&orderAndNormalisation == impliedBit &&
			flags>>8 == 8*t.size-1 {
			t.class = Float
		}
	case 2:
		t.what = "times"
		d.skip(2)
	case 3:
		t.class, t.spacePadded = Text, flags&15 == 2
	case 5:
		t.what = "opaque values"
		d.skip(flags & 255)
	case 6:
		t.class = Compound
		for range flags & 0xffff {
			t.members = append(t.members, d.member(t.size, version, nameAlign, depth))
		}
	case 7:
		t.what = "references to regions or of the newer kind"
		if flags&15 == 0 && t.size == d.offsetSize {
			t.class = Reference
		}
	case 8:
		return d.enum(t.size, flags&0xffff, nameAlign, depth)
	case 9:
		t.what = "lists of variable length"
		if d.datatype(depth+1).size == 1 && flags&15 == 1 && t.size == 8+d.offsetSize {
			t.class, t.variable = Text, true
		}
	case 10:
		t.what = "elements that are themselves arrays"
		rank := d.int(1)
		if version < 3 {
			d.skip(3 + 4*rank)
		}
		d.skip(4 * rank)
		if element := d.datatype(depth + 1); rank == 1 && t.size%element.size == 0 {
			t.element = element
		}
	case 11:
		t.what = "complex numbers"
		d.datatype(depth + 1)
	default:
		refuse("a datatype of class %d", class)
	}
	return t
}

func (d *decoder) member(within, version, nameAlign, depth int) member {
	m := member{name: d.name(nameAlign)}
	rank := 0
	if version < 3 {
		m.offset = d.int(4)
	} else {
		m.offset = d.int(widthOf(within))
	}
	if version == 1 {
		rank = d.int(1)
		d.skip(27)
	}
	m.datatype = d.datatype(depth + 1)
	require(m.offset+m.size <= within, "a member lies outside its compound")
	if rank > 0 {
		m.class, m.what = Other, "elements that are themselves arrays"
	}
	return m
}

func (d *decoder) enum(size, count, nameAlign, depth int) *datatype {
	t := d.datatype(depth + 1)
	require(t.size == size, "an enum is not the size of its values")
	var names []string
	for range count {
		names = append(names, textOf([]byte(d.name(nameAlign))))
	}
	values := d.bytes(count * size)
	if t.class != Int {
		return t
	}
	t.class, t.names = Enum, map[int64]string{}
	for i, name := range names {
		t.names[t.whole(values[i*size:][:size])] = name
	}
	// R's writers add a third name, NA.
	if strings.EqualFold(t.names[0], "false") && strings.EqualFold(t.names[1], "true") &&
		(count == 2 || count == 3 && slices.Contains(names, "NA")) {
		t.class = Bool
	}
	return t
}

// whole returns the value of one stored integer.
func (t *datatype) whole(raw []byte) (value int64) {
	for i := range raw {
		if !t.bigEndian {
			i = len(raw) - 1 - i
		}
		value = value<<8 | int64(raw[i])
	}
	if spare := 64 - 8*len(raw); t.signed {
		value = value << spare >> spare
	}
	return value
}
