package pipeline

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/run/cache"
)

// A step depends only on the labels that it reads. It is handed those, and a column of row numbers in place of the
// rest. What it makes of that column tells where in its result the input's labels belong, and for which rows. So the
// cache holds only the labels that a step made itself, and the others are fetched from upstream when they are needed.

// standInPrefix and an input's name make the name of its column of row numbers.
const standInPrefix = "gtsne.rows_of."

// displacedPrefix goes before the name of an input's label where a later label has that name.
const displacedPrefix = "input_"

// From this size on, a result's labels get a cache entry of their own, so that they can be read without its values.
var labelsApartFrom int64 = 4 << 20

// label is one label of a task's result, as its dependents see it.
type label struct {
	name, digest string
	// The owner's stored labels hold, at column, the values themselves or else the rows to pick from the label source.
	owner  *task
	column int
	source *label
}

// getter is obtain or fetch.
type getter func(context.Context, *task) (result, error)

// view returns the labels that a task gets through an input, and whether these are all of them.
func (t *task) view(in taskInput) (seen []label, whole bool) {
	if in.input.Reads == nil {
		return in.from.labels, true
	}
	settings := t.resolved
	if settings == nil { // in a dry run, another input is still to be made
		settings = t.params
	}
	names := in.input.Reads(settings, in.from.record.Header)
	for _, name := range names {
		has := func(other taskInput) bool { return findLabel(other.from.labels, name) >= 0 }
		if !slices.ContainsFunc(t.inputs, has) {
			return in.from.labels, true
		}
	}
	unread := func(l label) bool { return !slices.Contains(names, l.name) }
	return slices.DeleteFunc(slices.Clone(in.from.labels), unread), false
}

func findLabel(labels []label, name string) int {
	return slices.IndexFunc(labels, func(l label) bool { return l.name == name })
}

// seenDigest names all that a task is shown of an input.
func (t *task) seenDigest(in taskInput) string {
	seen, whole := t.view(in)
	var text strings.Builder
	fmt.Fprintf(&text, "values %s\nwhole %t\n", in.from.record.Unlabelled, whole)
	for _, l := range seen {
		fmt.Fprintf(&text, "label %q %s\n", l.name, l.digest)
	}
	return hashText(text.String())
}

// show returns an input's artifact with the labels that the task may see.
func (r *run) show(ctx context.Context, t *task, in taskInput, a *arrowio.Artifact) (*arrowio.Artifact, error) {
	seen, whole := t.view(in)
	shown, err := r.withLabels(ctx, a, seen, r.obtain)
	if err == nil && !whole && !in.input.Gather {
		standIn := arrowio.RowNumbers(a.ID.Len())
		standIn.Name = standInPrefix + in.input.Name
		shown.Labels = append(shown.Labels, standIn)
	}
	return shown, err
}

// ownLabels returns what must be stored of the labels of a stage's result, and describes them all.
func (t *task) ownLabels(columns []arrowio.Column) (own []arrowio.Column, described []cache.Label) {
	for _, column := range columns {
		at := slices.IndexFunc(t.inputs, func(in taskInput) bool {
			return in.input.Reads != nil && column.Name == standInPrefix+in.input.Name
		})
		if at < 0 {
			own = append(own, column)
			described = append(described, cache.Label{Name: column.Name, Digest: columnDigest(column)})
			continue
		}
		// The labels that the stage read come before their stand-in, and return with the others.
		in := t.inputs[at]
		seen, _ := t.view(in)
		for _, l := range slices.Backward(seen) {
			if last := len(described) - 1; last >= 0 && isNamed(described[last].Name, l.name) {
				own, described = own[:len(own)-1], described[:last]
			}
		}
		carried := cache.Label{Input: in.input.Name}
		if !countsUpTo(column, in.from.record.Header.Rows) {
			own, carried.Digest = append(own, column), columnDigest(column)
		}
		described = append(described, carried)
	}
	return own, described
}

// isNamed also knows a label that made way for a namesake.
func isNamed(now, was string) bool {
	prefix, found := strings.CutSuffix(now, was)
	return found && now != "" && strings.ReplaceAll(prefix, displacedPrefix, "") == ""
}

func columnDigest(column arrowio.Column) string {
	return (&arrowio.Artifact{Labels: []arrowio.Column{column}}).Digest()
}

func countsUpTo(column arrowio.Column, rows int) bool {
	numbers, _ := column.Values.([]int64)
	for i, number := range numbers {
		if number != int64(i) {
			return false
		}
	}
	return len(numbers) == rows
}

// describe fills in a record from an artifact, and leaves in the artifact only the labels that must be stored.
func (t *task) describe(a *arrowio.Artifact, record *cache.Record) {
	columns := a.Labels
	a.Labels = nil
	record.Unlabelled, record.Header = a.Digest(), a.Header()
	a.Labels, record.Labels = t.ownLabels(columns)
	record.Digest = hashText(fmt.Sprintf("%s %q", record.Unlabelled, record.Labels))
}

// adopt gives a task its record, and works out the labels that its result has in this run.
func (r *run) adopt(t *task, record *cache.Record) {
	t.record, t.labels = record, nil
	if record == nil {
		return
	}
	column := 0
	for _, stored := range record.Labels {
		added := []label{{name: stored.Name, digest: stored.Digest, owner: t, column: column}}
		if stored.Input != "" {
			added = t.carried(stored, column)
		}
		r.makeWay(t, added)
		if t.labels = append(t.labels, added...); stored.Digest != "" {
			column++
		}
	}
}

// carried returns an input's labels as the task passes them on.
func (t *task) carried(stored cache.Label, column int) []label {
	at := slices.IndexFunc(t.inputs, func(in taskInput) bool { return in.input.Name == stored.Input })
	return lists.Map(t.inputs[at].from.labels, func(source label) label {
		if stored.Digest == "" {
			return source
		}
		return label{source.name, hashText(source.digest + stored.Digest), t, column, &source}
	})
}

// makeWay renames the carried labels that have the name of one which comes after them.
func (r *run) makeWay(t *task, later []label) {
	for i, l := range t.labels {
		if isOwn := l.owner == t && l.source == nil; isOwn || findLabel(later, l.name) < 0 {
			continue
		}
		name := l.name
		for findLabel(later, name) >= 0 || findLabel(t.labels, name) >= 0 {
			name = displacedPrefix + name
		}
		t.labels[i].name = name
		r.warn(t, fmt.Sprintf("the input's own label %q is kept as %q", l.name, name))
	}
}

// withLabels returns a copy of an artifact that has the given labels in place of its own.
func (r *run) withLabels(ctx context.Context, a *arrowio.Artifact, labels []label, get getter) (
	*arrowio.Artifact, error,
) {
	labelled := *a
	labelled.Labels = nil
	for _, l := range labels {
		column, err := r.column(ctx, l, get)
		if err != nil {
			return nil, err
		}
		labelled.Labels = append(labelled.Labels, column)
	}
	return &labelled, nil
}

func (r *run) column(ctx context.Context, l label, get getter) (arrowio.Column, error) {
	stored, err := r.storedLabels(ctx, l.owner, get)
	if err != nil {
		return arrowio.Column{}, err
	}
	column := stored[l.column]
	if l.source != nil {
		rows, _ := column.Values.([]int64)
		if column, err = r.column(ctx, *l.source, get); err != nil {
			return arrowio.Column{}, err
		}
		column = column.Pick(lists.Map(rows, func(row int64) int32 { return int32(row) }))
	}
	column.Name = l.name
	return column, nil
}

// storedLabels returns the labels that a task made. They outlast its values in memory.
func (r *run) storedLabels(ctx context.Context, t *task, get getter) ([]arrowio.Column, error) {
	if known := t.stored.Load(); known != nil {
		return *known, nil
	}
	var a *arrowio.Artifact
	if record, err := r.cache.Find(labelsKey(t.record)); err == nil {
		r.cache.Touch(record.Key)
		a, _ = r.cache.Artifact(ctx, record)
	}
	if a == nil {
		defer r.gate.pin(t)()
		value, err := get(ctx, t)
		if err != nil {
			return nil, err
		}
		a = value.Artifact
	}
	t.rememberLabels(a)
	return a.Labels, nil
}

func (t *task) rememberLabels(a *arrowio.Artifact) {
	if a != nil {
		columns := a.Labels
		t.stored.Store(&columns)
	}
}

func labelsKey(record *cache.Record) string { return hashText(fmt.Sprintf("labels %q", record.Labels)) }

// storeLabels is only for speed: a failure costs a later run the reading of the whole result.
func (r *run) storeLabels(a *arrowio.Artifact, record *cache.Record) {
	if a == nil || len(a.Labels) == 0 {
		return
	}
	apart := a.Derive(arrowio.KindLabels, nil)
	apart.Labels = a.Labels
	entry := cache.Record{Key: labelsKey(record), Stage: record.Stage, Header: apart.Header()}
	if unlock, ok := r.cache.TryLock(entry.Key); ok {
		defer unlock()
		_ = r.cache.Store(entry, artifactContent(apart))
	}
}
