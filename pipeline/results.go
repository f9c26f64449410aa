package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"gtsne/arrowio"
	"gtsne/internal/base/atomicfile"
	"gtsne/internal/run/cache"
	"gtsne/internal/run/footprint"
)

func (r *run) store(t *task, value result, record *cache.Record) {
	if r.cache == nil {
		return
	}
	content, quickToRead := atomicfile.Bytes(value.File), false
	if value.Artifact != nil && !footprint.Borrowed(record.Header) {
		content, quickToRead = artifactContent(value.Artifact), 4*record.Header.Stored < labelsApartFrom
	}
	if !quickToRead {
		r.storeLabels(value.Artifact, record)
	}
	if err := r.cache.Store(*record, content); err != nil {
		r.warnOfCache(err)
		return
	}
	r.added.Store(true)
	r.gate.markStored(t)
}

func artifactContent(a *arrowio.Artifact) atomicfile.Content {
	return func(w io.Writer) error { return arrowio.WriteArtifact(w, storable(a), arrowio.IPC) }
}

// storable returns an artifact as a table if its kind is that of a stage from outside, which no file can have.
func storable(a *arrowio.Artifact) *arrowio.Artifact {
	empty := &arrowio.Artifact{Kind: a.Kind, ID: arrowio.RowNumbers(0)}
	if arrowio.WriteArtifact(io.Discard, empty, arrowio.IPC) == nil {
		return a
	}
	table := *a
	table.Kind = arrowio.KindTable
	return &table
}

// load returns a task's result from memory or from the cache. The caller has pinned the task, and holds t.obtaining.
func (r *run) load(ctx context.Context, t *task) (value result, err error) {
	if value, ok := r.gate.value(t); ok {
		return value, nil
	}
	value, err = r.read(ctx, t)
	if err == nil {
		t.rememberLabels(value.Artifact)
		r.gate.keep(t, value)
		r.gate.markStored(t)
	}
	return value, err
}

func (r *run) read(ctx context.Context, t *task) (value result, err error) {
	if t.step.stage == nil {
		value.Artifact, _, err = readArtifactFile(t.step.file)
		var now cache.Record
		if err == nil {
			t.describe(value.Artifact, &now)
		}
		if now.Digest != t.record.Digest {
			return result{}, changedError(t.step.file)
		}
		return value, nil
	}
	if earlier := r.held(t.record.Key); earlier != nil {
		return earlier.value, nil
	}
	if footprint.Borrowed(t.header()) {
		return result{}, errBorrowed
	}
	record, err := r.cache.Find(t.record.Key)
	switch {
	case err != nil:
	case record.Digest != t.record.Digest:
		err = cache.ErrDamaged
	case t.step.kind == "":
		value.File, err = r.cache.File(record)
	default:
		if value.Artifact, err = r.cache.Artifact(ctx, record); err == nil {
			value.Artifact.Kind = record.Header.Kind
		}
	}
	return value, err
}

// obtain is load, but it computes the result again if its entry has been damaged or pruned since it was found.
// The caller has passed the gate. Locks are only ever taken in the upstream direction, so they cannot deadlock.
func (r *run) obtain(ctx context.Context, t *task) (result, error) {
	t.obtaining.Lock()
	defer t.obtaining.Unlock()
	if value, err := r.load(ctx, t); err == nil || ctx.Err() != nil || t.step.stage == nil {
		return value, cmp.Or(ctx.Err(), err)
	}
	unlock, err := r.cache.Lock(ctx, t.record.Key)
	if err != nil {
		return result{}, err
	}
	defer unlock()
	value, miss := r.load(ctx, t) // the lock's last holder may have mended it
	if miss == nil {
		return value, nil
	}
	if err := r.checkMemory(t, ""); err != nil {
		return result{}, err
	}
	value, record, err := r.compute(ctx, t, describeMiss(miss))
	if err != nil {
		return result{}, fmt.Errorf("making %s again: %w", t.name, err)
	}
	if record.Digest != t.record.Digest {
		// Its dependents' keys were made from the old result.
		if err := r.cache.Forget(record.Key); err != nil {
			return result{}, err
		}
		return result{}, errors.New(t.name + " came out differently from its lost cache entry, perhaps on " +
			"another kind of processor; run again")
	}
	r.gate.keep(t, value)
	if footprint.Borrowed(record.Header) {
		r.gate.markStored(t) // any data that the entry has serves the runs with more memory
	} else {
		r.store(t, value, record)
	}
	return value, nil
}
