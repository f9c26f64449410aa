// Package ipc reads Arrow IPC files and streams that may be damaged.
//
// Arrow v15's own reader allocates whatever size a file claims, which can end the process beyond any recover, and
// trusts offsets and indices (TestArrowsOwnReaderTrustsSizes). It also copies every buffer, which slows each read from
// the cache (BenchmarkLists). This one checks each size against the bytes that are there, and each offset and index
// against its target. See "Arrow Columnar Format" in Arrow's specification.
package ipc

import (
	"encoding/binary"
	"errors"
	"io"

	"gtsne/internal/format/columnar"
)

// Magic begins and ends an IPC file, and StreamMagic begins a stream.
const (
	Magic       = "ARROW1"
	StreamMagic = "\xff\xff\xff\xff"
)

// The members of the MessageHeader union in Arrow's Message.fbs.
const (
	schemaMessage = iota + 1
	dictionaryMessage
	batchMessage
	tensorMessage
	sparseTensorMessage
)

// file is an open IPC file or stream.
type file struct {
	schema
	source *io.SectionReader
	// A file lists where its messages are, dictionaries first. Those of a stream follow each other from streamStart.
	blocks      []int64
	streamStart int64
	// unfinished is set once a stream is seen to end without its marker, which the format allows.
	unfinished bool
}

type message struct {
	kind, version    int64
	header           table
	bodyAt, bodySize int64
}

// failure is what the package panics with internally.
type failure struct{ error }

func damage(what string) failure {
	return failure{errors.New("the Arrow file is damaged or cut off: " + what)}
}

func unsupported(what string) failure {
	return failure{columnar.Unsupported(what, "write the file again with pyarrow's plain types, or as Parquet")}
}

func guarded(work func()) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case failure:
			err = cause.error
		default:
			err = damage("its metadata contradicts itself").error
		}
	}()
	work()
	return nil
}

// open reads the schema, and nothing of the rows.
func (f *file) open() {
	if string(f.read(nil, 0, int64(len(Magic)))) != Magic {
		first := f.message(0)
		if first.kind != schemaMessage {
			panic(damage("it does not start with a schema"))
		}
		f.parse(first.header)
		f.streamStart = first.bodyAt + first.bodySize
		return
	}
	const trailerSize = 4 + int64(len(Magic))
	trailer := f.read(nil, f.source.Size()-trailerSize, trailerSize)
	if string(trailer[4:]) != Magic {
		panic(damage("its end is missing"))
	}
	footerSize := int64(binary.LittleEndian.Uint32(trailer))
	footer := rootTable(f.read(nil, f.source.Size()-trailerSize-footerSize, footerSize))
	f.parse(footer.child(1))
	const dictionaries, batches, blockSize = 2, 3, 24
	for _, list := range []int{dictionaries, batches} {
		start, count := footer.vector(list, blockSize)
		for i := range count {
			f.blocks = append(f.blocks, footer.signed(start+i*blockSize, 8))
		}
	}
}

func (f *file) within(at, size int64) {
	if at < 0 || size < 0 || size > f.source.Size()-at {
		panic(damage("a part of it lies beyond its end"))
	}
}

// read uses buffer if that is large enough.
func (f *file) read(buffer []byte, at, size int64) []byte {
	f.within(at, size)
	if int64(cap(buffer)) < size {
		buffer = make([]byte, size)
	}
	buffer = buffer[:size]
	if n, err := f.source.ReadAt(buffer, at); n < len(buffer) {
		panic(failure{err})
	}
	return buffer
}

// message has kind 0 at the mark that ends a stream.
func (f *file) message(at int64) message {
	word := func() int64 {
		at += 4
		return int64(int32(binary.LittleEndian.Uint32(f.read(nil, at-4, 4))))
	}
	size := word()
	if size == -1 { // writers before Arrow 0.15 omit this mark
		size = word()
	}
	if size == 0 {
		return message{}
	}
	t := rootTable(f.read(nil, at, size))
	m := message{kind: t.integer(1, 1, 0), header: t.child(2), bodyAt: at + size, bodySize: t.integer(3, 8, 0)}
	m.version = t.integer(0, 2, 0)
	if m.kind == tensorMessage || m.kind == sparseTensorMessage {
		panic(failure{columnar.Unsupported("an Arrow tensor", "save its to_numpy() as .npy")})
	}
	if m.kind < schemaMessage || m.kind > batchMessage {
		panic(damage("a message is of no known kind"))
	}
	f.within(m.bodyAt, m.bodySize)
	return m
}

// messages visits the dictionaries and batches in the order in which they apply.
func (f *file) messages(visit func(message) error) error {
	next, unread := f.streamStart, f.source.Size()
	for i := 0; i < len(f.blocks) || f.streamStart > 0; i++ {
		if f.streamStart == 0 {
			next = f.blocks[i]
		} else if next == f.source.Size() {
			f.unfinished = true
			return nil
		}
		var m message
		if err := guarded(func() { m = f.message(next) }); err != nil {
			return err
		}
		if m.kind == 0 && f.streamStart > 0 {
			return nil
		}
		end := m.bodyAt + m.bodySize
		unread -= end - next
		if unread < 0 || m.kind <= schemaMessage {
			return damage("its batches overlap or are out of place").error
		}
		if err := visit(m); err != nil {
			return err
		}
		next = end
	}
	return nil
}
