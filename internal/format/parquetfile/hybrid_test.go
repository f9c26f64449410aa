package parquetfile

import (
	"slices"
	"testing"

	"github.com/parquet-go/parquet-go/encoding/rle"
	"pgregory.net/rapid"

	"gtsne/internal/test/property"
)

func TestHybridReadsWhatTheLibraryWrites(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		width := rapid.IntRange(1, 31).Draw(t, "width")
		var want []int32
		for _, repeats := range rapid.SliceOfN(rapid.SampledFrom([]int{1, 1, 1, 1, 2, 9, 70}), 1, 100).Draw(t, "runs") {
			want = append(want, slices.Repeat([]int32{rapid.Int32Range(0, 1<<width-1).Draw(t, "value")}, repeats)...)
		}
		data, err := (&rle.Encoding{BitWidth: width}).EncodeInt32(nil, want)
		if err != nil {
			t.Fatal(err)
		}
		runs, levels := hybrid{data: slices.Clip(data), width: width}, hybrid{data: data, width: width}
		for piece := range slices.Chunk(want, rapid.IntRange(1, 200).Draw(t, "piece")) {
			got, low := make([]int32, len(piece)), make([]byte, len(piece))
			if err := runs.read(got); err != nil || !slices.Equal(got, piece) {
				t.Fatalf("got %v, %v; want %v", got, err, piece)
			}
			if err := levels.readLevels(low); err != nil ||
				!slices.EqualFunc(low, piece, func(a byte, b int32) bool { return a == byte(b) }) {
				t.Fatalf("got levels %v, %v; want %v", low, err, piece)
			}
		}
		if runs.read(make([]int32, 8)) == nil {
			t.Fatal("it read past the end")
		}
	})
}
