package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/run/cache"
	"gtsne/stages"
)

type result = stages.Result

// task is a job in one run.
type task struct {
	*job
	// inputs is declared less the members of a sweep that failed.
	inputs, declared []taskInput
	dependents       []*task
	// refusal is set if a forecast has ended the task, and forewarned if one has said that it will fail.
	refusal    atomic.Pointer[error]
	forewarned atomic.Bool

	// known is closed once the fields below it are final. The record is nil if the task has no result.
	// Dependents need no more than the record to look themselves up in the cache.
	known    chan struct{}
	record   *cache.Record
	labels   []label
	resolved stages.Params
	recipe   recipe
	// fileLineage is that of an artifact file.
	fileLineage []arrowio.Origin

	// obtaining lets one goroutine at a time read the result from the cache or make it again.
	obtaining sync.Mutex
	held      holding
	// stored has the labels of the result as the cache holds it, once it has been in memory.
	stored atomic.Pointer[[]arrowio.Column]
	// made describes the result as this run has had it in memory, which may differ from its record.
	made atomic.Pointer[arrowio.Header]
	// estimate is the memory that the task needs beyond its inputs.
	estimate atomic.Int64

	outcomeLock sync.Mutex
	outcome     Outcome
	err         error
}

type taskInput struct {
	input *stages.Input
	from  *task
}

func newTasks(jobs []*job) []*task {
	byJob := make(map[*job]*task, len(jobs))
	return lists.Map(jobs, func(j *job) *task {
		t := &task{job: j, known: make(chan struct{}), held: holding{users: 1}}
		for _, f := range j.feeds {
			t.inputs = append(t.inputs, taskInput{f.input, byJob[f.from]})
			byJob[f.from].held.users++
			byJob[f.from].dependents = append(byJob[f.from].dependents, t)
		}
		t.declared = t.inputs
		if j.step.stage != nil {
			t.outcome = Outcome{Name: j.step.name, Job: j.name, Stage: j.step.stage.Name, Status: Skipped,
				Params: j.params, Swept: j.swept(nil), Inputs: map[string]string{}}
			for _, f := range slices.Backward(j.feeds) {
				t.outcome.Inputs[f.input.Name] = f.from.step.name
			}
		}
		byJob[j] = t
		return t
	})
}

func (t *task) report(change func(*Outcome)) {
	t.outcomeLock.Lock()
	defer t.outcomeLock.Unlock()
	change(&t.outcome)
}

// process takes a task from waiting for its inputs to its output.
func (r *run) process(ctx context.Context, t *task) {
	store, err := r.settle(ctx, t)
	if refusal := t.refusal.Load(); refusal != nil && err == nil && t.record == nil {
		t.outcome.Reason, err = "", *refusal
	}
	for _, in := range t.declared {
		r.gate.release(in.from)
	}
	// Dependents start on the result in memory while it goes to disk.
	close(t.known)
	if store != nil {
		store()
	}
	if t.record != nil && !r.options.DryRun {
		err = cmp.Or(r.publish(ctx, t), r.handOver(ctx, t))
	}
	r.gate.release(t)
	switch {
	case err != nil && ctx.Err() != nil:
		if t.record == nil {
			t.outcome.Reason = "interrupted"
		}
	case err != nil:
		t.err = err
		t.report(func(o *Outcome) { o.Status, o.Error = Failed, err.Error() })
		r.emit(Event{Kind: Error, Step: t.name, Message: err.Error()})
	case r.options.DryRun && r.writes(t):
		t.outcome.Output = t.output
	}
}

func (r *run) writes(t *task) bool { return r.options.Job == "" || r.options.Job == t.name }

// settle finds the task's result in the cache or computes it. In that case it returns the function that stores it.
func (r *run) settle(ctx context.Context, t *task) (store func(), err error) {
	if !r.awaitInputs(ctx, t) {
		return nil, ctx.Err()
	}
	if err := r.writeRecipe(ctx, t); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(t.inputs, func(in taskInput) bool { return in.from.record == nil }) {
		t.outcome.Status, t.outcome.Reason = WillRun, r.history.explain(t, nil)
		return nil, nil
	}
	if err := r.resolve(t); err != nil {
		return nil, err
	}
	key := t.outcome.Key
	for waited := false; ; waited = true {
		miss := r.lookUp(t)
		if miss == nil {
			return nil, nil
		}
		if err := r.checkMemory(t, ""); err != nil {
			return nil, err
		}
		if !waited && !r.worthRunning(ctx, t) {
			t.outcome.Reason = "a step that needs it cannot fit in memory"
			return nil, nil
		}
		t.outcome.Reason = r.history.explain(t, miss)
		if r.options.DryRun {
			t.outcome.Status = WillRun
			r.adopt(t, r.history.foresee(t))
			return nil, nil
		}
		leave, err := r.gate.enter(ctx, t)
		if err != nil {
			return nil, err
		}
		first, _ := r.wanted.LoadOrStore(key, t)
		if unlock, ok := r.cache.TryLock(key); ok {
			defer leave()
			return r.computeLocked(ctx, t, unlock)
		}
		// The threads go to other tasks meanwhile, so that processes on one cache share out a sweep.
		leave()
		if !waited && first == t {
			r.emit(Event{Kind: Note, Step: t.name, Message: "waiting for the same step in another run"})
		}
		unlock, err := r.cache.Lock(ctx, key)
		if err != nil {
			return nil, err
		}
		unlock()
	}
}

func (r *run) computeLocked(ctx context.Context, t *task, unlock func()) (store func(), err error) {
	if r.lookUp(t) == nil { // the lock's last holder made it
		unlock()
		return nil, nil
	}
	value, record, err := r.compute(ctx, t, t.outcome.Reason)
	if err == nil {
		r.adopt(t, record)
		if err = r.check(ctx, t, value); err != nil {
			r.adopt(t, nil)
			r.store(t, value, record)
		}
	}
	if err != nil {
		unlock()
		return nil, err
	}
	r.gate.keep(t, value)
	stored, leave := r.gate.beginStoring(), r.writing.enter()
	return func() {
		defer stored()
		defer leave()
		defer unlock()
		r.store(t, value, record)
	}, nil
}

func (r *run) check(ctx context.Context, t *task, value result) error {
	if r.options.Check == nil || value.Artifact == nil {
		return nil
	}
	labelled, err := r.withLabels(ctx, value.Artifact, t.labels, r.obtain)
	if err != nil {
		return err
	}
	return r.options.Check(t.step.name, labelled)
}

// awaitInputs reports whether the task can go on. A gathered input goes on without the members that failed.
func (r *run) awaitInputs(ctx context.Context, t *task) bool {
	for _, in := range t.inputs {
		select {
		case <-in.from.known:
		case <-ctx.Done():
		}
		if ctx.Err() != nil {
			return false
		}
	}
	var kept, lost []taskInput
	for _, in := range t.inputs {
		if in.from.record != nil || (r.options.DryRun && in.from.outcome.Status == WillRun) {
			kept = append(kept, in)
		} else {
			lost = append(lost, in)
		}
	}
	for _, in := range lost {
		if !slices.ContainsFunc(kept, func(other taskInput) bool { return other.input.Name == in.input.Name }) {
			t.outcome.Reason = "there is no result from " + in.from.name
			return false
		}
	}
	for _, in := range lost {
		r.warn(t, "leaves out "+in.from.name+", which has no result")
	}
	t.inputs = kept
	return true
}

// resolve has the stage fill in the parameters, and makes the key from them.
func (r *run) resolve(t *task) (err error) {
	defer recoverInto(&err, t)
	if err := checkRowCounts(t.inputs); err != nil {
		return err
	}
	if err := r.estimate(t, func(format string, args ...any) { r.warn(t, fmt.Sprintf(format, args...)) }); err != nil {
		return err
	}
	t.outcome.Params, t.outcome.Memory = t.resolved, memoryOf(t)
	t.recipe.Inputs = r.sources(t)
	t.outcome.Key, err = r.key(t)
	return err
}

// estimate sets the task's parameters and memory from its inputs' headers.
func (r *run) estimate(t *task, warn stages.Printf) error {
	stage, headers := t.step.stage, t.headers()
	t.resolved = maps.Clone(t.params)
	if stage.Resolve != nil {
		if err := stage.Resolve(t.resolved, headers, warn); err != nil {
			return err
		}
	}
	maps.DeleteFunc(t.resolved, func(_ string, value any) bool { return value == nil })
	t.estimate.Store(r.need(t))
	return nil
}

func (t *task) headers() map[string]arrowio.Header {
	headers := map[string]arrowio.Header{}
	for _, in := range slices.Backward(t.inputs) {
		headers[in.input.Name] = in.from.header()
	}
	return headers
}

func (t *task) header() arrowio.Header { return *cmp.Or(t.made.Load(), &t.record.Header) }

// lookUp takes the task's record from the cache, or says why it is not there.
func (r *run) lookUp(t *task) (miss error) {
	defer r.reading.enter()()
	started := time.Now()
	record, err := r.cache.Find(t.outcome.Key)
	if earlier := r.held(t.outcome.Key); earlier != nil {
		record, err = earlier.record, nil
	}
	if err != nil {
		return err
	}
	if !r.options.DryRun && r.cache != nil {
		r.cache.Touch(record.Key)
	}
	t.outcome.Status, t.outcome.Reason = Cached, ""
	t.outcome.Seconds = time.Since(started).Seconds()
	r.emit(Event{Kind: Done, Step: t.name, Message: string(Cached)})
	for _, note := range record.Notes {
		r.note(t, note)
	}
	for _, warning := range record.Warnings {
		r.warn(t, warning)
	}
	r.adopt(t, r.forLimit(t, record))
	return nil
}

func (r *run) note(t *task, message string) {
	r.tell(t, Note, message, func(o *Outcome) *[]string { return &o.Notes })
}

func (r *run) warn(t *task, message string) {
	r.tell(t, Warning, message, func(o *Outcome) *[]string { return &o.Warnings })
}

// tell passes on a line once, even if a task is first found in the cache and then has to be made again.
func (r *run) tell(t *task, kind EventKind, message string, list func(*Outcome) *[]string) {
	t.report(func(o *Outcome) {
		if lines := list(o); !slices.Contains(*lines, message) {
			*lines = append(*lines, message)
			r.emit(Event{Kind: kind, Step: t.name, Message: message})
		}
	})
}

// recoverInto turns a stage's panic into the failure of its task.
func recoverInto(err *error, t *task) {
	if cause := recover(); cause != nil {
		trace := fmt.Sprintf("%v\n%s", cause, bytes.TrimSpace(debug.Stack()))
		*err = fmt.Errorf("stage %s crashed, which is a bug in gtsne: %s", t.step.stage.Name,
			strings.ReplaceAll(trace, "\n", "\n    "))
	}
}
