package hdf5

import (
	"bytes"
	"compress/gzip"
	"io"
	"slices"
	"testing"

	"gtsne/internal/format/columnar"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// testdata/hdf5/make_chunks.py says what the arrays hold.
func TestEveryChunkIsFoundAndUnfiltered(t *testing.T) {
	content := must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(readSpecimen(t, "chunks.h5.gz").content)))))
	root := must(Open(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), columnar.Limit(0)))
	for group, arrays := range map[string]int{"paged": 4, "mask": 6, "deep": 5} {
		names := must(must(root.Get(group)).Names())
		if len(names) != arrays {
			t.Fatalf("%s holds %q", group, names)
		}
		for _, name := range names {
			t.Run(group+"/"+name, func(t *testing.T) { checkCounting(t, must(root.Get(group+"/"+name))) })
		}
	}
}

func checkCounting(t *testing.T, dataset *Object) {
	a := must(dataset.Array())
	want, got := slices.Repeat([]float32{-7}, a.Len()), make([]float32, a.Len())
	for written := range slices.Chunk(must(All[int64](t.Context(), must(dataset.Attribute("written")))), 2) {
		for i := written[0]; i < written[1]; i++ {
			want[i] = float32(i + 1)
		}
	}
	down, across := a.Tiles()
	for tile := range down * across {
		err := ScanTile(a, tile/across, tile%across, func(row, col int, values []float32) error {
			copy(got[row*a.cols+col:], values)
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	for i := range want {
		if got[i] != want[i] {
			t.Fatalf("element %d is %v, not %v", i, got[i], want[i])
		}
	}
}
