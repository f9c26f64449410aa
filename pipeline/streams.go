package pipeline

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"

	"gtsne/arrowio"
	"gtsne/internal/base/bytesize"
	"gtsne/internal/base/fault"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// A result whose values are a matrix.Stream has a record in the cache, but no data, since its source is as quick to
// read. Its key stands for its content, and its stage runs again whenever a later run needs it.

var errStreamed = errors.New("its counts are too many for the cache, and are read from their files")

// streamMemory returns what a task needs for its inputs that are streams, under the limit on all memory.
func streamMemory(t *task, limit int64) (bytes int64) {
	var room int64
	for _, in := range t.inputs {
		if header := in.from.record.Header; header.Streamed && in.input.Streams {
			room = stream.Room(limit)
		} else if header.Streamed {
			bytes += stream.BytesPerValue * header.Stored
		}
	}
	return bytes + room
}

// sourceWatch notes which streams a step has read, for their files must be the same afterwards.
type sourceWatch map[*task]*atomic.Bool

// prepare returns a task's artifact in a form for a user that takes streams, or for one that does not.
func (w sourceWatch) prepare(ctx context.Context, from *task, a *arrowio.Artifact, streams bool) (
	_ *arrowio.Artifact, err error,
) {
	if a == nil || !stream.Is(a.Values) {
		return a, nil
	}
	source, read := a.Values.(*matrix.Stream), cmp.Or(w[from], new(atomic.Bool))
	w[from] = read
	watched, prepared := *source, *a
	watched.Scan = func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
		read.Store(true)
		return source.Scan(ctx, visit)
	}
	prepared.Values = &watched
	if !streams {
		prepared.Values, err = stream.Hold(ctx, &watched)
	}
	if err != nil {
		return nil, cmp.Or(ctx.Err(), w.checkUnchanged(ctx), err)
	}
	return &prepared, nil
}

func (w sourceWatch) checkUnchanged(ctx context.Context) error {
	for t, read := range w {
		if read.Load() {
			if err := checkSources(ctx, t); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkSources checks the files of all the steps that a stream comes through.
func checkSources(ctx context.Context, t *task) error {
	for _, in := range t.inputs {
		if in.from.record.Header.Streamed {
			if err := checkSources(ctx, in.from); err != nil {
				return err
			}
		}
	}
	return checkUnchanged(ctx, t.job, t.recipe.Files)
}

// forOutput returns a result that can be written to a file.
func (r *run) forOutput(ctx context.Context, t *task, value result) (_ result, err error) {
	if value.Artifact == nil || !stream.Is(value.Artifact.Values) {
		return value, nil
	}
	need := stream.BytesPerValue * value.Artifact.Header().Stored
	if limit := r.options.Memory; limit > 0 && need > limit {
		return result{}, fault.Input("writing this matrix would need about %v of memory, but the limit is %v; give "+
			"the step no output, and the next ones will read it in blocks", bytesize.Size(need), bytesize.Size(limit))
	}
	watch := sourceWatch{}
	value.Artifact, err = watch.prepare(ctx, t, value.Artifact, false)
	return value, cmp.Or(err, watch.checkUnchanged(ctx))
}
