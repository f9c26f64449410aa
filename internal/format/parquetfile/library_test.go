package parquetfile

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"slices"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/format"

	"gtsne/internal/format/columnar"
)

// countsInOnePage returns a list column of mostly zeros as DuckDB writes it: one page of dictionary indices.
func countsInOnePage(t testing.TB, rows, cols int) *bytes.Reader {
	type row struct {
		Counts []float32 `parquet:"counts,dict"`
	}
	counts := make([]float32, cols)
	for i := 0; i < cols; i += 20 {
		counts[i] = float32(i % 7)
	}
	var content bytes.Buffer
	if err := parquet.Write(&content, slices.Repeat([]row{{counts}}, rows), parquet.PageBufferSize(1<<30)); err != nil {
		t.Fatal(err)
	}
	return bytes.NewReader(content.Bytes())
}

func readOurs(t testing.TB, file *bytes.Reader) (values int) {
	table, err := Open(t.Context(), io.NewSectionReader(file, 0, file.Size()), columnar.Options{Memory: 1 << 30})
	if err != nil {
		t.Fatal(err)
	}
	cursor := table.Groups[0].Open(0)
	defer cursor.Close()
	for run, err := cursor.Next(windowSize); err == nil; run, err = cursor.Next(windowSize) {
		values += run.Len
	}
	return values
}

func readLibrary(t testing.TB, file *bytes.Reader) (values int) {
	opened, err := parquet.OpenFile(file, file.Size())
	if err != nil {
		t.Fatal(err)
	}
	pages := opened.RowGroups()[0].ColumnChunks()[0].Pages()
	for {
		page, err := pages.ReadPage()
		if errors.Is(err, io.EOF) && pages.Close() == nil {
			return values
		} else if err != nil {
			t.Fatal(err)
		}
		values += int(page.NumValues())
		parquet.Release(page)
	}
}

func TestLibraryExpandsWholePages(t *testing.T) {
	const rows, cols = 1000, 2000
	file := countsInOnePage(t, rows, cols)
	allocated := func(read func(testing.TB, *bytes.Reader) int) uint64 {
		var before, after runtime.MemStats
		runtime.GC() // twice, to empty the pools
		runtime.GC()
		runtime.ReadMemStats(&before)
		if values := read(t, file); values != rows*cols {
			t.Fatalf("%d values", values)
		}
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	ours, library := allocated(readOurs), allocated(readLibrary)
	t.Logf("ours takes %d bytes and the library %d", ours, library)
	if library < 8*ours {
		t.Error("perhaps the library can now replace the loop over pages")
	}
}

func BenchmarkPages(b *testing.B) {
	file := countsInOnePage(b, 5000, 2000)
	for name, read := range map[string]func(testing.TB, *bytes.Reader) int{"ours": readOurs, "library": readLibrary} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				read(b, file)
			}
		})
	}
}

// DuckDB takes the deltas of a 32-bit column in 64 bits, and of an unsigned one also the first value.
func TestDeltasOfOver32Bits(t *testing.T) {
	for _, values := range [][]int64{{0, 1<<31 - 1, -1 << 31, 1<<31 - 1, 5}, {1<<32 - 1, 0, 1<<32 - 1, 7}} {
		page, err := new(delta.BinaryPackedEncoding).EncodeInt64(nil, values)
		if err != nil {
			t.Fatal(err)
		}
		c := cursor{leaf: &leaf{physical: format.Int32}, memory: 1 << 20}
		got, err := c.decode(format.DeltaBinaryPacked, page, len(values))
		if err != nil || !slices.Equal(got.Int32, columnar.Converted[int32](values)) {
			t.Errorf("%v is read as %v, %v", values, got.Int32, err)
		}
	}
}
