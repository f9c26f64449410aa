package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gtsne/internal/run/cache"
	"gtsne/internal/run/params"
)

// recipe is what went into a job, in the terms that the user wrote. Comparing it with the last run's gives the reason
// for a miss. A dry run knows all of it too, but for the inputs that are still to be made, which count as changed.
type recipe struct {
	Stage   string            `json:"stage"`
	Version int               `json:"version"`
	Params  map[string]string `json:"params"`
	Files   []hashedFile      `json:"files,omitempty"`
	Inputs  map[string]source `json:"inputs,omitempty"`
}

type source struct {
	Step string `json:"step"`
	// Digest is empty if the input is not made yet.
	Digest string `json:"digest"`
	// Unlabelled leaves out the labels that the job sees.
	Unlabelled string `json:"unlabelled,omitempty"`
	// Members stands for what a gathered input is told of its members besides their content.
	Members string `json:"members,omitempty"`
}

// past is a job as it last succeeded.
type past struct {
	Recipe recipe        `json:"recipe"`
	Record *cache.Record `json:"record"`
}

// history holds a pipeline's last runs by step and job. It only ever explains; no key depends on it.
type history struct {
	key   string
	text  []byte
	steps map[string]map[string]past
}

func readHistory(store *cache.Cache, plan *Plan) history {
	key := hashText("history " + plan.config.Identity)
	return decodeHistory(key, store.History(key))
}

func decodeHistory(key string, text []byte) history {
	h := history{key: key, text: text}
	if json.Unmarshal(text, &h.steps) != nil || h.steps == nil {
		h.steps = map[string]map[string]past{}
	}
	return h
}

// with returns the text of the history after the given tasks. It forgets the members that their sweeps have lost.
func (h history) with(tasks []*task) []byte {
	steps := maps.Clone(h.steps)
	renewed := map[*step]bool{}
	for _, t := range tasks {
		if t.record == nil {
			continue
		}
		if s := t.step; !renewed[s] {
			renewed[s], steps[s.name] = true, map[string]past{}
			for _, j := range s.jobs {
				if old, ok := h.steps[s.name][j.name]; ok {
					steps[s.name][j.name] = old
				}
			}
		}
		record := &cache.Record{Key: t.record.Key, Digest: t.record.Digest, Unlabelled: t.record.Unlabelled,
			Labels: t.record.Labels, Header: t.record.Header}
		steps[t.step.name][t.name] = past{t.recipe, record}
	}
	text, _ := json.Marshal(steps)
	return text
}

func (r *run) saveHistory(ctx context.Context, tasks []*task) {
	if bytes.Equal(r.history.with(tasks), r.history.text) {
		r.cache.TouchHistory(r.history.key)
		return
	}
	// An interrupted run records what it finished too. Losing the history only costs the next run its reasons.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 300*time.Millisecond)
	defer cancel()
	update := func(old []byte) []byte { return decodeHistory(r.history.key, old).with(tasks) }
	_ = r.cache.UpdateHistory(ctx, r.history.key, update)
}

func (r *run) writeRecipe(ctx context.Context, t *task) (err error) {
	defer recoverInto(&err, t)
	t.recipe = recipe{Stage: t.step.stage.Name, Version: t.step.stage.Version, Params: map[string]string{},
		Inputs: r.sources(t)}
	for name, value := range t.withoutPaths(t.params) {
		t.recipe.Params[name] = params.Format(value)
	}
	if len(t.pathParams()) > 0 {
		defer r.reading.enter()()
		t.recipe.Files, err = r.hasher.hash(ctx, t.job)
	}
	return err
}

// sources describes a task's inputs. Which of their labels count is known only once its parameters are resolved.
func (r *run) sources(t *task) map[string]source {
	all := map[string]source{}
	for _, in := range t.inputs {
		sum, begun := all[in.input.Name]
		if in.from.record == nil || (begun && sum.Digest == "") {
			sum.Digest, sum.Unlabelled = "", ""
		} else {
			sum.Digest = hashText(sum.Digest + t.seenDigest(in))
			sum.Unlabelled = hashText(sum.Unlabelled + in.from.record.Unlabelled)
		}
		sum.Step = in.from.step.name
		if in.input.Gather {
			sum.Members = hashText(sum.Members + r.memberText(t, in.from))
		}
		all[in.input.Name] = sum
	}
	return all
}

// explain says why a task is not in the cache. A new member of a sweep is compared with the most similar old one.
func (h history) explain(t *task, miss error) string {
	if errors.Is(miss, cache.ErrDamaged) {
		return describeMiss(miss)
	}
	earlier := h.steps[t.step.name]
	if len(earlier) == 0 {
		return "not run before"
	}
	names := []string{t.name}
	if _, same := earlier[t.name]; !same {
		names = slices.Sorted(maps.Keys(earlier))
	}
	var fewest []string
	for i, name := range names {
		if changes := t.recipe.changesSince(earlier[name].Recipe); i == 0 || len(changes) < len(fewest) {
			fewest = changes
		}
	}
	return cmp.Or(strings.Join(fewest, "; "), describeMiss(miss))
}

// foresee returns what a task will make, if the last run made the same and the entry has only been lost.
// A dry run can then tell which of its dependents are still cached.
func (h history) foresee(t *task) *cache.Record {
	for _, old := range h.steps[t.step.name] {
		if old.Record != nil && old.Record.Key == t.outcome.Key {
			return old.Record
		}
	}
	return nil
}

func describeMiss(miss error) string {
	if errors.Is(miss, errBorrowed) {
		return miss.Error()
	}
	if errors.Is(miss, cache.ErrDamaged) {
		return "its cache entry is damaged"
	}
	return "it is no longer in the cache"
}

func (now recipe) changesSince(old recipe) (changes []string) {
	switch {
	case now.Stage != old.Stage:
		return []string{fmt.Sprintf("the stage changed from %s to %s", old.Stage, now.Stage)}
	case now.Version > old.Version:
		changes = append(changes, "the stage is newer")
	case now.Version < old.Version:
		changes = append(changes, "the stage is older")
	}
	for _, name := range allKeys(now.Params, old.Params) {
		if from, to := paramText(old.Params, name), paramText(now.Params, name); from != to {
			changes = append(changes, fmt.Sprintf("%s changed from %s to %s", name, from, to))
		}
	}
	changes = append(changes, fileChanges(now.Files, old.Files)...)
	var inputs []string
	for _, name := range allKeys(now.Inputs, old.Inputs) {
		is, connected := now.Inputs[name]
		was, wasConnected := old.Inputs[name]
		switch {
		case !connected:
			changes = append(changes, "the input "+name+" was removed")
		case !wasConnected:
			changes = append(changes, "the input "+name+" was added")
		case is.Digest != was.Digest:
			what := is.Step
			if is.Unlabelled == was.Unlabelled && is.Unlabelled != "" {
				what = "the labels of " + is.Step
			}
			if !slices.Contains(inputs, what) {
				inputs = append(inputs, what)
			}
		case is.Members != was.Members:
			changes = append(changes, "the names or commands of "+is.Step+" changed")
		}
	}
	if len(inputs) > 0 {
		changes = append(changes, listOf(inputs, ", ", " and ")+" changed")
	}
	return changes
}

func paramText(all map[string]string, name string) string {
	if text, ok := all[name]; ok {
		return cmp.Or(text, `""`)
	}
	return params.Auto
}

func fileChanges(now, old []hashedFile) (changes []string) {
	missingFrom := func(others, files []hashedFile) (names []string) {
		set := map[[2]string]bool{}
		for _, file := range others {
			set[[2]string{file.Role, file.Digest}] = true
		}
		for _, file := range files {
			if !set[[2]string{file.Role, file.Digest}] {
				names = append(names, filepath.Base(file.Path))
			}
		}
		return names
	}
	if changed := missingFrom(old, now); len(changed) > 0 {
		return []string{listOf(changed, ", ", " and ") + " changed"}
	}
	if dropped := missingFrom(now, old); len(dropped) > 0 {
		return []string{"it no longer reads " + listOf(dropped, ", ", " and ")}
	}
	return nil
}

func allKeys[V any](a, b map[string]V) []string {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	return slices.Compact(keys)
}

// listOf joins names as in "a, b and c", and cuts a long list short.
func listOf(names []string, between, beforeLast string) string {
	if len(names) > 4 {
		names = append(names[:3:3], fmt.Sprintf("%d more", len(names)-3))
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], between) + beforeLast + names[last]
	}
	return names[0]
}
