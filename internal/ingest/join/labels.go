package join

import (
	"cmp"
	"slices"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/roles"
)

// The labels that joining adds.
const (
	sampleLabel     = "sample"
	originalIDLabel = "original_id"
)

// StackLabels gives the result its ids, the label "sample", and each label that any sample has.
func StackLabels(j *job.Job, samples []*Sample, result *job.Result) {
	var sampleOfRow, names []string
	for _, s := range samples {
		sampleOfRow = append(sampleOfRow, slices.Repeat([]string{s.Name}, s.Rows)...)
		for _, name := range job.LabelNames(s.Labels) {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		for pattern := range s.LabelsFound {
			j.LabelsFound[pattern] = true
		}
	}
	result.Labels = []job.Column{{Name: sampleLabel, Values: sampleOfRow}}
	if j.Names != nil {
		result.Labels[0].Form.Levels = lists.Map(samples, func(s *Sample) string { return s.Name })
	}
	stackIDs(j, samples, sampleOfRow, result)
	added := job.LabelNames(result.Labels)
	_, _ = roles.MatchLabels(j, added) // marks the patterns that name these
	var partial []string
	for _, name := range names {
		parts := lists.Map(samples, func(s *Sample) job.Column {
			if k := slices.Index(job.LabelNames(s.Labels), name); k >= 0 {
				return s.Labels[k]
			}
			return job.Column{}
		})
		if slices.ContainsFunc(parts, func(c job.Column) bool { return c.Values == nil }) {
			partial = append(partial, name)
		}
		if slices.Contains(added, name) {
			j.Note("the label %s that the files hold is kept as %s_in_file", name, name)
			name += "_in_file"
		}
		result.Labels = append(result.Labels, stackColumn(name, samples, parts))
	}
	if partial != nil {
		j.Note("not all samples have %s; the rows of the others get nulls", naming.Brief(partial))
	}
}

// stackIDs puts its sample's name before each id that several samples have, and then keeps the plain ids as a label.
func stackIDs(j *job.Job, samples []*Sample, sampleOfRow []string, result *job.Result) {
	named := slices.IndexFunc(samples, func(s *Sample) bool { return s.ID.Values != nil })
	if named < 0 {
		return
	}
	result.ID = stackColumn(samples[named].ID.Name, samples, lists.Map(samples, func(s *Sample) job.Column {
		if s.ID.Values != nil {
			return s.ID
		}
		return job.RowNumbers(s.Rows)
	}))
	if job.FirstRepeatedRow(result.ID) < 0 {
		return
	}
	ids := slices.Clone(job.TextsOf(result.ID))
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
		english.Some(len(collides), "id"), naming.Brief([]string{example}), sampleLabel, originalIDLabel)
	original := result.ID
	original.Name = originalIDLabel
	result.ID, result.Labels = job.Column{Name: result.ID.Name, Values: ids}, append(result.Labels, original)
}

// stackColumn joins a part for each sample in the narrowest type that holds them all. A part without values is nulls.
func stackColumn(name string, samples []*Sample, parts []job.Column) job.Column {
	isBool := func(c job.Column) bool { _, ok := c.Values.([]bool); return ok }
	allBool := !slices.ContainsFunc(parts, func(c job.Column) bool { return c.Values != nil && !isBool(c) })
	var values []columnar.Value
	for i, part := range parts {
		for row := range samples[i].Rows {
			value := job.ValueAt(part, row)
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
	column := job.NewColumn(name, declared, values)
	column.Form = columnar.JoinedForm(parts)
	return column
}
