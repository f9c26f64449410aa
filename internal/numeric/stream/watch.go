package stream

import (
	"context"
	"encoding/binary"
	"fmt"
	"sync/atomic"

	"github.com/parquet-go/bitpack/unsafecast"
	"github.com/zeebo/xxh3"

	"gtsne/matrix"
)

type visitor = func(first int, block *matrix.Sparse) error

// around replaces the passes of a stream. A matrix in memory, which reads no file, is returned as it is.
func around(x matrix.Matrix, pass func(context.Context, *matrix.Stream, visitor) error) matrix.Matrix {
	source, ok := x.(*matrix.Stream)
	if !ok {
		return x
	}
	wrapped := *source
	wrapped.Scan = func(ctx context.Context, visit visitor) error { return pass(ctx, source, visit) }
	return &wrapped
}

// Watch returns a matrix like x that sets read when it turns to its files.
func Watch(x matrix.Matrix, read *atomic.Bool) matrix.Matrix {
	return around(x, func(ctx context.Context, source *matrix.Stream, visit visitor) error {
		read.Store(true)
		return source.Scan(ctx, visit)
	})
}

// Fingerprinted returns a matrix like x that hashes the passes over its files, until keep accepts a hash.
// That does not depend on where the blocks end.
func Fingerprinted(x matrix.Matrix, keep func(ctx context.Context, fingerprint string) bool) matrix.Matrix {
	var taken atomic.Bool
	return around(x, func(ctx context.Context, source *matrix.Stream, visit visitor) error {
		if taken.Swap(true) {
			return source.Scan(ctx, visit)
		}
		hash := xxh3.New()
		var length []byte
		err := source.Scan(ctx, func(first int, block *matrix.Sparse) error {
			for i := range block.Rows {
				columns, values := block.Row(i)
				length = binary.LittleEndian.AppendUint64(length[:0], uint64(len(columns)))
				for _, part := range [][]byte{length, unsafecast.Slice[byte](columns), unsafecast.Slice[byte](values)} {
					_, _ = hash.Write(part) // a hash takes every write
				}
			}
			return visit(first, block)
		})
		taken.Store(err == nil && ctx.Err() == nil && keep(ctx, fmt.Sprintf("%x", hash.Sum128().Bytes())))
		return err
	})
}
