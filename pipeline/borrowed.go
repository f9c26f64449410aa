package pipeline

import (
	"cmp"
	"context"
	"errors"
	"math"
	"strings"
	"sync/atomic"

	"gtsne/arrowio"
	"gtsne/internal/base/bytesize"
	"gtsne/internal/base/fault"
	"gtsne/internal/numeric/stream"
	"gtsne/internal/run/cache"
	"gtsne/internal/run/footprint"
)

// A borrowed result has a record in the cache, but no data, since its sources are as quick to read. Its stage runs
// again whenever a later run needs it. Whether a result is borrowed or held depends on the memory, and is no part of
// its content: under one key, it keeps the name that it was given first.

var errBorrowed = errors.New("its counts are too many to hold, and are read from their files")

// forLimit returns a record as a run with an empty cache would make it now, but for its name.
func (r *run) forLimit(t *task, record *cache.Record) *cache.Record {
	room := t.step.stage.Room
	if room == nil || room(r.options.Memory) >= room(record.Limit) {
		return record
	}
	fitted := *record
	fitted.Header = footprint.Within(record.Header, room(r.options.Memory))
	return &fitted
}

// name sets the names of a new result that is borrowed, or was so before. Hashing it would take a pass of its own, so
// it is named by its key. That changes with a label in its file. So the first pass that some step makes leaves a
// fingerprint in the cache, and a later result of the same shape is compared with it. If they agree, it takes the
// earlier name, and the steps that read only its values are hits.
func (r *run) name(ctx context.Context, t *task, a *arrowio.Artifact, record *cache.Record) {
	borrowed, again := footprint.Borrowed(record.Header), t.record != nil
	key := hashText("fingerprint " + record.Unlabelled) // which so far covers only the shape and the ids
	switch {
	case again && (borrowed || footprint.Borrowed(t.record.Header) || t.record.Renamed):
		record.Unlabelled, record.Digest, record.Renamed = t.record.Unlabelled, t.record.Digest, true
	case borrowed:
		record.Unlabelled = hashText("stream " + record.Key)
	}
	if !borrowed || r.cache == nil || len(t.recipe.Files) == 0 {
		return
	}
	name, earlier, _ := strings.Cut(string(r.cache.History(key)), " ")
	if !again && name != "" && name != record.Unlabelled {
		_ = stream.Pass(ctx, stream.Fingerprinted(a.Values, func(ctx context.Context, now string) bool {
			if now == earlier && checkSources(ctx, t) == nil {
				record.Unlabelled = name
			}
			return true
		})) // the step that reads it meets any error again
	}
	if name == record.Unlabelled {
		r.cache.TouchHistory(key)
		return
	}
	name = record.Unlabelled
	a.Values = stream.Fingerprinted(a.Values, func(ctx context.Context, now string) bool {
		return checkSources(ctx, t) == nil &&
			r.cache.UpdateHistory(ctx, key, func([]byte) []byte { return []byte(name + " " + now) }) == nil
	})
}

// sourceWatch notes which results have made a step read their sources, for these must be the same afterwards.
type sourceWatch map[*task]*atomic.Bool

// lend returns a task's artifact for a user that reads it in blocks, or else with all its values in memory.
func (w sourceWatch) lend(ctx context.Context, from *task, a *arrowio.Artifact, inBlocks bool) (
	_ *arrowio.Artifact, err error,
) {
	w[from] = cmp.Or(w[from], new(atomic.Bool))
	lent := *a
	if lent.Values = stream.Watch(a.Values, w[from]); !inBlocks {
		lent.Values, err = stream.HoldWithin(ctx, lent.Values, math.MaxInt64)
	}
	if err != nil {
		return nil, cmp.Or(ctx.Err(), w.checkUnchanged(ctx), err)
	}
	return &lent, nil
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

// checkSources checks the files of all the steps that a borrowed result comes through.
func checkSources(ctx context.Context, t *task) error {
	for _, in := range t.inputs {
		if footprint.Borrowed(in.from.header()) {
			if err := checkSources(ctx, in.from); err != nil {
				return err
			}
		}
	}
	return checkUnchanged(ctx, t.job, t.recipe.Files)
}

// forOutput returns an artifact that can be written to a file.
func (r *run) forOutput(ctx context.Context, t *task, a *arrowio.Artifact) (*arrowio.Artifact, error) {
	need, limit := footprint.Reading(nil, []arrowio.Header{a.Header()}, 0), r.options.Memory
	if limit > 0 && need > limit {
		return nil, fault.Input("writing this matrix would need about %v of memory, but the limit is %v; give "+
			"the step no output, and the next ones will read it in blocks", bytesize.Size(need), bytesize.Size(limit))
	}
	watch := sourceWatch{}
	a, err := watch.lend(ctx, t, a, false)
	return a, cmp.Or(err, watch.checkUnchanged(ctx))
}
