package ingest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/matrix"
)

// readLong reads one row of the file for each value. The first pass finds the ids and the features and counts
// each id's values, so that the second can put every value straight in its row.
func (j *job) readLong(ctx context.Context, src *source, p *plan) (*Result, error) {
	fields := []int{p.id, p.features[0], p.features[1]}
	names := src.names(fields)
	entries := int64(src.Rows())
	if err := j.memory.Check(src.Held + 8*entries); err != nil {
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
	m, err := j.newSparse(len(ids.values), len(features.values), entries, src.Held)
	if err != nil {
		return nil, err
	}
	result := &Result{
		ID:       newColumn(names[0], src.Fields[p.id].Type, ids.values),
		Values:   m,
		Features: lists.Map(features.values, columnar.Value.String),
		Origin:   fmt.Sprintf("a long table with names in %q and values in %q", names[1], names[2]),
	}
	j.noteLeftOut(src, p)
	var varying []string
	for k, field := range p.labels {
		if name := src.Fields[field].Name; ids.varies[k] {
			varying = append(varying, name)
		} else {
			result.Labels = append(result.Labels, newColumn(name, src.Fields[field].Type, ids.labels[k]))
		}
	}
	if len(varying) > 0 {
		j.Warn("left out %s: a label must have one value for each %s", brief(varying), names[0])
	}
	free := make([]atomic.Int64, m.Rows)
	for row, count := range ids.counts {
		free[row].Store(m.Offsets[row])
		m.Offsets[row+1] = m.Offsets[row] + count
	}
	err = each(ctx, len(src.Groups), j.progress.fill, func(_, group int) error {
		return src.placeEntries(ctx, group, fields, [2]*keys{&ids.keys, &features.keys}, m, free)
	})
	if bad := (notFinite{}); errors.As(err, &bad) {
		return nil, src.badValue(ctx, bad.row, result.idOf(bad.col), fields[2], 0, "")
	} else if err != nil {
		return nil, err
	}
	err = tidy(ctx, m, nil)
	if twice := (repeated{}); errors.As(err, &twice) {
		return nil, fmt.Errorf("as a long table, it has two values for %s %s and %s %s; "+
			"add them up, name other columns with --id and --features, or pass --layout wide",
			names[0], result.idOf(twice.row), names[1], result.featureOf(twice.col))
	}
	return result, err
}

// placeEntries copies a group's values to the free places of their rows. The order within a row depends on the threads
// until the row is sorted. For a bad value, it returns the row of the file and, as the column, the row of the matrix.
func (src *source) placeEntries(ctx context.Context, group int, fields []int, known [2]*keys, m *matrix.Sparse,
	free []atomic.Int64) error {
	cursors := lists.Map(fields[:2], src.Groups[group].Open)
	defer closeAll(cursors)
	coders := [2]coder{{keys: known[0], frozen: true}, {keys: known[1], frozen: true}}
	codes := [2][]int32{make([]int32, runLimit), make([]int32, runLimit)}
	var converter floats
	values := make([]float32, runLimit)
	return src.scan(ctx, group, fields[2], func(row, _ int, run *columnar.Run) error {
		for k, cursor := range cursors {
			if err := readInto(codes[k][:run.Len], cursor, coders[k].convert); err != nil {
				return src.failed(group, fields[k], err)
			}
			if slices.Contains(codes[k][:run.Len], -1) {
				return errChanged
			}
		}
		owners := codes[0][:run.Len]
		converter.convert(values, run)
		if _, bad := columnar.Survey(values[:run.Len]); bad >= 0 {
			return notFinite{src.places[group].start + row + bad, int(owners[bad])}
		}
		for from, to := 0, 0; from < len(owners); from = to {
			for to < len(owners) && owners[to] == owners[from] {
				to++
			}
			end := free[owners[from]].Add(int64(to - from))
			if end > m.Offsets[owners[from]+1] {
				return errChanged
			}
			copy(m.Columns[end-int64(to-from):], codes[1][from:to])
			copy(m.Values[end-int64(to-from):], values[from:to])
		}
		return nil
	})
}
