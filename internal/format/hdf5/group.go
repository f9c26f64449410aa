package hdf5

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"gtsne/internal/format/columnar"
)

// link is one member of a group.
type link struct {
	kind    int
	address int64
	// target is the path of a soft link.
	target string
}

const (
	hardLink = 0
	softLink = 1
	// mostSoftLinks is how many are followed in one path, as in the HDF5 library.
	mostSoftLinks = 16
)

// missing is the error for a path that leads nowhere. It matches fs.ErrNotExist.
type missing string

func (m missing) Error() string      { return fmt.Sprintf("it has no %q", string(m)) }
func (missing) Is(target error) bool { return target == fs.ErrNotExist }

// View lets a convention that is built on HDF5 refuse an object, or give a group's members other names. It returns
// the stored name of each member by its new one, which may hold slashes, or nil to leave them.
type View func(*Object) (members map[string]string, err error)

// Through returns the object as view sees it, and so all that is reached from it.
func (o *Object) Through(view View) (*Object, error) {
	if o.view != nil {
		return o, nil
	}
	seen := *o
	members, err := view(&seen)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cmp.Or(o.Path, "its root"), err)
	}
	seen.view = view
	if members == nil {
		return &seen, nil
	}
	stored, err := o.links()
	links := make(map[string]link, len(members))
	for name, storedName := range members {
		member, ok := stored[storedName]
		if !ok {
			return nil, cmp.Or(err, columnar.Damaged(path.Join(o.Path, storedName)+" is missing"))
		}
		links[name] = member
	}
	seen.renamed, seen.links = true, func() (map[string]link, error) { return links, nil }
	return &seen, nil
}

// Names lists a group's members in order. A dataset has none.
func (o *Object) Names() ([]string, error) {
	links, err := o.links()
	return slices.Sorted(maps.Keys(links)), err
}

// Get follows a path from a group. The error for one that leads nowhere matches fs.ErrNotExist.
func (o *Object) Get(below string) (*Object, error) {
	full, hops := path.Join(o.Path, below), 0
	found, err := o.follow(below, &hops)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, missing(full)
	}
	if err != nil {
		return nil, err
	}
	named := *found
	named.Path = full
	return &named, nil
}

// Find is Get, but returns nil for a path that leads nowhere.
func (o *Object) Find(below string) (*Object, error) {
	found, err := o.Get(below)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return found, err
}

func (o *Object) follow(below string, hops *int) (at *Object, err error) {
	defer catch(&err, path.Join(o.Path, below))
	at = o
	if strings.HasPrefix(below, "/") {
		at = o.root
	}
	for below != "" {
		links, err := at.links()
		if err != nil {
			return nil, err
		}
		name, rest, _ := strings.Cut(below, "/")
		if _, whole := links[below]; whole && at.renamed {
			name, rest = below, ""
		}
		below = rest
		member, ok := links[name]
		if !ok && (name == "" || name == ".") {
			continue
		}
		switch {
		case !ok:
			return nil, fs.ErrNotExist
		case member.kind == hardLink:
			at = o.file.object(member.address, path.Join(at.Path, name))
			at.root = o.root
		case member.kind != softLink:
			refuse("a link to another file")
		case *hops == mostSoftLinks:
			check(errors.New("its links form a loop"))
		default:
			*hops++
			at, err = at.follow(member.target, hops)
			if err != nil {
				return nil, err
			}
		}
		if o.view != nil {
			if at, err = at.Through(o.view); err != nil {
				return nil, err
			}
		}
	}
	return at, nil
}

func (o *Object) readLinks() (links map[string]link, err error) {
	defer catch(&err, o.Path)
	links = map[string]link{}
	if table := o.find(symbolTableMessage); table != nil {
		o.file.readSymbolTable(table.address(), table.address(), links)
	}
	for _, m := range o.messages {
		if m.kind == linkMessage {
			readLink(o.file.decoder(m.data), links)
		}
	}
	if info := o.find(linkInfoMessage); info != nil {
		info.version("link info", 0, 0)
		info.skip(info.int(1) & 1 * 8)
		o.file.eachInHeap(info.address(), info.address(), linkNameTree, func(record *decoder, heap *fractalHeap) {
			record.skip(4) // the name's hash
			readLink(heap.object(record), links)
		})
	}
	return links, nil
}

// readLink reads a member of a new-style group (IV.A.2.g).
func readLink(d *decoder, links map[string]link) {
	d.version("link", 1, 1)
	flags := d.int(1)
	member := link{kind: d.int(flags >> 3 & 1)}
	d.skip(flags>>2&1*8 + flags>>4&1) // the order of creation, and the character set
	name := string(d.bytes(d.int(1 << (flags & 3))))
	switch member.kind {
	case hardLink:
		member.address = d.address()
	case softLink:
		member.target = string(d.bytes(d.int(2)))
	}
	links[name] = member
}

// readSymbolTable reads an old-style group: a B-tree of symbol nodes (III.B), with the names in a local heap (III.D).
func (f *file) readSymbolTable(tree, heap int64, links map[string]link) {
	header := f.at(heap, 8+2*f.lengthSize+f.offsetSize).expect("HEAP", 0)
	header.skip(3)
	size := header.length()
	header.skip(f.lengthSize)
	names, used := f.at(header.address(), size), 0
	nameAt := func(offset int) string {
		names.next = 0
		names.skip(offset)
		name := names.name(1)
		used += len(name)
		require(used <= size, "the names of a group overlap")
		return name
	}
	w := f.walk()
	w.eachInOldTree(tree, groupTree, f.lengthSize, func(_ *decoder, address int64) {
		header := f.at(address, 8).expect("SNOD", 1)
		header.skip(1)
		entrySize := f.lengthSize + f.offsetSize + 24
		for node := w.node(address+8, header.int(2)*entrySize); node.left() > 0; {
			entry := node.part(entrySize)
			name, member := nameAt(entry.length()), link{address: entry.address()}
			if cached := entry.int(4); cached == 2 {
				entry.skip(4)
				member = link{kind: softLink, target: nameAt(entry.int(4))}
			}
			links[name] = member
		}
	})
}
