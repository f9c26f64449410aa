package pipeline

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"gtsne/arrowio"
	"gtsne/internal/base/bytesize"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/run/cache"
)

// Options says how to run a plan. No option changes a result.
type Options struct {
	// Cache is the cache's folder. Without it nothing is kept or reused.
	Cache string
	// CacheLimit is the size in bytes that the cache is cut back to after a run has added to it. Zero is no limit.
	CacheLimit int64
	// Threads is shared by all the steps that run at once. Zero means GOMAXPROCS.
	Threads int
	// Memory is the bytes that the running steps may need together, by their stages' estimates. Zero is no limit.
	Memory int64
	// Until restricts the run to these steps and what they need.
	Until []string
	// Job restricts the run to one job and what it needs, and writes no other job's output.
	Job string
	// DryRun finds out what would run, and changes nothing.
	DryRun bool
	// Keep names the steps whose artifacts are returned in their outcomes, whether they ran or were cached.
	Keep []string
	// Held takes such outcomes of earlier runs. Their results count as cached, and are not read a second time.
	Held []Outcome
	// AllowCommands lets the steps run whose stages start other programs. Without it, a run that has one is refused.
	AllowCommands bool
	// Events, if set, is told what happens, one call at a time.
	Events func(Event)
	// Check, if set, sees each artifact that is computed, before any step that needs it. An error fails the step,
	// whose result is still kept in the cache.
	Check func(step string, result *arrowio.Artifact) error
}

// run is the state of one call of Run.
type run struct {
	plan    *Plan
	options Options
	cache   *cache.Cache
	history history
	hasher  fileHasher
	gate    *gate
	// A large sweep must not open all its files at once, nor pile up results faster than the disk takes them.
	reading, writing semaphore

	// wanted has the first task that set out to compute each key. Members of a sweep may share one.
	wanted sync.Map

	eventLock    sync.Mutex
	cacheWarning sync.Once
	added        atomic.Bool
}

// Run brings the plan's outputs up to date, and returns what became of each job, also when it fails.
//
// A job that fails costs only those that need it. The error then lists the failures, and matches [stages.ErrInput]
// if the data or the parameters are to blame for all of them and no sweep partly succeeded.
// If ctx ends first, the error is the context's.
func (p *Plan) Run(ctx context.Context, options Options) ([]Outcome, error) {
	jobs, err := p.selection(options)
	if err != nil {
		return nil, err
	}
	if err := checkConsent(jobs, options); err != nil {
		return nil, err
	}
	budget := parallel.NewBudget(options.Threads)
	ctx = parallel.WithBudget(ctx, budget)
	r := &run{
		plan: p, options: options, gate: newGate(budget, options.Memory),
		reading: make(semaphore, 8), writing: make(semaphore, budget.Threads()+1),
	}
	r.openCache()
	r.history = readHistory(r.cache, p)
	tasks := newTasks(jobs)
	if err := r.readArtifactFiles(ctx, tasks); err != nil {
		return nil, err
	}
	r.compareWithOriginal(ctx, tasks)
	tasks = slices.DeleteFunc(tasks, func(t *task) bool { return t.step.stage == nil })

	var group sync.WaitGroup
	for _, t := range tasks {
		group.Go(func() { r.process(ctx, t) })
	}
	group.Wait()

	if r.cache != nil && !options.DryRun {
		r.saveHistory(ctx, tasks)
		r.trimCache(ctx, tasks)
	}
	outcomes := lists.Map(tasks, func(t *task) Outcome { return t.outcome })
	if ctx.Err() != nil {
		return outcomes, ctx.Err()
	}
	return outcomes, failure(tasks)
}

// checkConsent does not ask the cache, so that whether a pipeline is refused does not depend on what ran before.
func checkConsent(jobs []*job, options Options) error {
	at := slices.IndexFunc(jobs, func(j *job) bool { return j.step.stage != nil && j.step.stage.RunsPrograms })
	if at < 0 || options.AllowCommands || options.DryRun {
		return nil
	}
	return fault.Input("step %s starts a program, which can do all that you can; read the pipeline, and if you trust "+
		"it, add --allow-commands", jobs[at].step.name)
}

// DefaultCache returns the folder that gtsne uses for its cache unless it is given one.
func DefaultCache() (string, error) {
	if dir := os.Getenv("GTSNE_CACHE"); dir != "" {
		return dir, nil
	}
	dir, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	return filepath.Join(dir, "gtsne"), nil
}

func (r *run) openCache() {
	if r.options.Cache == "" {
		return
	}
	r.cache = cache.At(r.options.Cache)
	if r.options.DryRun {
		return
	}
	if err := r.cache.Create(); err != nil {
		r.cache = nil
		r.warnOfCache(err)
	}
}

// warnOfCache reports the first failure to write to the cache. The run goes on with its results in memory.
func (r *run) warnOfCache(err error) {
	r.cacheWarning.Do(func() {
		message := fmt.Sprintf("cannot write to the cache, so a later run will repeat some work: %v", err)
		r.emit(Event{Kind: Warning, Message: message})
	})
}

func (r *run) emit(event Event) {
	if r.options.Events != nil {
		r.eventLock.Lock()
		defer r.eventLock.Unlock()
		r.options.Events(event)
	}
}

// readArtifactFiles reads the precomputed inputs, so that a wrong one is an error before anything runs.
func (r *run) readArtifactFiles(ctx context.Context, tasks []*task) error {
	var problems []error
	for _, t := range tasks {
		if t.step.stage == nil {
			artifact, lineage, err := readArtifactFile(t.step.file)
			if err != nil {
				problems = append(problems, err)
				continue
			}
			t.fileLineage = lineage
			record := new(cache.Record)
			t.describe(artifact, record)
			r.adopt(t, record)
			t.rememberLabels(artifact)
			r.gate.keep(t, result{Artifact: artifact})
			r.gate.markStored(t)
			r.gate.release(t)
			close(t.known)
		}
		for _, in := range t.inputs {
			if in.from.record != nil && !slices.Contains(in.input.Kinds, in.from.record.Header.Kind) {
				problem := wrongKind(t.step, *in.input, in.from.step, in.from.record.Header.Kind)
				if !slices.ContainsFunc(problems, func(known error) bool { return known.Error() == problem }) {
					problems = append(problems, fault.Input("%s", problem))
				}
			}
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return errors.Join(problems...)
}

// readArtifactFile sets the lineage aside, since no stage may depend on it.
func readArtifactFile(path string) (*arrowio.Artifact, []arrowio.Origin, error) {
	artifact, err := arrowio.ReadArtifact(path)
	if err != nil {
		return nil, nil, err
	}
	lineage := artifact.Lineage
	artifact.Lineage = nil
	return artifact, lineage, nil
}

// trimCache evicts what was used longest ago, but nothing that this run used.
func (r *run) trimCache(ctx context.Context, tasks []*task) {
	if r.options.CacheLimit <= 0 || !r.added.Load() {
		return
	}
	used := map[string]bool{r.history.key: true}
	for _, t := range tasks {
		used[t.outcome.Key] = true
		if t.record != nil {
			used[labelsKey(t.record)] = true
		}
	}
	// What cannot be evicted now is tried again after the next run.
	policy := cache.Policy{Size: r.options.CacheLimit, Keep: func(key string) bool { return used[key] }}
	removed, _, _ := r.cache.Prune(ctx, policy)
	var freed bytesize.Size
	for _, item := range removed {
		if item.Type != cache.Leftover {
			freed += bytesize.Size(item.Size)
		}
	}
	if freed > 0 {
		r.emit(Event{Kind: Note, Message: fmt.Sprintf("evicted the %v used longest ago from the cache, whose "+
			"limit is %v", freed, bytesize.Size(r.options.CacheLimit))})
	}
}

// failure sums up the jobs that failed.
func failure(tasks []*task) error {
	succeeded := map[*step]bool{}
	for _, t := range tasks {
		succeeded[t.step] = succeeded[t.step] || t.record != nil
	}
	var lines []string
	badInput := true
	for _, t := range tasks {
		if t.err != nil {
			lines = append(lines, t.name+": "+t.err.Error())
			badInput = badInput && errors.Is(t.err, fault.ErrInput) && !succeeded[t.step]
		}
	}
	if len(lines) == 0 {
		return nil
	}
	message := lines[0]
	if len(lines) > 1 {
		message = fmt.Sprintf("%d steps failed:\n  %s", len(lines), strings.Join(lines, "\n  "))
	}
	if badInput {
		return fault.Input("%s", message)
	}
	return errors.New(message)
}

type semaphore chan struct{}

func (s semaphore) enter() (leave func()) {
	s <- struct{}{}
	return func() { <-s }
}
