// Package hdf5 reads HDF5 files, as the HDF Group's "HDF5 File Format Specification" lays them out.
// Comments name its sections. No other reader in pure Go returned the right values for real single-cell files.
//
// It trusts no size or address: every read is held to the file's length, no structure is visited twice, and what is
// not supported is refused by name. A File and its objects may be used from several goroutines.
package hdf5

import (
	"fmt"
	"io"

	"gtsne/internal/format/columnar"
)

// Magic starts the superblock.
const Magic = "\x89HDF\r\n\x1a\n"

// undefined is the address of what has not been written, and the size of a dimension that has no limit.
const undefined = -1

// file is the bytes from the superblock on, to which all addresses are relative.
type file struct {
	*io.SectionReader
	// The widths in bytes of an address and of a length.
	offsetSize, lengthSize int
	memory                 columnar.Memory
}

// Start returns where the superblock lies, or -1 in another kind of file. A user's own block may come before it.
func Start(r *io.SectionReader) int64 {
	magic := make([]byte, len(Magic))
	for at := int64(0); at < r.Size(); at = max(512, 2*at) {
		if _, err := r.ReadAt(magic, at); err == nil && string(magic) == Magic {
			return at
		}
	}
	return -1
}

// Open returns the root group (II.A). No array larger than memory is made.
func Open(r *io.SectionReader, memory columnar.Memory) (root *Object, err error) {
	defer catch(&err, "")
	start := Start(r)
	require(start >= 0, "no HDF5 signature")
	f := &file{SectionReader: io.NewSectionReader(r, start, r.Size()-start), memory: memory}
	d := f.upTo(0, 128)
	d.skip(len(Magic))
	version := d.int(1)
	if version > 3 {
		refuse("superblock version %d", version)
	}
	if version < 2 {
		d.skip(4)
	}
	f.offsetSize, f.lengthSize = d.int(1), d.int(1)
	for _, size := range []int{f.offsetSize, f.lengthSize} {
		if size != 2 && size != 4 && size != 8 {
			refuse("addresses or lengths of %d bytes", size)
		}
	}
	d.skip([]int{9, 13, 1, 1}[version])
	base := d.address()
	d.address() // free space, or the extension
	if end := d.address(); end-base > f.Size() {
		damaged("it has %d of its %d bytes", r.Size(), end-base+start)
	}
	if version < 2 {
		if d.address() != undefined {
			refuse("a driver that spreads it over several files")
		}
		d.length() // the root's name
	}
	address := d.address()
	if version >= 2 {
		d.verify()
	}
	return f.object(address, ""), nil
}

// readInto fills dst from an address.
func (f *file) readInto(dst []byte, address int64) {
	f.holds(address, len(dst))
	if n, err := f.ReadAt(dst, address); n < len(dst) {
		damaged("%v", err)
	}
}

func (f *file) holds(address int64, size int) {
	require(address >= 0 && size >= 0 && int64(size) <= f.Size()-address, "an address or a size lies beyond its end")
}

func (f *file) at(address int64, size int) *decoder {
	f.holds(address, size)
	check(f.memory.Check(int64(size)))
	data := make([]byte, size)
	f.readInto(data, address)
	return f.decoder(data)
}

// upTo is for a structure whose size is not known until it is read.
func (f *file) upTo(address int64, most int) *decoder {
	f.holds(address, 0)
	return f.at(address, int(min(int64(most), f.Size()-address)))
}

// mostPacking is a little over the best ratio that deflate can reach.
const mostPacking = 1100

// mayHold refuses to make room for more bytes than the whole file could unpack to. The format lets a file of a few
// bytes declare an array of any size, and leave it unwritten.
func (f *file) mayHold(count, size int) {
	if int64(product(count, size)) > 1<<24+mostPacking*f.Size() {
		damaged("it claims %d values of %d bytes, which a file of its size cannot hold", count, size)
	}
}

// walk reads the nodes of one linked structure. These cannot repeat or, together, be larger than the file.
type walk struct {
	*file
	seen  map[int64]bool
	bytes int64
}

func (f *file) walk() *walk { return &walk{file: f, seen: map[int64]bool{}} }

func (w *walk) node(address int64, size int) *decoder {
	d := w.at(address, size)
	w.bytes += int64(size)
	require(!w.seen[address] && w.bytes <= w.Size(), "its structures form a loop")
	w.seen[address] = true
	return d
}

// failure carries an error out of the parsers, as a panic that every exported function catches.
type failure struct{ error }

func catch(err *error, path string) {
	switch caught := recover().(type) {
	case nil:
	case failure:
		*err = caught.error
		if path != "" {
			*err = fmt.Errorf("%s: %w", path, caught.error)
		}
	default:
		panic(caught)
	}
}

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func damaged(format string, args ...any) { check(columnar.Damaged(fmt.Sprintf(format, args...))) }

func require(ok bool, otherwise string) {
	if !ok {
		damaged("%s", otherwise)
	}
}

// Unsupported is the error for a valid file that uses what this package does not read.
type Unsupported string

func (u Unsupported) Error() string {
	return "it uses " + string(u) + ", which is not supported; read it in Python or R and write it again, " +
		"plain or with gzip"
}

func refuse(format string, args ...any) { check(Unsupported(fmt.Sprintf(format, args...))) }
