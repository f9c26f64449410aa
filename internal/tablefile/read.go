package tablefile

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"gtsne/internal/ipcfile"
)

// ErrFormat is returned for a file that is in neither format.
var ErrFormat = errors.New("it is neither an Arrow IPC file nor a Parquet file")

// Reader is an open file whose rows have not been read.
type Reader struct {
	Metadata map[string]string

	size    int64
	columns func(capacity) ([]Column, error)
}

// Open reads a file's metadata. It tells the format from the content.
func Open(source io.ReaderAt, size int64) (*Reader, error) {
	var start [len(ipcfile.Magic)]byte
	if n, err := source.ReadAt(start[:], 0); n < len(start) && !errors.Is(err, io.EOF) {
		return nil, err
	}
	switch {
	case string(start[:]) == ipcfile.Magic:
		return openIPC(source, size)
	case string(start[:4]) == "PAR1":
		return openParquet(source, size)
	}
	return nil, ErrFormat
}

// Columns reads every column. It expects the given number of rows, and of items in each list column. Being claims,
// they are allocated in advance only as far as the file's size makes them likely; the caller checks the result.
func (r *Reader) Columns(rows, items int64) ([]Column, error) {
	const snappyExpansion = 24
	return r.columns(capacity{maxRows: max(0, rows), maxItems: max(0, items), likelyItems: r.size * snappyExpansion / 4})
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

func (c capacity) check(name string, rows, items int) error {
	if int64(rows) > c.maxRows || int64(items) > c.maxItems {
		return fmt.Errorf("column %q holds more than the metadata says", name)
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

func foreignType(name string, dataType fmt.Stringer) error {
	return fmt.Errorf("column %q has the type %s, which gtsne does not write", name, dataType)
}

func nullInList(name string) error { return fmt.Errorf("column %q holds a null", name) }
