package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"sync"
	"time"

	"gtsne/arrowio"
	"gtsne/internal/atomicfile"
	"gtsne/internal/cache"
	"gtsne/internal/digest"
	"gtsne/stages"
)

const progressInterval = 50 * time.Millisecond

// compute runs a task's stage. The caller has passed the gate and holds the key's lock.
func (r *run) compute(ctx context.Context, t *task, reason string) (value result, record *cache.Record, err error) {
	defer recoverInto(&err, t)
	started := time.Now()
	record = &cache.Record{Key: t.outcome.Key, Stage: t.step.stage.Name}
	call := r.newCall(t, record)
	artifacts := make([]*arrowio.Artifact, len(t.inputs))
	for i, in := range t.inputs {
		defer r.gate.pin(in.from)()
		input, err := r.obtain(ctx, in.from)
		if err != nil {
			return result{}, nil, err
		}
		artifacts[i] = input.Artifact
		if in.input.Gather {
			member := r.member(t, in.from)
			member.Artifact = input.Artifact
			call.Members[in.input.Name] = append(call.Members[in.input.Name], member)
		} else {
			call.Inputs[in.input.Name] = input.Artifact
		}
	}
	if err := checkRowIDs(t.inputs, artifacts); err != nil {
		return result{}, nil, err
	}

	r.emit(Event{Kind: Start, Step: t.name, Message: reason})
	value, err = t.step.stage.Run(ctx, call)
	// A parallel loop skips its blocks once the context ends, so no result counts after that.
	changed := checkUnchanged(ctx, t.job, t.recipe.Files)
	for _, err := range []error{ctx.Err(), changed, err} {
		if err != nil {
			return result{}, nil, err
		}
	}
	if value, err = t.seal(value, record); err != nil {
		return result{}, nil, err
	}
	t.report(func(o *Outcome) { o.Status, o.Reason, o.Seconds = Ran, reason, time.Since(started).Seconds() })
	r.emit(Event{Kind: Done, Step: t.name, Message: string(Ran)})
	return value, record, nil
}

func (r *run) newCall(t *task, record *cache.Record) *stages.Call {
	var lock sync.Mutex // a stage may report from several threads
	var lastProgress time.Time
	keeping := func(lines *[]string, tell func(*task, string)) stages.Printf {
		return func(format string, args ...any) {
			lock.Lock()
			defer lock.Unlock()
			message := fmt.Sprintf(format, args...)
			*lines = append(*lines, message)
			tell(t, message)
		}
	}
	call := &stages.Call{
		Params: maps.Clone(t.resolved), MemoryLimit: r.options.Memory,
		Inputs: map[string]*arrowio.Artifact{}, Members: map[string][]stages.Member{},
		Note: keeping(&record.Notes, r.note), Warn: keeping(&record.Warnings, r.warn),
		Progress: func(done, total int) {
			lock.Lock()
			defer lock.Unlock()
			if done == total || time.Since(lastProgress) >= progressInterval {
				lastProgress = time.Now()
				r.emit(Event{Kind: Progress, Step: t.name, Done: done, Total: total})
			}
		},
	}
	if r.cache != nil {
		call.Checkpoint = checkpoint{r, t, r.cache.Checkpoint(record.Key)}
	}
	return call
}

// checkpoint tells the user of a resumption, and keeps a full disk from failing the step.
type checkpoint struct {
	run   *run
	task  *task
	state cache.Checkpoint
}

func (c checkpoint) Load() []byte {
	state := c.state.Load()
	if state != nil {
		c.run.note(c.task, "going on from a checkpoint")
	}
	return state
}

func (c checkpoint) Save(state []byte) error {
	if err := c.state.Save(state); err != nil {
		c.run.warnOfCache(err)
	}
	return nil
}

// seal makes a stage's result what it would be after a trip through the cache, and describes it in record.
func (t *task) seal(value result, record *cache.Record) (result, error) {
	stage := t.step.stage
	if stage.Output == "" {
		record.Digest = digest.Bytes(value.File)
		return result{File: value.File}, nil
	}
	if value.Artifact == nil || value.Artifact.Kind != stage.Output {
		return result{}, fmt.Errorf("stage %s gave no %s artifact, which is a bug in gtsne", stage.Name, stage.Output)
	}
	artifact := *value.Artifact // the stage may have returned one of its inputs
	artifact.Params, artifact.Lineage = nil, nil
	text, err := json.Marshal(t.withoutPaths(t.resolved))
	if err == nil {
		err = json.Unmarshal(text, &artifact.Params)
	}
	record.Digest, record.Header = artifact.Digest(), artifact.Header()
	return result{Artifact: &artifact}, err
}

func (r *run) store(t *task, value result, record *cache.Record) {
	if r.cache == nil {
		return
	}
	content := atomicfile.Bytes(value.File)
	if value.Artifact != nil {
		content = func(w io.Writer) error { return arrowio.WriteArtifact(w, value.Artifact, arrowio.IPC) }
	}
	if err := r.cache.Store(*record, content); err != nil {
		r.warnOfCache(err)
		return
	}
	r.added.Store(true)
	r.gate.markStored(t)
}

// load returns a task's result from memory or from the cache. The caller has pinned the task, and holds t.obtaining.
func (r *run) load(ctx context.Context, t *task) (value result, err error) {
	if value, ok := r.gate.value(t); ok {
		return value, nil
	}
	record, err := r.cache.Find(t.record.Key)
	switch {
	case err != nil:
	case record.Digest != t.record.Digest:
		err = cache.ErrDamaged
	case t.step.stage.Output == "":
		value.File, err = r.cache.File(record)
	default:
		value.Artifact, err = r.cache.Artifact(ctx, record)
	}
	if err == nil {
		r.gate.keep(t, value)
		r.gate.markStored(t)
	}
	return value, err
}

// obtain is load, but it computes the result again if its entry has been damaged or pruned since it was found.
// The caller has passed the gate. Locks are only ever taken in the upstream direction, so they cannot deadlock.
func (r *run) obtain(ctx context.Context, t *task) (result, error) {
	t.obtaining.Lock()
	defer t.obtaining.Unlock()
	if value, err := r.load(ctx, t); err == nil || ctx.Err() != nil {
		return value, ctx.Err()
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
	if err := r.checkMemory(t); err != nil {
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
		return result{}, errors.New(t.name + " came out differently from its lost cache entry, perhaps on another kind of processor; run again")
	}
	r.gate.keep(t, value)
	r.store(t, value, record)
	return value, nil
}
