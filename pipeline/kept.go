package pipeline

import (
	"context"
	"slices"

	"gtsne/internal/run/cache"
)

// kept is a result as the cache has it, which the caller of Run holds in an Outcome.
type kept struct {
	record *cache.Record
	value  result
}

// handOver puts a task's artifact into its outcome, if the caller asked for it.
func (r *run) handOver(ctx context.Context, t *task) error {
	if t.step.kind == "" || !slices.Contains(r.options.Keep, t.step.name) {
		return nil
	}
	defer r.gate.pin(t)()
	value, err := r.fetch(ctx, t)
	if err != nil {
		return err
	}
	labelled, err := r.withLabels(ctx, value.Artifact, t.labels, r.fetch)
	if err == nil {
		t.report(func(o *Outcome) { o.Artifact, o.kept = labelled, &kept{t.record, value} })
	}
	return err
}

// held returns the result with a key if the caller still has it, or else nil.
func (r *run) held(key string) *kept {
	for _, earlier := range r.options.Held {
		if earlier.kept != nil && earlier.kept.record.Key == key {
			return earlier.kept
		}
	}
	return nil
}
