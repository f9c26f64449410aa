package ingest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// readLong reads one row of the file for each value. The first pass finds the ids and the features and counts
// each id's values, so that the second can put every value straight in its row.
func (j *job) readLong(ctx context.Context, src *source, p *plan) (*Result, error) {
	fields := []int{p.id, p.features[0], p.features[1]}
	names := src.names(fields)
	entries := int64(src.Rows())
	streams := j.streamsScattered(entries) && src.onDisk()
	if err := j.memory.Check(src.Held + 8*entries); err != nil && !streams {
		return nil, err
	}
	if err := src.load(ctx, append(slices.Clone(fields), p.labels...)...); err != nil {
		return nil, err
	}
	ids, err := j.collectKeys(ctx, src, p.id, p.labels)
	if err != nil {
		return nil, err
	}
	j.progress.count(1, 2)
	features, err := j.collectKeys(ctx, src, fields[1], nil)
	if err != nil {
		return nil, err
	}
	if err := columnar.CheckShape(int64(len(ids.values)), int64(len(features.values)), 0); err != nil {
		return nil, err
	}
	result := &Result{
		ID:       newColumn(names[0], src.Fields[p.id].Type, ids.values),
		Features: lists.Map(features.values, columnar.Value.String),
		Origin:   fmt.Sprintf("a long table with names in %q and values in %q", names[1], names[2]),
	}
	result.ID.Form = src.Fields[p.id].Form()
	j.noteLeftOut(src, p)
	var varying []string
	for k, field := range p.labels {
		if name := src.Fields[field].Name; ids.varies[k] {
			varying = append(varying, name)
		} else {
			label := newColumn(name, src.Fields[field].Type, ids.labels[k])
			label.Form = src.Fields[field].Form()
			result.Labels = append(result.Labels, label)
		}
	}
	if len(varying) > 0 {
		j.Warn("left out %s: a label must have one value for each %s", brief(varying), names[0])
	}
	t := &longTable{source: src, fields: fields, known: [2]*keys{&ids.keys, &features.keys}, names: *result}
	t.starts = make([]int64, len(ids.counts)+1)
	for row, count := range ids.counts {
		t.starts[row+1] = t.starts[row] + count
	}
	if streams {
		read := func(ctx context.Context, m *matrix.Sparse, from, to int) error { return t.read(ctx, m, from, to, nil) }
		result.Values = j.streamOfScattered(t.starts, len(result.Features), read)
		return result, t.findOwners(ctx)
	}
	m, err := j.newSparse(len(ids.values), len(features.values), entries, src.Held)
	if err != nil {
		return nil, err
	}
	result.Values = m
	return result, t.read(ctx, m, 0, m.Rows, j.progress.fill)
}

// longTable is a table with a row for each value, whose ids and features have been found.
type longTable struct {
	*source
	// fields holds those of the id, the feature and the value, and known the keys of the first two.
	fields []int
	known  [2]*keys
	// starts holds where the values of each id begin in the matrix.
	starts []int64
	// owners, if set, holds the rows of the matrix between which those of each group lie.
	owners []span
	// names has the ids and the features, for messages.
	names Result
}

// findOwners lets read skip groups, as it can most of a table that is in the order of its ids.
func (t *longTable) findOwners(ctx context.Context) error {
	t.owners = make([]span, len(t.Groups))
	return each(ctx, len(t.Groups), nil, func(_, group int) error {
		coder, buffer := coder{keys: t.known[0], frozen: true}, make([]int32, runLimit)
		owners := span{from: math.MaxInt64}
		defer func() { t.owners[group] = owners }()
		return t.scan(ctx, group, t.fields[0], func(_, _ int, run *columnar.Run) error {
			coder.convert(buffer, run)
			for _, row := range buffer[:run.Len] {
				owners = span{min(owners.from, int64(row)), max(owners.to, int64(row)+1)}
			}
			return nil
		})
	})
}

// read fills m with a range of the matrix's rows.
func (t *longTable) read(ctx context.Context, m *matrix.Sparse, from, to int, progress func(done, total int)) error {
	stream.Reshape(m, to-from, len(t.names.Features))
	free := make([]atomic.Int64, m.Rows)
	for row := range m.Rows {
		free[row].Store(m.Offsets[row])
		m.Offsets[row+1] = t.starts[from+row+1] - t.starts[from]
	}
	stream.Allot(m)
	err := each(ctx, len(t.Groups), progress, func(_, group int) error {
		if t.owners != nil && (t.owners[group].to <= int64(from) || t.owners[group].from >= int64(to)) {
			return nil
		}
		return t.placeEntries(ctx, group, m, from, free)
	})
	if bad := (notFinite{}); errors.As(err, &bad) {
		return t.badValue(ctx, bad.row, t.names.idOf(bad.col), t.fields[2], 0, "")
	} else if err != nil {
		return err
	}
	for row := range free {
		if free[row].Load() != m.Offsets[row+1] {
			return errChanged
		}
	}
	err = tidy(ctx, m, nil)
	if twice := (repeated{}); errors.As(err, &twice) {
		columns := t.source.names(t.fields)
		return fmt.Errorf("as a long table, it has two values for %s %s and %s %s; "+
			"add them up, name other columns with --id and --features, or pass --layout wide",
			columns[0], t.names.idOf(from+twice.row), columns[1], t.names.featureOf(twice.col))
	}
	return err
}

// placeEntries copies a group's values to the free places of their rows, as far as m, which starts at row first, has
// those. The order within a row depends on the threads until the row is sorted. For a bad value, it returns the row of
// the file and, as the column, the row of the matrix.
func (t *longTable) placeEntries(ctx context.Context, group int, m *matrix.Sparse, first int,
	free []atomic.Int64) error {
	cursors := lists.Map(t.fields[:2], t.Groups[group].Open)
	defer closeAll(cursors)
	coders := [2]coder{{keys: t.known[0], frozen: true}, {keys: t.known[1], frozen: true}}
	codes := [2][]int32{make([]int32, runLimit), make([]int32, runLimit)}
	var converter floats
	values := make([]float32, runLimit)
	return t.scan(ctx, group, t.fields[2], func(row, _ int, run *columnar.Run) error {
		for k, cursor := range cursors {
			if err := readInto(codes[k][:run.Len], cursor, coders[k].convert); err != nil {
				return t.failed(group, t.fields[k], err)
			}
			if slices.Contains(codes[k][:run.Len], -1) {
				return errChanged
			}
		}
		owners := codes[0][:run.Len]
		converter.convert(values, run)
		if _, bad := columnar.Survey(values[:run.Len]); bad >= 0 {
			return notFinite{t.places[group].start + row + bad, int(owners[bad])}
		}
		for from, to := 0, 0; from < len(owners); from = to {
			for to < len(owners) && owners[to] == owners[from] {
				to++
			}
			own := int(owners[from]) - first
			if own < 0 || own >= m.Rows {
				continue
			}
			end := free[own].Add(int64(to - from))
			if end > m.Offsets[own+1] {
				return errChanged
			}
			copy(m.Columns[end-int64(to-from):], codes[1][from:to])
			copy(m.Values[end-int64(to-from):], values[from:to])
		}
		return nil
	})
}
