package artifactfile

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"gtsne/internal/format/ipc"
	"gtsne/internal/format/parquetfile"
)

// ErrFormat is returned for a file that is in neither format.
var ErrFormat = errors.New("it is neither an Arrow IPC file nor a Parquet file")

// snappyExpansion bounds how much larger than its file the content of a Parquet file from WriteParquet is.
const snappyExpansion = 24

// Reader is an open file whose rows have not been read.
type Reader struct {
	Metadata map[string]string

	size    int64
	columns func(capacity) ([]Column, error)
}

// Open reads a file's metadata. It tells the format from the content.
func Open(source io.ReaderAt, size int64) (*Reader, error) {
	var start [len(ipc.Magic)]byte
	if n, err := source.ReadAt(start[:], 0); n < len(start) && !errors.Is(err, io.EOF) {
		return nil, err
	}
	switch {
	case string(start[:]) == ipc.Magic:
		return openIPC(source, size)
	case string(start[:4]) == parquetfile.Magic:
		return openParquet(source, size)
	}
	return nil, ErrFormat
}

// MostBytes bounds the size of the file's content.
func (r *Reader) MostBytes() int64 { return r.size * snappyExpansion }

// Columns reads every column, with flat float32 ones as float64.
// It expects the given number of rows, and of items in each list column. Being claims,
// they are allocated in advance only as far as the file's size makes them likely; the caller checks the result.
func (r *Reader) Columns(rows, items int64) ([]Column, error) {
	return r.columns(capacity{maxRows: max(0, rows), maxItems: max(0, items), likelyItems: r.MostBytes() / 4})
}

// capacity says how much room to make in a column, and where to stop reading.
type capacity struct {
	maxRows, maxItems int64
	// likelyItems is what the file can still be believed to hold in the lists that have no room yet.
	likelyItems int64
	rows        int
}

func (c capacity) sharedBy(columns int) capacity {
	c.rows = int(min(c.maxRows, c.likelyItems/4/int64(max(1, columns))))
	return c
}

func (c capacity) check(rows, items int) error {
	if int64(rows) > c.maxRows || int64(items) > c.maxItems {
		return errors.New("it holds more than the metadata says")
	}
	return nil
}

func newLists[T int32 | float32](room *capacity) Lists[T] {
	items := min(room.maxItems, room.likelyItems)
	room.likelyItems -= items
	return Lists[T]{Items: make([]T, 0, items), Offsets: make([]int64, 1, room.rows+1)}
}

// withoutUnusedMissing drops the marks of columns that have no null.
func withoutUnusedMissing(columns []Column) []Column {
	for i, c := range columns {
		if !slices.Contains(c.Missing, true) {
			columns[i].Missing = nil
		}
	}
	return columns
}

func foreignType(name string) error {
	return fmt.Errorf("column %q has a type that no artifact holds", name)
}

var errNullInList = errors.New("it holds a null")
