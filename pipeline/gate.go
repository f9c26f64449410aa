package pipeline

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gtsne/internal/base/parallel"
)

// gate lets tasks compute side by side within the budgets of threads and memory,
// and holds each result in memory for as long as a task may need it.
type gate struct {
	budget *parallel.Budget
	memory int64

	lock     sync.Mutex
	running  []*task
	waiting  []*waiter
	resident map[*task]bool
	storing  int
}

type waiter struct {
	task     *task
	rank     int
	admitted chan struct{}
}

// holding is the state of a task's result in memory. The gate's lock guards it.
type holding struct {
	value result
	// users counts the tasks that may yet need the value, and pins those that are using it.
	users, pins int
	// stored says that the cache has a copy.
	stored bool
}

func newGate(budget *parallel.Budget, memory int64) *gate {
	return &gate{budget: budget, memory: memory, resident: map[*task]bool{}}
}

// enter waits for the task's turn.
func (g *gate) enter(ctx context.Context, t *task) (leave func(), err error) {
	if err := g.await(ctx, t, false); err != nil {
		return nil, err
	}
	leaveBudget := g.budget.Enter()
	return func() {
		leaveBudget()
		g.change(func() { g.withdraw(t) })
	}, nil
}

// await queues a task until it fits. One that is running and has grown gives up its place, and is first to get one
// again. Otherwise tasks further down the pipeline go first: they free their inputs, and give the user the first
// members of a sweep early.
func (g *gate) await(ctx context.Context, t *task, grown bool) error {
	w := &waiter{t, t.depth, make(chan struct{})}
	g.change(func() {
		if grown {
			w.rank = math.MaxInt32
			g.withdraw(t)
		}
		at, _ := slices.BinarySearchFunc(g.waiting, w, func(a, b *waiter) int {
			return cmp.Or(b.rank-a.rank, a.task.order-b.task.order)
		})
		g.waiting = slices.Insert(g.waiting, at, w)
	})
	select {
	case <-w.admitted:
	case <-ctx.Done():
	}
	if ctx.Err() != nil {
		g.change(func() { g.withdraw(t) })
	}
	return ctx.Err()
}

func (g *gate) withdraw(t *task) {
	g.waiting = slices.DeleteFunc(g.waiting, func(other *waiter) bool { return other.task == t })
	g.running = slices.DeleteFunc(g.running, func(other *task) bool { return other == t })
}

// change applies an update, and admits the tasks that fit afterwards. A task does not wait for memory that nothing
// is about to free.
func (g *gate) change(update func()) {
	g.lock.Lock()
	defer g.lock.Unlock()
	update()
	for len(g.waiting) > 0 && len(g.running) < g.budget.Threads() {
		next := g.waiting[0]
		together := append(slices.Clip(g.running), next.task)
		if g.memory > 0 {
			room := g.memory - memoryOf(together...)
			if room < 0 && len(g.running) > 0 || !g.makeRoom(room, together) && len(g.running)+g.storing > 0 {
				return
			}
		}
		g.running, g.waiting = together, g.waiting[1:]
		close(next.admitted)
	}
}

// makeRoom drops results that no running task needs and that can be read again, and reports whether the rest fit.
func (g *gate) makeRoom(room int64, running []*task) bool {
	needed := inputsOf(running)
	var idle []*task
	for t := range g.resident {
		if !needed[t] {
			idle, room = append(idle, t), room-t.size()
		}
	}
	for _, t := range idle {
		if room < 0 && t.held.stored && t.held.pins == 0 {
			room += t.size()
			g.drop(t)
		}
	}
	return room >= 0
}

// beginStoring counts a result as on its way to the cache, after which it can leave memory.
func (g *gate) beginStoring() (done func()) {
	g.change(func() { g.storing++ })
	return func() { g.change(func() { g.storing-- }) }
}

func (g *gate) drop(t *task) {
	t.held.value = result{}
	delete(g.resident, t)
}

// hold changes a task's holding, and drops its value if that leaves it without a use.
func (g *gate) hold(t *task, update func(*holding)) {
	g.change(func() {
		if update(&t.held); t.held.users == 0 && t.held.pins == 0 {
			g.drop(t)
		}
	})
}

func (g *gate) keep(t *task, value result) {
	header := value.Artifact.Header()
	t.made.Store(&header)
	g.hold(t, func(h *holding) { h.value, g.resident[t] = value, true })
}

func (g *gate) markStored(t *task) { g.hold(t, func(h *holding) { h.stored = true }) }

func (g *gate) release(t *task) { g.hold(t, func(h *holding) { h.users-- }) }

func (g *gate) pin(t *task) (unpin func()) {
	g.hold(t, func(h *holding) { h.pins++ })
	return func() { g.hold(t, func(h *holding) { h.pins-- }) }
}

func (g *gate) value(t *task) (result, bool) {
	g.lock.Lock()
	defer g.lock.Unlock()
	return t.held.value, g.resident[t]
}
