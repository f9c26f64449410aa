// Package ipc reads Arrow IPC files and streams that may be damaged.
//
// Arrow's own reader allocates whatever size a file claims, which can end the process beyond any recover.
// This one checks each size against the bytes that are there, and each offset and index against its target.
package ipc

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
)

// Magic begins and ends an IPC file, and StreamMagic begins a stream.
const (
	Magic       = "ARROW1"
	StreamMagic = "\xff\xff\xff\xff"
)

// The members of the MessageHeader union in Arrow's Message.fbs.
const (
	schemaMessage     = 1
	dictionaryMessage = 2
	batchMessage      = 3
)

// file is an open IPC file or stream.
type file struct {
	schema       *arrow.Schema
	source       io.ReaderAt
	size         int64
	fields       []field
	dictionaries map[int64]field
	// A file lists where its messages are, dictionaries first. Those of a stream follow each other from streamStart.
	blocks      []int64
	streamStart int64
}

type message struct {
	kind             int64
	header           table
	bodyAt, bodySize int64
}

// failure is what the package panics with internally.
type failure struct{ error }

func damage(what string) failure {
	return failure{errors.New("the Arrow file is damaged or cut off: " + what)}
}

func unsupported(what string) failure {
	return failure{errors.New("the Arrow file uses what gtsne cannot read: " + what)}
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

// openFile reads the schema, and nothing of the rows.
func openFile(source io.ReaderAt, size int64) (*file, error) {
	f := &file{source: source, size: size}
	if err := guarded(f.open); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *file) open() {
	if string(f.read(nil, 0, int64(len(Magic)))) != Magic {
		first := f.message(0)
		if first.kind != schemaMessage {
			panic(damage("it does not start with a schema"))
		}
		f.parseSchema(first.header)
		f.streamStart = first.bodyAt + first.bodySize
		return
	}
	const trailerSize = 4 + int64(len(Magic))
	trailer := f.read(nil, f.size-trailerSize, trailerSize)
	if string(trailer[4:]) != Magic {
		panic(damage("its end is missing"))
	}
	footerSize := int64(binary.LittleEndian.Uint32(trailer))
	footer := rootTable(f.read(nil, f.size-trailerSize-footerSize, footerSize))
	f.parseSchema(footer.child(1))
	const dictionaries, batches, blockSize = 2, 3, 24
	for _, list := range []int{dictionaries, batches} {
		start, count := footer.vector(list, blockSize)
		for i := range count {
			f.blocks = append(f.blocks, footer.signed(start+i*blockSize, 8))
		}
	}
}

func (f *file) within(at, size int64) {
	if at < 0 || size < 0 || size > f.size-at {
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
	if m.kind < schemaMessage || m.kind > batchMessage {
		panic(damage("a message is of no known kind"))
	}
	f.within(m.bodyAt, m.bodySize)
	return m
}

// messages visits the dictionaries and batches in the order in which they apply.
func (f *file) messages(visit func(message) error) error {
	next, unread := f.streamStart, f.size
	for i := 0; i < len(f.blocks) || f.streamStart > 0; i++ {
		if f.streamStart == 0 {
			next = f.blocks[i]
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

// rows adds up the rows of the batches without reading them. For compressed batches the count is only the file's claim.
func (f *file) rows() (rows int64, err error) {
	err = f.messages(func(m message) error {
		return guarded(func() {
			if m.kind == batchMessage {
				rows += batchRows(m.header, m.bodySize)
			}
		})
	})
	return rows, err
}

// eachRecord visits the record batches in order. No accessor of their arrays can go out of range.
// A record's memory is used again after visit returns, so copy what you keep, strings too.
func (f *file) eachRecord(visit func(arrow.Record) error) error {
	d := decoder{dictionaries: map[int64]arrow.ArrayData{}}
	defer d.close()
	var body []byte
	return f.messages(func(m message) error {
		var record arrow.Record
		err := guarded(func() {
			if m.kind == dictionaryMessage {
				d.addDictionary(f.dictionaries, m.header, f.read(nil, m.bodyAt, m.bodySize))
				return
			}
			body = f.read(body, m.bodyAt, m.bodySize)
			record = d.record(f.schema, f.fields, m.header, body)
		})
		if err != nil || record == nil {
			return err
		}
		return visit(record)
	})
}
