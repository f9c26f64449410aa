package pipeline

import (
	"context"
	"encoding/binary"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/parquet-go/bitpack/unsafecast"
	"github.com/zeebo/xxh3"

	"gtsne/internal/run/cache"
	"gtsne/matrix"
)

// Hashing a stream would take a pass of its own, so it is named by its key. That changes with a label in its file. So
// the first pass that some step makes leaves a fingerprint in the cache, and a later stream of the same shape is
// compared with it. If they agree, it takes the earlier name, and the steps that read only its values are hits.

// nameStream sets the record's Unlabelled, which until now covers only the stream's shape and ids. It returns the
// stream to pass on.
func (r *run) nameStream(ctx context.Context, t *task, values *matrix.Stream, record *cache.Record) *matrix.Stream {
	key := hashText("fingerprint " + record.Unlabelled)
	record.Unlabelled = hashText("stream " + record.Key)
	if r.cache == nil || len(t.recipe.Files) == 0 {
		return values
	}
	name, earlier, _ := strings.Cut(string(r.cache.History(key)), " ")
	switch {
	case t.record != nil: // it is made again
		record.Unlabelled = t.record.Unlabelled
	case name != "" && name != record.Unlabelled:
		now, err := fingerprint(ctx, values, func(int, *matrix.Sparse) error { return nil })
		if err == nil && now == earlier && checkSources(ctx, t) == nil {
			record.Unlabelled = name
		}
	}
	if name == record.Unlabelled {
		r.cache.TouchHistory(key)
		return values
	}
	var taken atomic.Bool
	watched, name := *values, record.Unlabelled
	watched.Scan = func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
		if taken.Swap(true) {
			return values.Scan(ctx, visit)
		}
		now, err := fingerprint(ctx, values, visit)
		if err != nil || ctx.Err() != nil || checkSources(ctx, t) != nil {
			taken.Store(false)
			return err
		}
		_ = r.cache.UpdateHistory(ctx, key, func([]byte) []byte { return []byte(name + " " + now) }) // only for speed
		return nil
	}
	return &watched
}

// fingerprint makes a pass, and hashes it in a way that does not depend on where the blocks end.
func fingerprint(ctx context.Context, values *matrix.Stream, visit func(int, *matrix.Sparse) error) (string, error) {
	hash := xxh3.New()
	var length []byte
	err := values.Scan(ctx, func(first int, block *matrix.Sparse) error {
		for i := range block.Rows {
			columns, stored := block.Row(i)
			length = binary.LittleEndian.AppendUint64(length[:0], uint64(len(columns)))
			for _, part := range [][]byte{length, unsafecast.Slice[byte](columns), unsafecast.Slice[byte](stored)} {
				_, _ = hash.Write(part) // a hash takes every write
			}
		}
		return visit(first, block)
	})
	return fmt.Sprintf("%x", hash.Sum128().Bytes()), err
}
