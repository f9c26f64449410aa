package roles

import (
	"context"
	"slices"

	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/tabular"
)

// ReadLabels reads the labels, and settles on the id.
func ReadLabels(ctx context.Context, j *job.Job, src *tabular.Source, p *Plan, result *job.Result) error {
	fields := slices.Concat(p.Labels, p.candidates)
	if p.ID >= 0 {
		fields = append(fields, p.ID)
	}
	fields = slices.Compact(slices.Sorted(slices.Values(fields)))
	// Text that is named as a feature may turn out to be true and false.
	textFeatures := slices.DeleteFunc(slices.Clone(p.Features), func(i int) bool {
		return src.Fields[i].Type != columnar.Text
	})
	if err := src.LoadFields(ctx, slices.Concat(fields, textFeatures)...); err != nil {
		return err
	}
	read, err := tabular.ReadColumns(ctx, j, src, fields)
	if err != nil {
		return err
	}
	columns := map[int]job.Column{}
	for k, field := range fields {
		columns[field] = read[k]
	}
	if p.ID < 0 {
		p.ID = chooseID(j, src, p.candidates, columns)
	}
	if p.ID >= 0 {
		result.ID = columns[p.ID]
		if tabular.IsUnnamed(result.ID.Name) {
			result.ID.Name = "id"
		}
		if row := slices.Index(result.ID.Missing, true); row >= 0 {
			return src.AtRow(row, "", "column %q is null, and it is the id; "+
				"fill it, drop the row if it holds units or totals, or choose another id with --id", result.ID.Name)
		}
	}
	for _, field := range p.Labels {
		column := columns[field]
		if field == p.ID || tabular.IsUnnamed(column.Name) && IsCounter(column) {
			p.leftOut = append(p.leftOut, field)
			continue
		}
		if err := doubtLabel(j, src, field, column, p, result); err != nil {
			return err
		}
		result.Labels = append(result.Labels, column)
	}
	NoteLeftOut(j, src, p)
	return nil
}

const castAdvice = "to use such a column, cast it to plain numbers, text or a list"

func NoteLeftOut(j *job.Job, src *tabular.Source, p *Plan) {
	var others, unreadable []string
	for _, i := range p.leftOut {
		if field := src.Fields[i]; field.Type == columnar.Unreadable {
			unreadable = append(unreadable, field.Name)
		} else if i != p.ID {
			others = append(others, field.Name)
		}
	}
	if others != nil {
		j.Note("left out %s", naming.Brief(others))
	}
	if unreadable != nil {
		j.Note("left out %s, of a type that is not supported; %s", naming.Brief(unreadable), castAdvice)
	}
}

// chooseID returns -1 where no column identifies the rows.
func chooseID(j *job.Job, src *tabular.Source, candidates []int, columns map[int]job.Column) int {
	if len(src.Index) == 1 && slices.Contains(candidates, src.Index[0]) {
		return src.Index[0]
	}
	known := map[int]bool{}
	unique := func(field int) bool {
		if _, ok := known[field]; !ok {
			known[field] = job.IsUnique(columns[field])
		}
		return known[field]
	}
	isText := func(field int) bool {
		// Measurements that were stored as text also differ from row to row.
		texts, ok := columns[field].Values.([]string)
		return ok && (!naming.Mostly(texts, naming.NumberLike) || !naming.HasFractions(texts))
	}
	for _, test := range []func(field int, c job.Column) bool{
		func(field int, _ job.Column) bool { return slices.Contains(src.Index, field) && unique(field) },
		func(_ int, c job.Column) bool { return tabular.IsUnnamed(c.Name) && !IsCounter(c) },
		func(field int, c job.Column) bool { return columnar.IsIDName(c.Name) && !IsCounter(c) && unique(field) },
		func(field int, c job.Column) bool { return columnar.IsIDName(c.Name) && unique(field) },
		func(field int, _ job.Column) bool { return isText(field) && (j.Transpose || unique(field)) },
		func(field int, c job.Column) bool { return tabular.IsUnnamed(c.Name) },
		// Repeats are warned of and nulls refused, unless the column is plainly a label, such as a `cell` of types.
		func(_ int, c job.Column) bool {
			return columnar.IsIDName(c.Name) && 2*naming.Distinct(job.TextsOf(c)) > c.Len()
		},
	} {
		for _, field := range candidates {
			if test(field, columns[field]) {
				return field
			}
		}
	}
	return -1
}

// IsCounter reports whether a column only counts the rows, from 0 or 1.
func IsCounter(c job.Column) bool {
	first := job.ValueAt(c, 0).Float()
	for i := range c.Len() {
		if job.ValueAt(c, i).Float() != first+float64(i) {
			return false
		}
	}
	return first == 0 || first == 1
}
