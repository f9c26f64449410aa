package layouts

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/roles"
	"gtsne/internal/ingest/storage"
	"gtsne/internal/ingest/tabular"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// ReadLong reads one row of the file for each value. The first pass finds the ids and the features and counts
// each id's values, so that the second can put every value straight in its row.
func ReadLong(ctx context.Context, j *job.Job, src *tabular.Source, p *roles.Plan) (*job.Result, error) {
	fields := []int{p.ID, p.Features[0], p.Features[1]}
	names := src.Names(fields)
	entries := int64(src.Rows())
	streams := storage.StreamsScattered(j, entries) && src.OnDisk()
	if err := j.Memory.Check(src.Held + 8*entries); err != nil && !streams {
		return nil, err
	}
	if err := src.LoadFields(ctx, append(slices.Clone(fields), p.Labels...)...); err != nil {
		return nil, err
	}
	ids, err := tabular.CollectKeys(ctx, j, src, p.ID, p.Labels)
	if err != nil {
		return nil, err
	}
	j.Bar.Count(1, 2)
	features, err := tabular.CollectKeys(ctx, j, src, fields[1], nil)
	if err != nil {
		return nil, err
	}
	if err := columnar.CheckShape(int64(len(ids.Values)), int64(len(features.Values)), 0); err != nil {
		return nil, err
	}
	result := &job.Result{
		ID:       job.NewColumn(names[0], src.Fields[p.ID].Type, ids.Values),
		Features: lists.Map(features.Values, columnar.Value.String),
		Origin:   fmt.Sprintf("a long table with names in %q and values in %q", names[1], names[2]),
	}
	result.ID.Form = src.Fields[p.ID].Form()
	roles.NoteLeftOut(j, src, p)
	var varying []string
	for k, field := range p.Labels {
		if name := src.Fields[field].Name; ids.Varies[k] {
			varying = append(varying, name)
		} else {
			label := job.NewColumn(name, src.Fields[field].Type, ids.Labels[k])
			label.Form = src.Fields[field].Form()
			result.Labels = append(result.Labels, label)
		}
	}
	if len(varying) > 0 {
		j.Warn("left out %s: a label must have one value for each %s", naming.Brief(varying), names[0])
	}
	t := &longTable{Source: src, fields: fields, known: [2]*tabular.Keys{&ids.Keys, &features.Keys}, names: *result}
	t.starts = make([]int64, len(ids.Counts)+1)
	for row, count := range ids.Counts {
		t.starts[row+1] = t.starts[row] + count
	}
	if streams {
		read := func(ctx context.Context, m *matrix.Sparse, from, to int) error { return t.read(ctx, m, from, to, nil) }
		result.Values = storage.StreamOfScattered(j, t.starts, len(result.Features), read)
		return result, t.findOwners(ctx)
	}
	m, err := storage.NewSparse(j, len(ids.Values), len(features.Values), entries, src.Held)
	if err != nil {
		return nil, err
	}
	result.Values = m
	return result, t.read(ctx, m, 0, m.Rows, j.Bar.Fill)
}

// longTable is a table with a row for each value, whose ids and features have been found.
type longTable struct {
	*tabular.Source
	// fields holds those of the id, the feature and the value, and known the keys of the first two.
	fields []int
	known  [2]*tabular.Keys
	// starts holds where the values of each id begin in the matrix.
	starts []int64
	// owners, if set, holds the rows of the matrix between which those of each group lie.
	owners []storage.Span
	// names has the ids and the features, for messages.
	names job.Result
}

// findOwners lets read skip groups, as it can most of a table that is in the order of its ids.
func (t *longTable) findOwners(ctx context.Context) error {
	t.owners = make([]storage.Span, len(t.Groups))
	return job.Each(ctx, len(t.Groups), nil, func(_, group int) error {
		coder, buffer := tabular.Coder{Keys: t.known[0], Frozen: true}, make([]int32, tabular.RunLimit)
		owners := storage.Span{From: math.MaxInt64}
		defer func() { t.owners[group] = owners }()
		return t.Scan(ctx, group, t.fields[0], func(_, _ int, run *columnar.Run) error {
			coder.Convert(buffer, run)
			for _, row := range buffer[:run.Len] {
				owners = storage.Span{From: min(owners.From, int64(row)), To: max(owners.To, int64(row)+1)}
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
	err := job.Each(ctx, len(t.Groups), progress, func(_, group int) error {
		if t.owners != nil && (t.owners[group].To <= int64(from) || t.owners[group].From >= int64(to)) {
			return nil
		}
		return t.placeEntries(ctx, group, m, from, free)
	})
	if bad := (storage.NotFinite{}); errors.As(err, &bad) {
		return t.BadValue(ctx, bad.Row, t.names.IDOf(bad.Col), t.fields[2], 0, "")
	} else if err != nil {
		return err
	}
	for row := range free {
		if free[row].Load() != m.Offsets[row+1] {
			return job.ErrChanged
		}
	}
	err = storage.Tidy(ctx, m, nil)
	if twice := (storage.Repeated{}); errors.As(err, &twice) {
		columns := t.Names(t.fields)
		return fmt.Errorf("as a long table, it has two values for %s %s and %s %s; "+
			"add them up, name other columns with --id and --features, or pass --layout wide",
			columns[0], t.names.IDOf(from+twice.Row), columns[1], t.names.FeatureOf(twice.Col))
	}
	return err
}

// placeEntries copies a group's values to the free places of their rows, as far as m, which starts at row first, has
// those. The order within a row depends on the threads until the row is sorted. For a bad value, it returns the row of
// the file and, as the column, the row of the matrix.
func (t *longTable) placeEntries(ctx context.Context, group int, m *matrix.Sparse, first int,
	free []atomic.Int64) error {
	cursors := lists.Map(t.fields[:2], t.Groups[group].Open)
	defer tabular.CloseAll(cursors)
	coders := [2]tabular.Coder{{Keys: t.known[0], Frozen: true}, {Keys: t.known[1], Frozen: true}}
	codes := [2][]int32{make([]int32, tabular.RunLimit), make([]int32, tabular.RunLimit)}
	var converter tabular.Floats
	values := make([]float32, tabular.RunLimit)
	return t.Scan(ctx, group, t.fields[2], func(row, _ int, run *columnar.Run) error {
		for k, cursor := range cursors {
			if err := tabular.ReadInto(codes[k][:run.Len], cursor, coders[k].Convert); err != nil {
				return t.Failed(group, t.fields[k], err)
			}
			if slices.Contains(codes[k][:run.Len], -1) {
				return job.ErrChanged
			}
		}
		owners := codes[0][:run.Len]
		converter.Convert(values, run)
		if _, bad := columnar.Survey(values[:run.Len]); bad >= 0 {
			return storage.NotFinite{Row: t.Places[group].Start + row + bad, Col: int(owners[bad])}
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
				return job.ErrChanged
			}
			copy(m.Columns[end-int64(to-from):], codes[1][from:to])
			copy(m.Values[end-int64(to-from):], values[from:to])
		}
		return nil
	})
}
