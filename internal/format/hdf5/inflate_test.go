package hdf5

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	library "github.com/klauspost/compress/zlib"
)

func deflated(data []byte, level int) []byte {
	var packed bytes.Buffer
	w, _ := zlib.NewWriterLevel(&packed, level)
	_, _ = w.Write(data[:len(data)/2])
	if len(data)%3 == 0 {
		_ = w.Flush()
	}
	_, _ = w.Write(data[len(data)/2:])
	_ = w.Close()
	return slices.Grow(packed.Bytes(), slack)
}

func inflated(packed []byte, room int) (data []byte, err error) {
	defer catch(&err, "")
	data = resized(nil, room)
	return data[:new(inflater).inflate(data, slices.Grow(packed, slack))], nil
}

// varied returns skewed bytes, which get codes of every length, among copies of every length from every distance.
func varied(random *rand.Rand, size int) (data []byte) {
	spread, copies := 1+random.Float64()*30, random.Float64()/4
	for len(data) < size {
		data = append(data, byte(random.ExpFloat64()*spread))
		if random.Float64() < copies {
			distance := 1 + random.IntN(min(len(data), 1<<random.IntN(16)))
			for range random.IntN(1 << random.IntN(10)) {
				data = append(data, data[len(data)-distance])
			}
		}
	}
	return data[:size]
}

func TestInflateUndoesTheStandardLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		data := varied(random, random.IntN(1<<(trial%19)))
		packed := deflated(data, []int{zlib.HuffmanOnly, 0, 1, 4, 9}[trial%5])
		if got, err := inflated(packed, len(data)+trial%2*40); err != nil || !bytes.Equal(got, data) {
			t.Fatalf("trial %d, of %d bytes: %v", trial, len(data), err)
		}
		if _, err := inflated(packed[:random.IntN(len(packed))], len(data)); err == nil {
			t.Fatalf("trial %d: a part of the stream passed", trial)
		}
		if _, err := inflated(packed, len(data)/2); err == nil && len(data) > 0 {
			t.Fatalf("trial %d: it fitted in half the room", trial)
		}
	}
}

func FuzzInflate(f *testing.F) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{0, 20, 300, 3000} {
		f.Add(deflated(varied(random, size), 6))
	}
	f.Fuzz(func(t *testing.T, packed []byte) {
		const room = 1 << 13
		got, err := inflated(packed, room)
		r, wantErr := zlib.NewReader(bytes.NewReader(packed))
		if wantErr != nil {
			return
		}
		want, wantErr := io.ReadAll(io.LimitReader(r, room))
		hasDictionary := packed[1]&0x20 != 0
		if wantErr == nil && len(want) < room && !hasDictionary && (err != nil || !bytes.Equal(got, want)) {
			t.Fatalf("got %d of %d bytes: %v", len(got), len(want), err)
		}
	})
}

// BenchmarkInflate unpacks chunks like those of a sparse matrix of counts.
func BenchmarkInflate(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	var chunks [][]byte
	const entries = 10_000
	for range 20 {
		var indices, values []byte
		for i, col := 0, 0; i < entries; i++ {
			col = (col + 1 + int(20*random.ExpFloat64())) % 20_000
			indices = binary.LittleEndian.AppendUint32(indices, uint32(col))
			values = binary.LittleEndian.AppendUint32(values, math.Float32bits(float32(1+int(random.ExpFloat64()))))
		}
		chunks = append(chunks, deflated(indices, 4), deflated(values, 4))
	}
	dst, ours := resized(nil, 4*entries), new(inflater)
	theirs, _ := library.NewReader(bytes.NewReader(chunks[0]))
	for name, unpack := range map[string]func([]byte){
		"ours": func(chunk []byte) { ours.inflate(dst, chunk) },
		"klauspost": func(chunk []byte) {
			_ = theirs.(library.Resetter).Reset(bytes.NewReader(chunk), nil)
			_, _ = io.ReadFull(theirs, dst)
		},
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(chunks) * len(dst)))
			for b.Loop() {
				for _, chunk := range chunks {
					unpack(chunk)
				}
			}
		})
	}
}
