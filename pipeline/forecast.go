package pipeline

import (
	"context"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/bytesize"
	"gtsne/internal/base/fault"
	"gtsne/internal/run/cache"
)

// forecast works out the memory of the tasks that follow from one, taking each result that is not made yet to be the
// least that it can be. So it refuses nothing that would fit, and the rest is checked again as more becomes known.
type forecast struct {
	*run
	// shadows holds a stand-in for each task, with the record that it has or is foreseen to have.
	shadows map[*task]*task
	// refusals holds the tasks that cannot fit, and lost also those that need one of them.
	refusals map[*task]error
	lost     map[*task]bool
	// largest is the shadow that needs the most.
	largest *task
}

// worthRunning looks ahead from a task that is not in the cache. It reports false if all that the task would serve is
// lost for want of memory: the tasks to blame then fail at once. If it serves others too, the user is warned now.
func (r *run) worthRunning(ctx context.Context, t *task) bool {
	// After a result that an earlier run made too, the cache may hold the rest.
	if r.options.Memory <= 0 || len(t.dependents) == 0 || r.history.foresee(t) != nil {
		return true
	}
	f := forecast{run: r, shadows: map[*task]*task{}, refusals: map[*task]error{}, lost: map[*task]bool{}}
	following := withDependents(t)
	for _, next := range following[1:] {
		f.judge(ctx, next)
	}
	worth := slices.ContainsFunc(following, func(next *task) bool {
		return !f.lost[next] && (len(next.dependents) == 0 || next.output != "" && r.writes(next))
	})
	for refused, err := range f.refusals {
		if most := memoryOf(f.largest); !worth && most > memoryOf(f.shadows[refused]) {
			err = fault.Input("%v. The step %s would need about %v", err, f.largest.name, bytesize.Size(most))
		}
		if !worth {
			refused.refusal.CompareAndSwap(nil, &err)
		} else if !refused.forewarned.Swap(true) {
			r.warn(refused, "this step will fail: "+err.Error())
		}
	}
	return worth
}

// withDependents returns t and all that need it, each after its inputs.
func withDependents(t *task) []*task {
	tasks, seen := []*task{t}, map[*task]bool{}
	for i := 0; i < len(tasks); i++ {
		for _, dependent := range tasks[i].dependents {
			if !seen[dependent] {
				seen[dependent] = true
				tasks = append(tasks, dependent)
			}
		}
	}
	slices.SortStableFunc(tasks, func(a, b *task) int { return a.depth - b.depth })
	return tasks
}

func (f *forecast) judge(ctx context.Context, t *task) {
	shadow := f.shadow(ctx, t)
	foreseen := slices.ContainsFunc(shadow.inputs, func(in taskInput) bool { return in.from.record.Header.Rows > 0 })
	if foreseen && (f.largest == nil || memoryOf(shadow) > memoryOf(f.largest)) {
		f.largest = shadow
	}
	// A gathered input goes on while it has any member.
	kept := map[string]bool{}
	for _, in := range t.declared {
		kept[in.input.Name] = kept[in.input.Name] || !f.lost[in.from]
	}
	if slices.ContainsFunc(t.declared, func(in taskInput) bool { return !kept[in.input.Name] }) {
		f.lost[t] = true
	} else if err := f.checkMemory(shadow, ""); foreseen && err != nil {
		f.refusals[t], f.lost[t] = err, true
	}
}

func (f *forecast) shadow(ctx context.Context, t *task) *task {
	if f.shadows[t] != nil {
		return f.shadows[t]
	}
	shadow := &task{job: t.job, record: &cache.Record{}}
	f.shadows[t] = shadow
	select {
	case <-t.known:
		if t.record != nil {
			shadow.record = t.record
			return shadow
		}
	default:
	}
	// One member stands for a gathered input, or a large sweep would take quadratic time.
	taken := map[string]bool{}
	for _, in := range t.declared {
		if !taken[in.input.Name] {
			taken[in.input.Name] = true
			shadow.inputs = append(shadow.inputs, taskInput{in.input, f.shadow(ctx, in.from)})
		}
	}
	if err := f.foresee(ctx, shadow); err != nil {
		shadow.inputs = nil // the task itself will meet the error, if the true inputs cause it too
	}
	return shadow
}

func (f *forecast) foresee(ctx context.Context, shadow *task) (err error) {
	defer recoverInto(&err, shadow)
	if err := f.estimate(shadow, func(string, ...any) {}); err != nil {
		return err
	}
	var header arrowio.Header
	if shape := shadow.step.stage.Shape; shape != nil {
		header = shape(ctx, shadow.resolved, shadow.headers())
	}
	if !header.Sparse {
		header.Stored = int64(header.Rows) * int64(header.Cols)
	}
	header.Kind, header.Params = shadow.step.kind, shadow.resolved
	shadow.record.Header = header
	return nil
}
