package pipeline

import (
	"context"
	"sync/atomic"
	"testing"
	"time"

	"gtsne/arrowio"
	"gtsne/internal/base/machine"
	"gtsne/internal/base/parallel"
	"gtsne/internal/run/cache"
	"gtsne/stages"
)

func TestAClaimWaitsForRoomOrIsRefused(t *testing.T) {
	b := newBench(t)
	b.options.Threads, b.options.Memory = 4, 5e6
	var claimed atomic.Int64
	more := int64(3e6)
	b.before = func(ctx context.Context, _ string, call *stages.Call) error {
		if call.Params.Float("factor") < 2 {
			return nil
		}
		if err := machine.Claim(ctx, more, "9 groups"); err != nil {
			return err
		}
		defer claimed.Add(-1)
		if claimed.Add(1) > 1 {
			t.Error("two steps of 4 MB run at once")
		}
		time.Sleep(3 * time.Millisecond)
		return nil
	}
	for _, o := range b.run(sweep) {
		if o.Name == "map" && o.Memory < 4e6 {
			t.Errorf("%s reports %d bytes", o.Job, o.Memory)
		}
	}
	more = 7e6
	_, err := b.try(chain)
	b.wantError(err, "scale would need about 8 MB of memory, 7 MB of it for 9 groups, but the limit is 5 MB")
}

func TestATaskWaitsForAResultToReachTheCache(t *testing.T) {
	g := newGate(parallel.NewBudget(2), 10e6)
	header := arrowio.Header{Stored: 2e6}
	earlier := &task{job: &job{}, record: &cache.Record{Header: header}, held: holding{users: 1}}
	g.hold(earlier, func(*holding) { g.resident[earlier] = true })
	stored := g.beginStoring()
	next := &waiter{task: &task{job: &job{}}, admitted: make(chan struct{})}
	next.task.estimate.Store(5e6)
	if g.change(func() { g.waiting = append(g.waiting, next) }); len(g.running) > 0 {
		t.Error("5 MB were admitted beside 8 that are not written yet")
	}
	g.markStored(earlier)
	if stored(); len(g.running) != 1 || g.resident[earlier] {
		t.Error("the written result did not make way")
	}
}
