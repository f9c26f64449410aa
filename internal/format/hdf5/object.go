package hdf5

import (
	"slices"
	"sync"
)

// The types of header message that are read (IV.A.2).
const (
	dataspaceMessage     = 0x01
	linkInfoMessage      = 0x02
	datatypeMessage      = 0x03
	oldFillMessage       = 0x04
	fillMessage          = 0x05
	linkMessage          = 0x06
	externalMessage      = 0x07
	layoutMessage        = 0x08
	filtersMessage       = 0x0b
	attributeMessage     = 0x0c
	continuationMessage  = 0x10
	symbolTableMessage   = 0x11
	attributeInfoMessage = 0x15
	lastKnownMessage     = 0x18
)

// The flags of a message.
const (
	sharedFlag    = 0x02
	essentialFlag = 0x80
)

// Object is a group or a dataset.
type Object struct {
	// Path is the way by which the object was reached. It is empty for the root, and starts with no slash.
	Path string

	file     *file
	root     *Object
	messages []message
	links    func() (map[string]link, error)
	// view, if set, sees each object that is reached from this one. Renamed is set if it named this one's members.
	view    View
	renamed bool
}

type message struct {
	kind, flags int
	data        []byte
}

// object reads an object's header (IV.A.1).
func (f *file) object(address int64, path string) *Object {
	o := &Object{Path: path, file: f}
	o.root, o.links = o, sync.OnceValues(o.readLinks)
	w, prefix := f.walk(), f.upTo(address, 40)
	// A message's header has its type, size and flags, and then some bytes that are not needed.
	modern, kindWidth, unused := prefix.left() > 0 && prefix.data[0] == 'O', 2, 3
	var first *decoder
	if modern {
		flags := prefix.expect("OHDR", 2).int(1)
		prefix.skip(flags>>5&1*16 + flags>>4&1*4) // times, and limits on attributes
		size := prefix.int(1 << (flags & 3))
		first = w.node(address, prefix.next+size+4).verified()
		first.skip(prefix.next)
		kindWidth, unused = 1, flags>>2&1*2
	} else {
		require(prefix.int(1) == 1, "a link leads to no object")
		prefix.skip(7)
		first = w.node(address+16, prefix.int(4))
	}
	for blocks := []*decoder{first}; len(blocks) > 0; blocks = blocks[1:] {
		for d := blocks[0]; d.left() >= kindWidth+3+unused; {
			kind, size, flags := d.int(kindWidth), d.int(2), d.int(1)
			d.skip(unused)
			body := d.part(size)
			switch {
			case kind == continuationMessage:
				more := w.node(body.address(), body.length())
				if modern {
					require(string(more.verified().bytes(4)) == "OCHK", "a block lacks its signature OCHK")
				}
				blocks = append(blocks, more)
			case kind > lastKnownMessage && flags&essentialFlag != 0:
				refuse("a header message of type %d", kind)
			case kind != 0:
				o.messages = append(o.messages, message{kind, flags, body.data})
			}
		}
	}
	return o
}

func (o *Object) index(kind int) int {
	return slices.IndexFunc(o.messages, func(m message) bool { return m.kind == kind })
}

// find returns the first message of a type, or nil.
func (o *Object) find(kind int) *decoder {
	at := o.index(kind)
	if at < 0 {
		return nil
	}
	return o.file.decoder(o.messages[at].data).resolved(kind, o.messages[at].flags&sharedFlag != 0)
}

// resolved returns the message itself or, if it is shared, the one that it points to, such as a named datatype.
func (d *decoder) resolved(kind int, shared bool) *decoder {
	if !shared {
		return d
	}
	version, place := d.version("shared message", 1, 3), d.int(1)
	if version == 1 {
		d.skip(6 + d.lengthSize)
	}
	if version == 3 && place == 1 {
		refuse("a table of shared header messages")
	}
	owner := d.object(d.address(), "")
	at := owner.index(kind)
	require(at >= 0 && owner.messages[at].flags&sharedFlag == 0, "a shared message is missing")
	return d.decoder(owner.messages[at].data)
}

// IsGroup reports whether the object has members and no values.
func (o *Object) IsGroup() bool {
	return o.index(symbolTableMessage) >= 0 || o.index(linkInfoMessage) >= 0
}

// Attribute returns the attribute of a name, or nil if there is none (IV.A.2.m).
func (o *Object) Attribute(name string) (found *Array, err error) {
	path := o.Path + "@" + name
	defer catch(&err, path)
	consider := func(d *decoder) {
		version, flags := d.version("attribute", 1, 3), d.int(1)
		nameSize, typeSize, spaceSize := d.int(2), d.int(2), d.int(2)
		align := 1
		switch version {
		case 1:
			align, flags = 8, 0
		case 3:
			d.skip(1) // the name's character set
		}
		if found != nil || d.part(roundUp(nameSize, align)).name(1) != name {
			return
		}
		datatype := d.part(roundUp(typeSize, align)).resolved(datatypeMessage, flags&1 != 0)
		dataspace := d.part(roundUp(spaceSize, align)).resolved(dataspaceMessage, flags&2 != 0)
		array := o.newArray(path, datatype, dataspace)
		array.setCompact(d)
		found = array
	}
	for _, m := range o.messages {
		if m.kind == attributeMessage {
			consider(o.file.decoder(m.data).resolved(attributeMessage, m.flags&sharedFlag != 0))
		}
	}
	if info := o.find(attributeInfoMessage); info != nil {
		info.version("attribute info", 0, 0)
		info.skip(info.int(1) & 1 * 2)
		o.file.eachInHeap(info.address(), info.address(), attributeNameTree, func(record *decoder, heap *fractalHeap) {
			id := record.part(8)
			consider(heap.object(id).resolved(attributeMessage, record.int(1)&sharedFlag != 0))
		})
	}
	return found, nil
}
