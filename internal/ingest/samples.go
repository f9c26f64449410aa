package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"sync/atomic"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/about"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// sample is one of several inputs whose rows are stacked.
type sample struct {
	*Result
	name, path      string
	rows            int
	notes, warnings []string
	labelsFound     map[string]bool
}

// ReadSamples is Read for one or more paths. Each is a sample, or a glob of samples.
func ReadSamples(ctx context.Context, paths []string, options Options, artifact ArtifactReader) (*Result, error) {
	paths, names, err := findSamples(paths, options.Names)
	if err != nil {
		return nil, err
	}
	if names == nil {
		return Read(ctx, paths[0], options, artifact)
	}
	j, err := newJob(options)
	if err != nil {
		return nil, err
	}
	samples := make([]*sample, len(paths))
	for i, path := range paths {
		samples[i] = &sample{name: names[i], path: path}
	}
	result, err := j.readSamples(ctx, samples, artifact)
	if err != nil {
		return nil, blame(ctx, brief(paths), err)
	}
	return result, nil
}

func (j *job) readSamples(ctx context.Context, samples []*sample, artifact ArtifactReader) (*Result, error) {
	// Text and gzip are read by one thread, so the samples share the threads.
	inner := parallel.WithBudget(ctx, parallel.NewBudget(max(1, parallel.Workers(ctx)/len(samples))))
	var held atomic.Int64
	j.samples = len(samples)
	err := each(ctx, len(samples), j.progress.count, func(_, i int) error {
		s := samples[i]
		if err := j.readSample(inner, s, held.Load(), artifact); errors.Is(err, errNoRows) {
			return nil
		} else if err != nil {
			return inFile(s.path, err)
		}
		if j.mayStream() && held.Load()+bytesOf(s.Values) > max(j.HoldLimit, int64(j.memory)/3) {
			j.letGo(s, artifact)
		}
		return inFile(s.path, j.memory.Check(held.Add(bytesOf(s.Values))))
	})
	if err != nil {
		return nil, err
	}
	samples, err = j.withRows(samples)
	if err != nil {
		return nil, err
	}
	relay(samples, func(s *sample) []string { return s.notes }, j.Note)
	relay(samples, func(s *sample) []string { return s.warnings }, j.Warn)
	result := &Result{Origin: samples[0].Origin}
	if mixed, err := j.doubtScales(ctx, samples); err != nil {
		return nil, err
	} else if !mixed {
		j.joinScales(samples, result)
	}
	if slices.ContainsFunc(samples, func(s *sample) bool { return s.Origin != result.Origin }) {
		result.Origin = "several formats"
	}
	columns, err := j.matchFeatures(samples, result)
	if err != nil {
		return nil, err
	}
	j.stackLabels(samples, result)
	for i, s := range samples {
		if err := j.reorderFeatures(ctx, s.Result, columns[i]); err != nil {
			return nil, err
		}
	}
	if slices.ContainsFunc(samples, func(s *sample) bool { return stream.Is(s.Values) }) {
		err = j.stackStreams(ctx, samples, result)
	} else {
		result.Values, err = j.stack(ctx, samples)
	}
	if err != nil {
		return nil, err
	}
	j.Transpose, j.samples = false, 0 // each sample has been transposed, and now they are one
	return result, j.finish(ctx, result)
}

// withRows lists the samples, and leaves out the empty ones.
func (j *job) withRows(samples []*sample) (kept []*sample, err error) {
	var sizes, empty []string
	for _, s := range samples {
		if s.rows == 0 {
			empty = append(empty, s.name)
		} else {
			kept, sizes = append(kept, s), append(sizes, fmt.Sprintf("%s (%s)", brief([]string{s.name}),
				english.Some(s.rows, "row")))
		}
	}
	if kept == nil {
		return nil, errors.New("no sample has any rows")
	}
	j.Note("%s: %s", english.Some(len(kept), "sample"), abridged(sizes))
	if empty != nil {
		j.Warn("left out %s with no cells: %s", english.Some(len(empty), "sample"), brief(empty))
	}
	return kept, nil
}

func (j *job) readSample(ctx context.Context, s *sample, held int64, artifact ArtifactReader) error {
	options := j.Options
	options.Progress, options.MemoryLimit = nil, max(1, int64(j.memory)-held)
	options.Note = func(format string, args ...any) { s.notes = append(s.notes, fmt.Sprintf(format, args...)) }
	options.Warn = func(format string, args ...any) { s.warnings = append(s.warnings, fmt.Sprintf(format, args...)) }
	own, err := newJob(options)
	if err != nil {
		return err
	}
	own.oneOfSeveral, own.samples = true, j.samples
	s.Result, err = own.read(ctx, s.path, artifact)
	if err == nil && j.Transpose && !s.cellsInRows {
		err = own.transpose(ctx, s.Result)
	}
	if err != nil {
		return err
	}
	if s.rows, _ = s.Values.Shape(); s.rows == 0 {
		return errNoRows
	}
	own.makeNamesUnique(s.Result)
	s.labelsFound = own.labelsFound
	return own.settleScale(ctx, s.Result)
}

// relay says each line once, with the samples that it is about unless those are all.
func relay(samples []*sample, linesOf func(*sample) []string, say func(string, ...any)) {
	var lines []string
	concerned := map[string][]string{}
	for _, s := range samples {
		for _, line := range linesOf(s) {
			if concerned[line] == nil {
				lines = append(lines, line)
			}
			concerned[line] = append(concerned[line], s.name)
		}
	}
	for i, line := range lines {
		if i == briefItems {
			say("%s of this kind about single samples; gtsne inspect shows those of one",
				english.Some(len(lines)-i, "more line"))
			return
		}
		if len(concerned[line]) < len(samples) {
			line = brief(concerned[line]) + ": " + line
		}
		say("%s", line)
	}
}

func storedValues(m matrix.Matrix) []float32 {
	if sparse, ok := m.(*matrix.Sparse); ok {
		return sparse.Values
	}
	return matrix.ToDense(m).Data
}

func bytesOf(m matrix.Matrix) int64 {
	switch m := m.(type) {
	case *matrix.Sparse:
		return 8 * int64(len(m.Values)+m.Rows)
	case *matrix.Stream:
		return 8 * int64(m.Rows)
	}
	return 4 * int64(len(storedValues(m)))
}

func areCounts(values []float32) bool {
	return !slices.ContainsFunc(values, func(v float32) bool { return v < 0 || float64(v) != math.Trunc(float64(v)) })
}

// doubtScales warns where only some samples were normalised, which would set them apart on the map.
func (j *job) doubtScales(ctx context.Context, samples []*sample) (mixed bool, err error) {
	const enough = 1 << 20
	var counted, others []string
	for _, s := range samples {
		err := firstValues(ctx, s.Values, func(values []float32) {
			if s.About.Scale == about.Counts || areCounts(values[:min(len(values), enough)]) {
				counted = append(counted, s.name)
			} else {
				others = append(others, s.name)
			}
		})
		if err != nil {
			return false, err
		}
	}
	if mixed = counted != nil && others != nil; mixed {
		j.Warn("the values are counts in %s but not in %s, so the map may part the samples for that alone; "+
			"give all of them on one scale", brief(counted), brief(others))
	}
	return mixed, nil
}

// stack puts the samples' rows below each other, and lets go of each sample once it is copied.
func (j *job) stack(ctx context.Context, samples []*sample) (matrix.Matrix, error) {
	var rows, held, largest, filled int64
	for _, s := range samples {
		n, _ := columnar.Survey(storedValues(s.Values))
		rows += int64(s.rows)
		filled += int64(n)
		held += bytesOf(s.Values)
		largest = max(largest, bytesOf(s.Values))
	}
	_, cols := samples[0].Values.Shape()
	size := rows * int64(cols)
	var stacked matrix.Matrix
	var err error
	if isSparse(filled, size, cols) {
		stacked, err = j.newSparse(int(rows), cols, filled, largest)
	} else {
		err = cmp.Or(columnar.CheckShape(rows, int64(cols), size), j.memory.Check(max(held, 4*size)+largest))
		if err == nil {
			stacked = matrix.NewDense(int(rows), cols)
		}
	}
	if err != nil {
		return nil, err
	}
	start := 0
	for i, s := range samples {
		copyRows(stacked, start, s.Values)
		start += s.rows
		large := bytesOf(s.Values) >= 32<<20
		s.Values = nil
		if large {
			debug.FreeOSMemory()
		}
		j.progress.fill(i+1, len(samples))
	}
	return stacked, ctx.Err()
}

// copyRows writes src to the rows of dst from start on. A sparse dst has room, and is filled up to start.
func copyRows(dst matrix.Matrix, start int, src matrix.Matrix) {
	rows, _ := src.Shape()
	to, sparse := dst.(*matrix.Sparse)
	for row := range rows {
		if !sparse {
			src.CopyRow(matrix.ToDense(dst).Row(start+row), row)
			continue
		}
		at := to.Offsets[start+row]
		switch from := src.(type) {
		case *matrix.Sparse:
			columns, values := from.Row(row)
			copy(to.Columns[at:], columns)
			at += int64(copy(to.Values[at:], values))
		case *matrix.Dense:
			for col, value := range from.Row(row) {
				if value != 0 {
					to.Columns[at], to.Values[at] = int32(col), value
					at++
				}
			}
		}
		to.Offsets[start+row+1] = at
	}
}

// The labels that joining adds.
const (
	sampleLabel     = "sample"
	originalIDLabel = "original_id"
)

// stackLabels gives the result its ids, the label "sample", and each label that any sample has.
func (j *job) stackLabels(samples []*sample, result *Result) {
	var sampleOfRow, names []string
	for _, s := range samples {
		sampleOfRow = append(sampleOfRow, slices.Repeat([]string{s.name}, s.rows)...)
		for _, name := range labelNames(s.Labels) {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		for pattern := range s.labelsFound {
			j.labelsFound[pattern] = true
		}
	}
	result.Labels = []Column{{Name: sampleLabel, Values: sampleOfRow}}
	if j.Names != nil {
		result.Labels[0].Form.Levels = lists.Map(samples, func(s *sample) string { return s.name })
	}
	j.stackIDs(samples, sampleOfRow, result)
	added := labelNames(result.Labels)
	_, _ = j.matchLabels(added) // marks the patterns that name these
	var partial []string
	for _, name := range names {
		parts := lists.Map(samples, func(s *sample) Column {
			if k := slices.Index(labelNames(s.Labels), name); k >= 0 {
				return s.Labels[k]
			}
			return Column{}
		})
		if slices.ContainsFunc(parts, func(c Column) bool { return c.Values == nil }) {
			partial = append(partial, name)
		}
		if slices.Contains(added, name) {
			j.Note("the label %s that the files hold is kept as %s_in_file", name, name)
			name += "_in_file"
		}
		result.Labels = append(result.Labels, stackColumn(name, samples, parts))
	}
	if partial != nil {
		j.Note("not all samples have %s; the rows of the others get nulls", brief(partial))
	}
}

// stackIDs puts its sample's name before each id that several samples have, and then keeps the plain ids as a label.
func (j *job) stackIDs(samples []*sample, sampleOfRow []string, result *Result) {
	named := slices.IndexFunc(samples, func(s *sample) bool { return s.ID.Values != nil })
	if named < 0 {
		return
	}
	result.ID = stackColumn(samples[named].ID.Name, samples, lists.Map(samples, func(s *sample) Column {
		if s.ID.Values != nil {
			return s.ID
		}
		return rowNumbers(s.rows)
	}))
	if firstRepeatedRow(result.ID) < 0 {
		return
	}
	ids := slices.Clone(textsOf(result.ID))
	owner, collides := make(map[string]string, len(ids)), map[string]bool{}
	for row, id := range ids {
		if other, seen := owner[id]; seen && other != sampleOfRow[row] {
			collides[id] = true
		}
		owner[id] = sampleOfRow[row]
	}
	if len(collides) == 0 {
		return
	}
	var example string
	for row, id := range ids {
		if collides[id] {
			ids[row] = sampleOfRow[row] + "_" + id
			example = cmp.Or(example, ids[row])
		}
	}
	j.Note("%s in several samples, so each copy gets its sample's name, as in %s; join on %s and %s",
		english.Some(len(collides), "id"), brief([]string{example}), sampleLabel, originalIDLabel)
	original := result.ID
	original.Name = originalIDLabel
	result.ID, result.Labels = Column{Name: result.ID.Name, Values: ids}, append(result.Labels, original)
}

// stackColumn joins a part for each sample in the narrowest type that holds them all. A part without values is nulls.
func stackColumn(name string, samples []*sample, parts []Column) Column {
	isBool := func(c Column) bool { _, ok := c.Values.([]bool); return ok }
	allBool := !slices.ContainsFunc(parts, func(c Column) bool { return c.Values != nil && !isBool(c) })
	var values []columnar.Value
	for i, part := range parts {
		for row := range samples[i].rows {
			value := valueAt(part, row)
			if isBool(part) && !allBool && value.Type != columnar.Empty {
				value = columnar.Value{Type: columnar.Text, Text: part.Text(row)}
			}
			values = append(values, value)
		}
	}
	declared := columnar.Text
	if allBool {
		declared = columnar.Bool
	}
	column := newColumn(name, declared, values)
	column.Form = columnar.JoinedForm(parts)
	return column
}
