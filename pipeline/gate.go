package pipeline

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"gtsne/arrowio"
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
}

type waiter struct {
	task     *task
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

// enter waits for the task's turn. Tasks further down the pipeline go first: they free their inputs,
// and give the user the first members of a sweep early.
func (g *gate) enter(ctx context.Context, t *task) (leave func(), err error) {
	w := &waiter{t, make(chan struct{})}
	g.change(func() {
		at, _ := slices.BinarySearchFunc(g.waiting, w, func(a, b *waiter) int {
			return cmp.Or(b.task.depth-a.task.depth, a.task.order-b.task.order)
		})
		g.waiting = slices.Insert(g.waiting, at, w)
	})
	withdraw := func() {
		g.change(func() {
			g.waiting = slices.DeleteFunc(g.waiting, func(other *waiter) bool { return other == w })
			g.running = slices.DeleteFunc(g.running, func(other *task) bool { return other == t })
		})
	}
	select {
	case <-w.admitted:
	case <-ctx.Done():
	}
	if ctx.Err() != nil {
		withdraw()
		return nil, ctx.Err()
	}
	leaveBudget := g.budget.Enter()
	return func() {
		leaveBudget()
		withdraw()
	}, nil
}

// change applies an update, and admits the tasks that fit afterwards.
func (g *gate) change(update func()) {
	g.lock.Lock()
	defer g.lock.Unlock()
	update()
	for len(g.waiting) > 0 && len(g.running) < g.budget.Threads() {
		next := g.waiting[0]
		together := append(slices.Clip(g.running), next.task)
		if g.memory > 0 {
			need := memoryOf(together...)
			if need > g.memory && len(g.running) > 0 {
				return
			}
			g.makeRoom(g.memory-need, together)
		}
		g.running, g.waiting = together, g.waiting[1:]
		close(next.admitted)
	}
}

// makeRoom drops results that no running task needs and that can be read again, until the rest fit in room.
func (g *gate) makeRoom(room int64, running []*task) {
	needed := inputsOf(running)
	var idle []*task
	for t := range g.resident {
		if !needed[t] {
			idle, room = append(idle, t), room-sizeOf(t.record.Header)
		}
	}
	for _, t := range idle {
		if room < 0 && t.held.stored && t.held.pins == 0 {
			room += sizeOf(t.record.Header)
			g.drop(t)
		}
	}
}

func (g *gate) drop(t *task) {
	t.held.value = result{}
	delete(g.resident, t)
}

// hold changes a task's holding, and drops its value if that leaves it without a use.
func (g *gate) hold(t *task, update func(*holding)) {
	g.lock.Lock()
	defer g.lock.Unlock()
	if update(&t.held); t.held.users == 0 && t.held.pins == 0 {
		g.drop(t)
	}
}

func (g *gate) keep(t *task, value result) {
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

// memoryOf estimates what tasks need when they run together. An input that they share counts once.
func memoryOf(tasks ...*task) (bytes int64) {
	for _, t := range tasks {
		bytes += t.estimate + t.streaming
	}
	for input := range inputsOf(tasks) {
		bytes += sizeOf(input.record.Header)
	}
	return bytes
}

func inputsOf(tasks []*task) map[*task]bool {
	inputs := map[*task]bool{}
	for _, t := range tasks {
		for _, in := range t.inputs {
			inputs[in.from] = true
		}
	}
	return inputs
}

// sizeOf estimates an artifact's bytes in memory: float32 values, their int32 columns if sparse, and ids.
func sizeOf(header arrowio.Header) int64 {
	const perRow = 32
	perValue := int64(4)
	switch {
	case header.Streamed:
		perValue = 0
	case header.Sparse:
		perValue = 8
	}
	return header.Stored*perValue + int64(header.Rows)*perRow
}
