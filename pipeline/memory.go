package pipeline

import (
	"context"
	"fmt"

	"gtsne/arrowio"
	"gtsne/internal/base/bytesize"
	"gtsne/internal/base/fault"
	"gtsne/internal/run/footprint"
)

// need is the memory that a task can be foreseen to take beyond its inputs.
func (r *run) need(t *task) (bytes int64) {
	if stage := t.step.stage; stage.Memory != nil {
		bytes = stage.Memory(t.resolved, t.headers())
	}
	inBlocks := map[bool][]arrowio.Header{}
	// Results pass to and from the cache through buffers.
	const mostBuffers = 8 << 20
	var buffers int64
	for _, in := range t.inputs {
		buffers = min(mostBuffers, buffers+in.from.size())
		inBlocks[in.input.Streams] = append(inBlocks[in.input.Streams], in.from.header())
	}
	return bytes + buffers + footprint.Reading(inBlocks[true], inBlocks[false], r.options.Memory)
}

func (t *task) size() int64 { return footprint.Held(t.header(), len(t.record.Labels)) }

// memoryOf estimates what tasks need when they run together. An input that they share counts once.
func memoryOf(tasks ...*task) (bytes int64) {
	for _, t := range tasks {
		bytes += t.estimate.Load()
	}
	for input := range inputsOf(tasks) {
		bytes += input.size()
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

// claim changes the estimate of a task that has begun.
func (r *run) claim(ctx context.Context, t *task, bytes int64, purpose string) error {
	t.estimate.Add(bytes)
	t.report(func(o *Outcome) { o.Memory = memoryOf(t) })
	if purpose != "" {
		purpose = fmt.Sprintf("%v of it for %s", bytesize.Size(bytes), purpose)
	}
	// A result that is made again cannot wait, since running tasks may be waiting for it.
	if err := r.checkMemory(t, purpose); err != nil || bytes <= 0 || t.record != nil {
		return err
	}
	return r.gate.await(ctx, t, true)
}

// checkMemory refuses a task that cannot fit alone. It names the inputs' share unless it is given another.
func (r *run) checkMemory(t *task, share string) error {
	need, limit := memoryOf(t), r.options.Memory
	if limit <= 0 || need <= limit {
		return nil
	}
	if share == "" {
		share = fmt.Sprintf("%v of it for its inputs", bytesize.Size(need-t.estimate.Load()))
	}
	return fault.Input("%s would need about %v of memory, %s, but the limit is %v; use less data, or raise --memory "+
		"and any ulimit -v if the machine has more",
		t.step.stage.Name, bytesize.Size(need), share, bytesize.Size(limit))
}
