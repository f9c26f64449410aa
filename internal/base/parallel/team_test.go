package parallel

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func TestEveryBlockRunsOnceAndWorkersNeverOverlap(t *testing.T) {
	team := NewTeam(WithBudget(t.Context(), NewBudget(7)))
	defer team.Close()
	busy := make([]atomic.Bool, team.Workers())
	for blocks := range 300 {
		runs := make([]int, blocks)
		team.For(blocks, func(worker, block int) {
			if busy[worker].Swap(true) {
				t.Errorf("worker %d runs two blocks at once", worker)
			}
			runs[block]++
			busy[worker].Store(false)
		})
		for block, count := range runs {
			if count != 1 {
				t.Fatalf("block %d of %d ran %d times", block, blocks, count)
			}
		}
	}
}

func TestTasksShareTheBudget(t *testing.T) {
	budget := NewBudget(4)
	defer budget.Enter()()
	defer budget.Enter()()
	_ = For(WithBudget(t.Context(), budget), 40, func(worker, _ int) {
		if time.Sleep(time.Millisecond); worker >= 2 {
			t.Errorf("worker %d ran, though the task's share is 2 threads", worker)
		}
	})
}

func TestCancellingSkipsTheRest(t *testing.T) {
	ctx, cancel := context.WithCancel(WithBudget(t.Context(), NewBudget(1)))
	ran := 0
	err := For(ctx, 100, func(_, _ int) { ran++; cancel() })
	if ran != 1 || !errors.Is(err, context.Canceled) {
		t.Errorf("%d blocks ran, with error %v", ran, err)
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if message, _ := recover().(string); !strings.Contains(message, "broken block") {
			t.Errorf("recovered %q", message)
		}
	}()
	_ = For(WithBudget(t.Context(), NewBudget(3)), 50, func(_, block int) {
		if block == 31 {
			panic("broken block")
		}
	})
}
