// Package digest names content by its 128-bit XXH3 hash.
package digest

import (
	"context"
	"encoding/hex"
	"io"
	"os"

	"github.com/parquet-go/bitpack/unsafecast"
	"github.com/zeebo/xxh3"
)

// Length is the number of characters in a digest.
const Length = 32

// Bytes returns the digest of content.
func Bytes(content []byte) string { return text(xxh3.Hash128(content)) }

// Floats returns the digest of the values, as little-endian bytes.
func Floats(values []float32) string { return Bytes(unsafecast.Slice[byte](values)) }

// Writer digests what is written to it. Its zero value is not ready; use NewWriter.
type Writer struct {
	hasher *xxh3.Hasher
	Size   int64
}

// NewWriter returns a Writer that has seen nothing.
func NewWriter() *Writer { return &Writer{hasher: xxh3.New()} }

func (w *Writer) Write(content []byte) (int, error) {
	w.Size += int64(len(content))
	return w.hasher.Write(content)
}

// Sum returns the digest of all that was written.
func (w *Writer) Sum() string { return text(w.hasher.Sum128()) }

// File returns the digest of a file's content.
func File(ctx context.Context, path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	sum, buffer := NewWriter(), make([]byte, 128<<10)
	for ctx.Err() == nil {
		n, err := file.Read(buffer)
		_, _ = sum.Write(buffer[:n])
		if err == io.EOF {
			return sum.Sum(), nil
		}
		if err != nil {
			return "", err
		}
	}
	return "", ctx.Err()
}

func text(sum xxh3.Uint128) string {
	bytes := sum.Bytes()
	return hex.EncodeToString(bytes[:])
}
