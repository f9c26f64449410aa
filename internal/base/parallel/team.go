package parallel

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"runtime/trace"
	"sync/atomic"
	"time"
)

// An optimiser step is several loops of some microseconds each, less than it takes to wake a thread.
// So idle threads poll for a while before they sleep.
const (
	pollsPerYield = 2000
	yieldsToSleep = 100
)

// Team keeps its threads between loops, and starts a loop without allocating. One goroutine drives it.
type Team struct {
	ctx     context.Context
	budget  *Budget
	helpers []*helper

	body func(worker, block int)
	// stretches is the part of allStretches that the loop uses.
	stretches, allStretches []stretch
	_                       [64]byte
	// unclaimed is stored last, so whoever claims a block also sees its body.
	unclaimed  atomic.Int64
	_          [64]byte
	unfinished atomic.Int64
	_          [64]byte
	failure    atomic.Pointer[string]
}

// stretch is the blocks that one worker takes before it helps the others.
// Loop after loop it then meets the same data, which is still in its core's cache.
type stretch struct {
	next atomic.Int64
	end  int64
	_    [48]byte
}

type helper struct {
	asleep atomic.Bool
	wake   chan struct{}
}

// NewTeam returns a team that draws on the context's budget. Close it after use.
func NewTeam(ctx context.Context) *Team {
	budget := BudgetOf(ctx)
	return &Team{ctx: ctx, budget: budget, allStretches: make([]stretch, budget.threads)}
}

// Workers returns one more than the largest worker number that For can pass to its body.
func (t *Team) Workers() int { return t.budget.threads }

// Close ends the team's threads.
func (t *Team) Close() {
	for _, h := range t.helpers {
		close(h.wake)
	}
	t.helpers = nil
}

// Err returns the context's error. Once that is not nil, For skips the blocks that have not begun.
func (t *Team) Err() error { return t.ctx.Err() }

// For calls body once for each block in [0, blocks). No two calls with one worker number overlap.
// A panic in body is raised again in the caller.
func (t *Team) For(blocks int, body func(worker, block int)) {
	if blocks > 1 && t.budget.threads > 1 {
		// In an execution trace, the time outside these regions is the serial share.
		defer trace.StartRegion(t.ctx, "parallel").End()
	}
	t.body, t.stretches = body, t.allStretches[:t.budget.share()]
	for s := range t.stretches {
		t.stretches[s].next.Store(int64(s * blocks / len(t.stretches)))
		t.stretches[s].end = int64((s + 1) * blocks / len(t.stretches))
	}
	t.unfinished.Store(int64(blocks))
	t.unclaimed.Store(int64(blocks))
	for {
		t.enlist(min(t.budget.share(), int(t.unclaimed.Load())) - 1)
		if !t.runBlock(0) {
			break
		}
	}
	for polls := 1; t.unfinished.Load() > 0; polls++ {
		if polls > pollsPerYield*yieldsToSleep*4 {
			time.Sleep(50 * time.Microsecond)
		} else if polls%pollsPerYield == 0 {
			runtime.Gosched()
		}
	}
	if message := t.failure.Swap(nil); message != nil {
		panic(*message)
	}
}

func (t *Team) enlist(helpers int) {
	for i := range helpers {
		if i == len(t.helpers) {
			t.helpers = append(t.helpers, &helper{wake: make(chan struct{}, 1)})
			go t.help(i+1, t.helpers[i])
		} else if h := t.helpers[i]; h.asleep.Load() && h.asleep.CompareAndSwap(true, false) {
			h.wake <- struct{}{}
		}
	}
}

// help may fall asleep just as a loop starts; the driver then wakes it before its own next block.
func (t *Team) help(worker int, h *helper) {
	for {
		for polls := 1; polls < pollsPerYield*yieldsToSleep; polls++ {
			if t.unclaimed.Load() > 0 {
				if worker >= t.budget.share() {
					break
				}
				t.runBlock(worker)
				polls = 0
			} else if polls%pollsPerYield == 0 {
				runtime.Gosched()
			}
		}
		h.asleep.Store(true)
		if _, open := <-h.wake; !open {
			return
		}
	}
}

func (t *Team) runBlock(worker int) (claimed bool) {
	if t.unclaimed.Add(-1) < 0 {
		return false
	}
	defer func() {
		if cause := recover(); cause != nil {
			message := fmt.Sprintf("%v\n%s", cause, debug.Stack())
			t.failure.Store(&message)
		}
		t.unfinished.Add(-1)
		claimed = true
	}()
	if t.ctx.Err() == nil {
		t.body(worker, t.take(worker))
	}
	return true
}

// take returns a block to a worker that has claimed one, so there is one left in some stretch.
func (t *Team) take(worker int) int {
	for s := worker; ; s++ {
		from := &t.stretches[s%len(t.stretches)]
		if from.next.Load() < from.end {
			if block := from.next.Add(1) - 1; block < from.end {
				return int(block)
			}
		}
	}
}

// Ranges is For over [0, n) cut into blocks of the given size.
func (t *Team) Ranges(n, size int, body func(worker, from, to int)) {
	t.For(Blocks(n, size), func(worker, block int) {
		from, to := Span(block, n, size)
		body(worker, from, to)
	})
}

// Blocks returns how many blocks of the given size cover n items.
func Blocks(n, size int) int { return (n + size - 1) / size }

// Span returns the items of one such block.
func Span(block, n, size int) (from, to int) { return block * size, min(n, (block+1)*size) }

// For runs one loop on a team of its own, and returns the context's error.
func For(ctx context.Context, blocks int, body func(worker, block int)) error {
	team := NewTeam(ctx)
	defer team.Close()
	team.For(blocks, body)
	return team.Err()
}

// Ranges is For over [0, n) cut into blocks of the given size.
func Ranges(ctx context.Context, n, size int, body func(worker, from, to int)) error {
	team := NewTeam(ctx)
	defer team.Close()
	team.Ranges(n, size, body)
	return team.Err()
}
