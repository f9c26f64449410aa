package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"

	"gtsne/arrowio"
	"gtsne/internal/base/atomicfile"
	"gtsne/internal/base/digest"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/artifactfile"
	"gtsne/internal/format/pipes"
	"gtsne/internal/run/stamp"
)

// publish writes a task's result to its output.
func (r *run) publish(ctx context.Context, t *task) error {
	if t.output == "" || !r.writes(t) {
		return nil
	}
	if err := r.write(ctx, t); err != nil {
		return err
	}
	t.report(func(o *Outcome) { o.Output = t.output })
	return nil
}

// write leaves alone a file for people that is up to date.
func (r *run) write(ctx context.Context, t *task) error {
	if t.step.kind == "" && t.stampFormat() == "" && r.holds(ctx, t.output, t.record.Digest) {
		return nil
	}
	defer r.gate.pin(t)()
	value, err := r.fetch(ctx, t)
	if err == nil && value.Artifact != nil {
		value.Artifact, err = r.withLabels(ctx, value.Artifact, t.labels, r.fetch)
	}
	if err == nil && value.Artifact != nil {
		value.Artifact, err = r.forOutput(ctx, t, value.Artifact)
	}
	if err != nil {
		return err
	}
	defer r.writing.enter()()
	if t.stampFormat() != "" {
		if value, err = r.stamped(ctx, t, value); err != nil || r.holds(ctx, t.output, digest.Bytes(value.File)) {
			return err
		}
	}
	return atomicfile.Publish(t.output, r.content(ctx, t, value))
}

func (r *run) stamped(ctx context.Context, t *task, value result) (_ result, err error) {
	defer recoverInto(&err, t)
	file := bytes.NewBuffer(value.File)
	if value.Artifact != nil {
		err = r.content(ctx, t, value)(file)
	}
	text, failure := r.provenance(ctx, t)
	if err := cmp.Or(err, failure); err != nil {
		return result{}, err
	}
	content, err := stamp.Add(t.stampFormat(), file.Bytes(), text)
	if err != nil {
		r.warn(t, fmt.Sprintf("the output cannot hold its pipeline: %v", err))
		content = file.Bytes()
	}
	return result{File: content}, nil
}

// holds reports whether a file has the content with that digest.
func (r *run) holds(ctx context.Context, path, content string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	defer r.reading.enter()()
	sum, _ := digest.File(ctx, path)
	return sum == content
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
		return arrowio.WriteArtifact(w, storable(&artifact), format)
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
		Step: t.name, Stage: t.step.stage.Name, Version: t.step.stage.Version, Params: maps.Clone(t.resolved),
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
		own.Files[pipes.Written(file.Path)] = file.Digest
	}
	for _, file := range t.pathParams() {
		if written := pipes.Written(file.Path); written != file.Path && t.resolved.String(file.Role) != "" {
			own.Params[file.Role] = written
		} else if written != file.Path {
			own.Params[file.Role] = lists.Map(t.resolved.Paths(file.Role), pipes.Written)
		}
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
