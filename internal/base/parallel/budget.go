// Package parallel runs loops on several threads.
//
// Callers split work into blocks that do not depend on the thread count and add partial sums in block order.
// Results are then the same for any count, which also lets the count change while a loop runs.
package parallel

import (
	"context"
	"runtime"
	"sync/atomic"
)

// Budget shares a number of threads evenly among the tasks that run at once.
type Budget struct {
	threads int
	tasks   atomic.Int32
}

// NewBudget returns a budget of the given number of threads, or of GOMAXPROCS if that is not positive.
func NewBudget(threads int) *Budget {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	return &Budget{threads: threads}
}

// Threads returns the size of the whole budget.
func (b *Budget) Threads() int { return b.threads }

// Enter counts one more running task until leave is called. The caller keeps the tasks to Threads at most.
func (b *Budget) Enter() (leave func()) {
	b.tasks.Add(1)
	return func() { b.tasks.Add(-1) }
}

// Pause lends a running task's threads to the others while it waits for one of them.
func (b *Budget) Pause() (resume func()) {
	b.tasks.Add(-1)
	return func() { b.tasks.Add(1) }
}

func (b *Budget) share() int { return max(1, b.threads/max(1, int(b.tasks.Load()))) }

type budgetKey struct{}

// WithBudget returns a context whose loops draw on b.
func WithBudget(ctx context.Context, b *Budget) context.Context {
	return context.WithValue(ctx, budgetKey{}, b)
}

// BudgetOf returns the context's budget, or a new one of GOMAXPROCS threads.
func BudgetOf(ctx context.Context) *Budget {
	if b, ok := ctx.Value(budgetKey{}).(*Budget); ok {
		return b
	}
	return NewBudget(0)
}

// Workers returns one more than the largest worker number that a loop under ctx can pass to its body.
func Workers(ctx context.Context) int { return BudgetOf(ctx).threads }
