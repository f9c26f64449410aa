package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"gtsne/arrowio"
	"gtsne/internal/base/atomicfile"
	"gtsne/internal/base/digest"
	"gtsne/internal/format/artifactfile"
)

// publish writes a task's result to its output.
func (r *run) publish(ctx context.Context, t *task) error {
	if t.output == "" || !r.writes(t) {
		return nil
	}
	if !r.upToDate(ctx, t) {
		defer r.gate.pin(t)()
		value, err := r.fetch(ctx, t)
		if err == nil && value.Artifact != nil {
			value.Artifact, err = r.withLabels(ctx, value.Artifact, t.labels, r.fetch)
		}
		if err == nil {
			value, err = r.forOutput(ctx, t, value)
		}
		if err != nil {
			return err
		}
		defer r.writing.enter()()
		if err := atomicfile.Publish(t.output, r.content(ctx, t, value)); err != nil {
			return err
		}
	}
	t.report(func(o *Outcome) { o.Output = t.output })
	return nil
}

// upToDate reports whether the output already holds the file that the task made.
func (r *run) upToDate(ctx context.Context, t *task) bool {
	if info, err := os.Stat(t.output); t.step.kind != "" || err != nil || !info.Mode().IsRegular() {
		return false
	}
	defer r.reading.enter()()
	sum, _ := digest.File(ctx, t.output)
	return sum == t.record.Digest
}

// fetch is obtain for a caller that has not passed the gate. It waits there only if it must compute.
func (r *run) fetch(ctx context.Context, t *task) (result, error) {
	t.obtaining.Lock()
	done := r.reading.enter()
	value, err := r.load(ctx, t)
	done()
	t.obtaining.Unlock()
	if err == nil {
		return value, nil
	}
	leave, err := r.gate.enter(ctx, t)
	if err != nil {
		return result{}, err
	}
	defer leave()
	return r.obtain(ctx, t)
}

func (r *run) content(ctx context.Context, t *task, value result) atomicfile.Content {
	if value.Artifact == nil {
		return atomicfile.Bytes(value.File)
	}
	return func(w io.Writer) error {
		format, err := arrowio.FormatOf(t.output)
		if err != nil {
			return err
		}
		if a := value.Artifact; format == arrowio.CSV {
			columns := artifactfile.Distinct(append([]arrowio.Column{a.ID}, a.Labels...))
			warn := func(format string, args ...any) { r.warn(t, fmt.Sprintf(format, args...)) }
			return artifactfile.WriteCSV(ctx, w, artifactfile.Table{Rows: a.ID.Len(), Columns: columns}, false, warn)
		}
		// Step names and paths are in no key, so the lineage comes from this run and not from the cache.
		artifact := *value.Artifact
		artifact.Lineage = withoutRepeats(t.lineage(map[*task]bool{}))
		return arrowio.WriteArtifact(w, &artifact, format)
	}
}

// lineage lists the steps that led to the task's result, inputs first, but for the tasks already seen.
func (t *task) lineage(seen map[*task]bool) (origins []arrowio.Origin) {
	if seen[t] {
		return nil
	}
	seen[t] = true
	if t.step.stage == nil {
		return t.fileLineage
	}
	own := arrowio.Origin{
		Step: t.name, Stage: t.step.stage.Name, Version: t.step.stage.Version, Params: t.resolved,
		Inputs: map[string]string{}, Files: map[string]string{},
	}
	for _, in := range t.inputs {
		origins = append(origins, in.from.lineage(seen)...)
		if own.Inputs[in.input.Name] != "" {
			own.Inputs[in.input.Name] += ", "
		}
		own.Inputs[in.input.Name] += in.from.name
	}
	for _, file := range t.recipe.Files {
		own.Files[file.Path] = file.Digest
	}
	return append(origins, own)
}

// withoutRepeats drops the copies of a step that several artifact files descend from.
func withoutRepeats(origins []arrowio.Origin) (kept []arrowio.Origin) {
	seen := map[string]bool{}
	for _, origin := range origins {
		if text, _ := json.Marshal(origin); !seen[string(text)] {
			seen[string(text)] = true
			kept = append(kept, origin)
		}
	}
	return kept
}
