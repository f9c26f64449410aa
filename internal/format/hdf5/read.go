package hdf5

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/parquet-go/bitpack/unsafecast"
	"golang.org/x/sys/cpu"

	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
)

// tile is a rectangle of an array, as the file has it.
type tile struct {
	row, col, rows, cols int
	// Row r starts at element r*stride of values, which holds only the part of each element that is read.
	stride int
	values []byte
}

// readTile returns a tile that is valid until s is used again.
func (a *Array) readTile(s *scratch, down, across int) tile {
	t := tile{row: down * a.tileRows, col: across * a.tileCols}
	t.rows, t.cols = min(a.tileRows, a.rows-t.row), min(a.tileCols, a.cols-t.col)
	size := a.stored.size
	var stored chunk
	var written bool
	if a.chunks != nil {
		chunks, err := a.chunks()
		check(err)
		_, perRow := a.Tiles()
		stored, written = chunks[down*perRow+across]
	}
	start := (t.row*a.cols + t.col) * size
	switch {
	case written:
		t.stride = a.tileCols
		a.readChunk(s, stored, a.plainEdges && t.rows*t.cols < a.tileRows*a.tileCols)
	case a.compact != nil:
		t.stride = t.cols
		s.data = append(s.data[:0], a.compact[start:start+t.rows*t.cols*size]...)
	case a.address != undefined:
		t.stride = t.cols
		s.data = resized(s.data, t.rows*t.cols*size)
		a.file.readInto(s.data, a.address+int64(start))
	default: // one row of fill values serves for all
		a.file.mayHold(t.cols, size)
		s.data = resized(s.data, t.cols*size)
		clear(s.data)
		for at := 0; at < len(s.data) && len(a.fill) > 0; at += size {
			copy(s.data[at:], a.fill)
		}
	}
	t.values = s.data
	if part := a.value.size; part < size {
		count := len(s.data) / size
		for i := range count {
			copy(s.data[i*part:], s.data[i*size+a.value.offset:][:part])
		}
		t.values = s.data[:count*part]
	}
	return t
}

func (a *Array) readChunk(s *scratch, c chunk, plain bool) {
	size := a.tileRows * a.tileCols * a.stored.size
	a.file.mayHold(a.tileRows*a.tileCols, a.stored.size)
	check(a.file.memory.Check(int64(c.size + 2*size)))
	s.data = resized(s.data, c.size)
	a.file.readInto(s.data, c.address)
	if plain {
		c.skipped = math.MaxUint32
	}
	s.unfilter(a.filters, c.skipped, size)
}

// toNative puts the bytes of each number in this machine's order.
func (t *datatype) toNative(values []byte) {
	if t.bigEndian != cpu.IsBigEndian && t.size > 1 {
		for number := range slices.Chunk(values, t.size) {
			slices.Reverse(number)
		}
	}
}

// Number is a type that arrays are read as. A value that an integer type cannot hold exactly is an error.
type Number interface {
	int32 | int64 | uint64 | float32 | float64
}

var errRange = errors.New("it holds a number that is out of range or not whole")

// convert fills dst from the start of values, which are in this machine's order.
func convert[T Number](dst []T, values []byte, t *datatype) {
	switch size := t.size; {
	case t.class == Float && size == 2:
		halves := make([]float32, len(dst))
		for i := range halves {
			halves[i] = columnar.Half(binary.NativeEndian.Uint16(values[2*i:]))
		}
		convertFrom[float32](dst, unsafecast.Slice[byte](halves))
	case t.class == Float && size == 4:
		convertFrom[float32](dst, values)
	case t.class == Float:
		convertFrom[float64](dst, values)
	case t.signed && size == 1:
		convertFrom[int8](dst, values)
	case t.signed && size == 2:
		convertFrom[int16](dst, values)
	case t.signed && size == 4:
		convertFrom[int32](dst, values)
	case t.signed:
		convertFrom[int64](dst, values)
	case size == 1:
		convertFrom[uint8](dst, values)
	case size == 2:
		convertFrom[uint16](dst, values)
	case size == 4:
		convertFrom[uint32](dst, values)
	default:
		convertFrom[uint64](dst, values)
	}
}

func convertFrom[From columnar.Number, To Number](dst []To, values []byte) {
	src := unsafecast.Slice[From](values)[:len(dst)]
	switch same := any(dst).(type) {
	case []From:
		copy(same, src)
	case []float32, []float64:
		columnar.Convert(dst, src)
	default:
		for i, value := range src {
			dst[i] = To(value)
			if From(dst[i]) != value || (dst[i] < 0) != (value < 0) {
				check(errRange)
			}
		}
	}
}

// ScanTile passes each row of one tile to emit, with the place of its first value.
func ScanTile(a *Array, down, across int, emit func(row, col int, values []float32) error) (err error) {
	defer catch(&err, a.Path)
	a.expect(a.IsNumeric(), "numbers")
	s := scratches.Get().(*scratch)
	defer scratches.Put(s)
	t := a.readTile(s, down, across)
	a.value.toNative(t.values)
	count := (t.rows-1)*t.stride + t.cols
	s.spare = resized(s.spare, 4*count)
	values := unsafecast.Slice[float32](s.spare)
	convert(values, t.values, a.value.datatype)
	for r := range t.rows {
		if err := emit(t.row+r, t.col, values[r*t.stride:][:t.cols]); err != nil {
			return err
		}
	}
	return nil
}

// Read fills dst with the numbers of an array of one dimension, starting at from. It decodes chunks in parallel.
func Read[T Number](ctx context.Context, a *Array, dst []T, from int) (err error) {
	defer catch(&err, a.Path)
	a.expect(a.IsNumeric(), "numbers")
	a.eachPiece(ctx, from, from+len(dst), func(at int, values []byte) {
		a.value.toNative(values)
		convert(dst[at-from:][:len(values)/a.value.size], values, a.value.datatype)
	})
	return nil
}

// eachPiece passes the elements in a range of an array of one dimension to use, in pieces and in parallel.
func (a *Array) eachPiece(ctx context.Context, from, to int, use func(at int, values []byte)) {
	if from == to {
		return
	}
	require(a.rows == 1, "a list of values has several dimensions")
	require(from >= 0 && to <= a.cols, "an array is shorter than another says")
	first, size := from/a.tileCols, a.value.size
	// The earliest failure is the one reported, on any number of threads.
	var earliest atomic.Pointer[tileFailure]
	check(parallel.For(ctx, (to-1)/a.tileCols+1-first, func(_, number int) {
		if failed := earliest.Load(); failed != nil && failed.number < number {
			return
		}
		var err error
		defer func() { record(&earliest, number, err) }()
		defer catch(&err, "")
		s := scratches.Get().(*scratch)
		defer scratches.Put(s)
		t := a.readTile(s, 0, first+number)
		start, end := max(from, t.col), min(to, t.col+t.cols)
		use(start, t.values[(start-t.col)*size:(end-t.col)*size])
	}))
	if failed := earliest.Load(); failed != nil {
		check(failed.err)
	}
}

type tileFailure struct {
	number int
	err    error
}

func record(earliest *atomic.Pointer[tileFailure], number int, err error) {
	for err != nil {
		old := earliest.Load()
		if old != nil && old.number < number || earliest.CompareAndSwap(old, &tileFailure{number, err}) {
			return
		}
	}
}
