package layouts

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/storage"
	"gtsne/internal/ingest/tabular"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// pairs is a table with two lists for each row: the features' indices or names, and their values.
type pairs struct {
	*tabular.Source
	fields [2]int
	named  *tabular.Keys
	// limit is above every index.
	limit int
	// names has the ids and the features, for messages.
	names job.Result
}

// The two sides of the pairs.
const keySide, valueSide = 0, 1

// stretch receives rows of one group. Its two sides are filled apart.
type stretch struct {
	group int
	// first is the number of its first row in the whole table.
	first   int
	columns []int32
	values  []float32
	lengths [2][]int32
	// width is one more than the highest index.
	width int32
}

func ReadPairs(ctx context.Context, j *job.Job, src *tabular.Source, keyField, valueField int,
	result *job.Result) (err error) {
	p := &pairs{Source: src, fields: [2]int{keyField, valueField}, limit: columnar.MaxColumns}
	var stored int64
	for group := range src.Groups {
		stored = min(stored+p.entries(group), columnar.MaxValues+1)
	}
	streams := storage.Streams(j, stored) && src.OnDisk()
	var m *matrix.Sparse
	if !streams {
		m, err = storage.NewSparse(j, src.Rows(), 0, stored, src.Held+24*int64(src.Rows()))
	}
	if err == nil {
		result.Features, err = namePairs(ctx, j, p)
	}
	if err != nil {
		return err
	}
	p.names = *result
	if streams {
		result.Values, err = streamPairs(ctx, j, p, stored)
	} else {
		result.Values, err = m, fillPairs(ctx, j, p, m)
	}
	if err != nil {
		return err
	}
	// Indices serve as names, so that another file whose highest index is lower still matches this one.
	if _, cols := result.Values.Shape(); result.Features == nil && cols <= 1<<20 {
		for col := range cols {
			result.Features = append(result.Features, strconv.Itoa(col))
		}
	}
	result.Origin = fmt.Sprintf("the lists %q and %q", p.name(keySide), p.name(valueSide))
	return describeList(ctx, j, src, result)
}

func (p *pairs) name(side int) string { return p.Fields[p.fields[side]].Name }

// entries bounds the values in a group.
func (p *pairs) entries(group int) int64 {
	return min(max(p.Groups[group].Entries(p.fields[keySide]), p.Groups[group].Entries(p.fields[valueSide])), 1<<40)
}

func namePairs(ctx context.Context, j *job.Job, p *pairs) (features []string, err error) {
	if p.Fields[p.fields[keySide]].Type == columnar.Text {
		found, err := tabular.CollectKeys(ctx, j, p.Source, p.fields[keySide], nil)
		if err != nil {
			return nil, err
		}
		p.named, features = &found.Keys, lists.Map(found.Values, columnar.Value.String)
	} else {
		features, err = p.FeatureNames()
	}
	if features != nil {
		p.limit = min(p.limit, len(features))
	}
	return features, err
}

// fillPairs has each group fill its own stretch of m, which is then closed up.
func fillPairs(ctx context.Context, j *job.Job, p *pairs, m *matrix.Sparse) error {
	stretches, bases := make([]stretch, len(p.Groups)), make([]int64, len(p.Groups)+1)
	for g := range stretches {
		bases[g+1] = bases[g] + p.entries(g)
		from, to := bases[g], bases[g+1]
		stretches[g] = stretch{group: g, first: p.Places[g].Start,
			columns: m.Columns[from:from:to], values: m.Values[from:from:to]}
	}
	err := job.Each(ctx, 2*len(stretches), j.Bar.Fill, func(_, task int) error {
		return p.readSide(ctx, &stretches[task/2], task%2, func(int) bool { return true })
	})
	spans := make([]storage.Span, 0, m.Rows)
	for g := 0; g < len(stretches) && err == nil; g++ {
		spans, err = p.appendSpans(spans, &stretches[g], bases[g])
		m.Cols = max(m.Cols, len(p.names.Features), int(stretches[g].width))
	}
	if err != nil {
		return err
	}
	return p.tidy(ctx, m, 0, spans)
}

// readSide appends one list of a group's rows to s. Before each row it tells proceed how many entries s has.
// That may empty s, or end the reading.
func (p *pairs) readSide(ctx context.Context, s *stretch, side int, proceed func(entries int) bool) error {
	var converter tabular.Floats
	coder := tabular.Coder{Keys: p.named, Frozen: true}
	field, start, left := p.fields[side], p.Places[s.group].Start, p.entries(s.group)
	entries := []func() int{func() int { return len(s.columns) }, func() int { return len(s.values) }}[side]
	err := p.Scan(ctx, s.group, field, func(row, position int, run *columnar.Run) error {
		row += start
		if run.NewRow {
			if !proceed(entries()) {
				return job.ErrEnough
			}
			s.lengths[side] = append(s.lengths[side], 0)
		}
		left -= int64(run.Len)
		if left < 0 {
			return p.Failed(s.group, field, columnar.Damaged("its lists overlap"))
		}
		s.lengths[side][len(s.lengths[side])-1] += int32(run.Len)
		switch {
		case run.Null && (run.Len == 0 || side == keySide):
			return p.AtRow(row, p.names.IDOf(row),
				"column %q is or holds a null; give a row without values an empty list", p.name(side))
		case position+run.Len > columnar.MaxColumns:
			return p.AtRow(row, p.names.IDOf(row), "column %q is a list of over %s values, which is the limit",
				p.name(side), english.Count(columnar.MaxColumns))
		case run.Len == 0:
		case side == valueSide:
			values := extend(&s.values, run.Len)
			converter.Convert(values, run)
			if _, bad := columnar.Survey(values); bad >= 0 {
				return storage.NotFinite{Row: row, Col: position + bad}
			}
		default:
			columns := extend(&s.columns, run.Len)
			coder.Convert(columns, run)
			var highest uint32
			for _, column := range columns {
				highest = max(highest, uint32(column))
			}
			if highest >= uint32(p.limit) {
				i := slices.IndexFunc(columns, func(column int32) bool { return uint32(column) >= uint32(p.limit) })
				return p.AtRow(row, p.names.IDOf(row), "column %q holds the index %v, and indices must be from 0 to %s",
					p.name(side), run.At(i), english.Count(p.limit-1))
			}
			s.width = max(s.width, int32(highest)+1)
		}
		return nil
	})
	if bad, ok := errors.AsType[storage.NotFinite](err); ok {
		return p.BadValue(ctx, bad.Row, p.names.IDOf(bad.Row), field, bad.Col, "")
	}
	return err
}

// extend makes a slice longer by n, and returns the new part.
func extend[T any](values *[]T, n int) []T {
	old := len(*values)
	*values = slices.Grow(*values, n)[:old+n]
	return (*values)[old:]
}

// appendSpans checks that the two sides of a stretch agree. Its entries start at base.
func (p *pairs) appendSpans(spans []storage.Span, s *stretch, base int64) ([]storage.Span, error) {
	keys, values := s.lengths[keySide], s.lengths[valueSide]
	// The sides end at different rows only after a row in which they differ.
	for i := range min(len(keys), len(values)) {
		if row := s.first + i; keys[i] != values[i] {
			return nil, p.AtRow(row, p.names.IDOf(row), "column %q has %d values and %q has %d, "+
				"so they are not indices and values; choose a list with --features",
				p.name(keySide), keys[i], p.name(valueSide), values[i])
		}
		spans = append(spans, storage.Span{From: base, To: base + int64(keys[i])})
		base += int64(keys[i])
	}
	return spans, nil
}

// tidy is for rows of the table from first on.
func (p *pairs) tidy(ctx context.Context, m *matrix.Sparse, first int, spans []storage.Span) error {
	err := storage.Tidy(ctx, m, spans)
	if twice, ok := errors.AsType[storage.Repeated](err); ok {
		row := first + twice.Row
		return p.AtRow(row, p.names.IDOf(row),
			"column %q holds %s twice; add the values up, or choose a list with --features",
			p.name(keySide), p.names.FeatureOf(twice.Col))
	}
	return err
}

// streamPairs makes a pass only if nothing else tells how many features there are.
func streamPairs(ctx context.Context, j *job.Job, p *pairs, stored int64) (*matrix.Stream, error) {
	x := &matrix.Stream{Rows: p.Rows(), Cols: len(p.names.Features), Stored: stored}
	x.Scan = func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
		return scanPairs(ctx, j, p, x.Cols, visit)
	}
	if p.names.Features != nil {
		return x, nil
	}
	cols := 0
	err := x.Scan(ctx, func(first int, block *matrix.Sparse) error {
		cols = max(cols, block.Cols)
		j.Bar.Fill(first+block.Rows, x.Rows)
		return nil
	})
	x.Cols, p.limit = cols, cols
	return x, err
}

// pausing reads a group a stretch at a time. A group may hold all of a table, and can only be read from its start.
type pausing struct {
	stretch
	next [2]func() (error, bool)
	stop [2]func()
	more [2]bool
}

func (r *pausing) start(ctx context.Context, p *pairs, group, entries int) {
	r.group, r.first = group, p.Places[group].Start
	for side := range r.next {
		r.next[side], r.stop[side] = iter.Pull(func(yield func(error) bool) {
			proceed := func(has int) bool { return has < entries || yield(nil) }
			if err := p.readSide(ctx, &r.stretch, side, proceed); err != nil && !errors.Is(err, job.ErrEnough) {
				yield(err)
			}
		})
	}
}

func (r *pausing) close() {
	for _, stop := range r.stop {
		if stop != nil {
			stop()
		}
	}
}

// advance reads the next stretch of each reader.
func advance(ctx context.Context, readers []pausing) error {
	for i := range readers {
		r := &readers[i]
		r.columns, r.values, r.lengths = r.columns[:0], r.values[:0], [2][]int32{}
	}
	return job.Each(ctx, 2*len(readers), nil, func(_, task int) (err error) {
		r, side := &readers[task/2], task%2
		err, r.more[side] = r.next[side]()
		return err
	})
}

// scanPairs reads several groups side by side, as far as they are small. Blocks have at least cols columns.
func scanPairs(ctx context.Context, j *job.Job, p *pairs, cols int, visit func(int, *matrix.Sparse) error) error {
	entries := max(1, min(4*stream.BlockValues, j.HoldLimit/stream.BytesPerValue/8))
	readers := make([]pausing, min(parallel.Workers(ctx), 8))
	defer func() {
		for i := range readers {
			readers[i].close()
		}
	}()
	var spans []storage.Span
	m := new(matrix.Sparse)
	deliver := func(r *pausing) (err error) {
		spans, err = p.appendSpans(spans[:0], &r.stretch, 0)
		if err != nil {
			return err
		}
		stream.Reshape(m, len(spans), max(cols, int(r.width)))
		m.Columns, m.Values = r.columns, r.values
		first := r.first
		r.first += m.Rows
		if err := p.tidy(ctx, m, first, spans); err != nil {
			return err
		}
		return visit(first, m)
	}
	for group := 0; group < len(p.Groups); group += len(readers) {
		open := readers[:min(len(readers), len(p.Groups)-group)]
		for i := range open {
			open[i].start(ctx, p, group+i, int(entries))
		}
		err := advance(ctx, open)
		for i := 0; i < len(open) && err == nil; i++ {
			err = deliver(&open[i])
			for err == nil && open[i].more[keySide] {
				err = advance(ctx, open[i:i+1])
				if err == nil {
					err = deliver(&open[i])
				}
			}
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}
