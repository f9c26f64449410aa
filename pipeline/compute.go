package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"gtsne/arrowio"
	"gtsne/internal/base/digest"
	"gtsne/internal/base/machine"
	"gtsne/internal/run/cache"
	"gtsne/stages"
)

const progressInterval = 50 * time.Millisecond

// compute runs a task's stage. The caller has passed the gate and holds the key's lock.
func (r *run) compute(ctx context.Context, t *task, reason string) (value result, record *cache.Record, err error) {
	defer recoverInto(&err, t)
	started := time.Now()
	record = &cache.Record{Key: t.outcome.Key, Stage: t.step.stage.Name, Limit: r.options.Memory}
	call := r.newCall(t, record)
	artifacts := make([]*arrowio.Artifact, len(t.inputs))
	watch := sourceWatch{}
	for i, in := range t.inputs {
		defer r.gate.pin(in.from)()
		input, err := r.obtain(ctx, in.from)
		if err == nil {
			input.Artifact, err = r.show(ctx, t, in, input.Artifact)
		}
		if err == nil {
			input.Artifact, err = watch.lend(ctx, in.from, input.Artifact, in.input.Streams)
		}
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

	// An input that was made again may be held where its record had it borrowed.
	if err := r.claim(ctx, t, r.need(t)-t.estimate.Load(), ""); err != nil {
		return result{}, nil, err
	}
	grant := func(bytes int64, purpose string) error { return r.claim(ctx, t, bytes, purpose) }

	r.emit(Event{Kind: Start, Step: t.name, Message: reason})
	value, err = t.step.stage.Run(machine.WithGrant(ctx, grant), call)
	// A parallel loop skips its blocks once the context ends, so no result counts after that.
	changed := cmp.Or(checkUnchanged(ctx, t.job, t.recipe.Files), watch.checkUnchanged(ctx))
	if err := cmp.Or(ctx.Err(), changed, err); err != nil {
		return result{}, nil, err
	}
	if value, err = t.seal(value, call, record); err != nil {
		return result{}, nil, err
	}
	r.name(ctx, t, value.Artifact, record)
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
		Params: maps.Clone(t.resolved), MemoryLimit: r.options.Memory, Streams: true,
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
func (t *task) seal(value result, call *stages.Call, record *cache.Record) (result, error) {
	stage := t.step.stage
	if t.step.kind == "" {
		record.Digest = digest.Bytes(value.File)
		return result{File: value.File}, nil
	}
	if value.Artifact == nil || value.Artifact.Kind != t.step.kind {
		return result{}, fmt.Errorf("stage %s gave no %s artifact, which is a bug in it", stage.Name, t.step.kind)
	}
	artifact := *value.Artifact // the stage may have returned one of its inputs
	settings := t.withoutPaths(t.resolved)
	if isMember(value.Artifact, call) {
		settings = artifact.Params
	}
	artifact.Params, artifact.Lineage = nil, nil
	text, err := json.Marshal(settings)
	if err == nil {
		err = json.Unmarshal(text, &artifact.Params)
	}
	t.describe(&artifact, record)
	t.rememberLabels(&artifact)
	return result{Artifact: &artifact}, err
}

func isMember(a *arrowio.Artifact, call *stages.Call) bool {
	for _, members := range call.Members {
		if slices.ContainsFunc(members, func(member stages.Member) bool { return member.Artifact == a }) {
			return true
		}
	}
	return false
}
