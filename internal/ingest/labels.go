package ingest

import (
	"context"
	"slices"
	"strings"

	"gtsne/internal/format/columnar"
)

// readLabels reads the labels, and settles on the id.
func (j *job) readLabels(ctx context.Context, src *source, p *plan, result *Result) error {
	fields := slices.Concat(p.labels, p.candidates)
	if p.id >= 0 {
		fields = append(fields, p.id)
	}
	fields = slices.Compact(slices.Sorted(slices.Values(fields)))
	// Text that is named as a feature may turn out to be true and false.
	textFeatures := slices.DeleteFunc(slices.Clone(p.features), func(i int) bool {
		return src.Fields[i].Type != columnar.Text
	})
	if err := src.load(ctx, slices.Concat(fields, textFeatures)...); err != nil {
		return err
	}
	read, err := j.readColumns(ctx, src, fields)
	if err != nil {
		return err
	}
	columns := map[int]Column{}
	for k, field := range fields {
		columns[field] = read[k]
	}
	if p.id < 0 {
		p.id = j.chooseID(src, p.candidates, columns)
	}
	if p.id >= 0 {
		result.ID = columns[p.id]
		if isUnnamed(result.ID.Name) {
			result.ID.Name = "id"
		}
		if row := slices.Index(result.ID.Missing, true); row >= 0 {
			return src.atRow(row, "", "column %q is null, and it is the id; "+
				"fill it, drop the row if it holds units or totals, or choose another id with --id", result.ID.Name)
		}
	}
	for _, field := range p.labels {
		column := columns[field]
		if field == p.id || isUnnamed(column.Name) && isCounter(column) {
			p.leftOut = append(p.leftOut, field)
			continue
		}
		if err := j.doubtLabel(src, field, column, p, result); err != nil {
			return err
		}
		result.Labels = append(result.Labels, column)
	}
	j.noteLeftOut(src, p)
	return nil
}

// nullWords are what R, pandas and spreadsheets write for a null. None may be a real group, and is not among them.
var nullWords = []string{"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL"}

// settleMissing turns the words of the option Missing into nulls. Without any, it warns of the usual ones, which it
// keeps: NA is also North America, and the nucleus accumbens.
func (j *job) settleMissing(labels []Column) {
	words := j.Missing
	if len(words) == 0 {
		words = nullWords
	}
	var doubtful, found []string
	for k, label := range labels {
		texts, _ := label.Values.([]string)
		isWord := func(text string) bool { return slices.Contains(words, text) }
		first := slices.IndexFunc(texts, isWord)
		if first < 0 {
			continue
		}
		if doubtful = append(doubtful, label.Name); !slices.Contains(found, texts[first]) {
			found = append(found, texts[first])
		}
		if len(j.Missing) > 0 {
			rows := make([]int32, len(texts))
			for row, text := range texts {
				if rows[row] = int32(row); isWord(text) {
					rows[row] = -1
				}
			}
			labels[k] = columnar.Take(label, rows)
		}
	}
	if doubtful != nil && len(j.Missing) == 0 {
		j.Warn("some rows have %s in %s, and count as one more group; if that means a missing value, pass "+
			"--missing '%s'", strings.Join(found, " or "), brief(doubtful), strings.Join(found, ","))
	}
}

const castAdvice = "to use such a column, cast it to plain numbers, text or a list"

func (j *job) noteLeftOut(src *source, p *plan) {
	var others, unreadable []string
	for _, i := range p.leftOut {
		if field := src.Fields[i]; field.Type == columnar.Unreadable {
			unreadable = append(unreadable, field.Name)
		} else if i != p.id {
			others = append(others, field.Name)
		}
	}
	if others != nil {
		j.Note("left out %s", brief(others))
	}
	if unreadable != nil {
		j.Note("left out %s, of a type that is not supported; %s", brief(unreadable), castAdvice)
	}
}

// chooseID returns -1 where no column identifies the rows.
func (j *job) chooseID(src *source, candidates []int, columns map[int]Column) int {
	if len(src.index) == 1 && slices.Contains(candidates, src.index[0]) {
		return src.index[0]
	}
	known := map[int]bool{}
	unique := func(field int) bool {
		if _, ok := known[field]; !ok {
			known[field] = isUnique(columns[field])
		}
		return known[field]
	}
	isText := func(field int) bool {
		// Measurements that were stored as text also differ from row to row.
		texts, ok := columns[field].Values.([]string)
		return ok && (!mostly(texts, numberLike) || !hasFractions(texts))
	}
	for _, test := range []func(field int, c Column) bool{
		func(field int, _ Column) bool { return slices.Contains(src.index, field) && unique(field) },
		func(_ int, c Column) bool { return isUnnamed(c.Name) && !isCounter(c) },
		func(field int, c Column) bool { return columnar.IsIDName(c.Name) && !isCounter(c) && unique(field) },
		func(field int, c Column) bool { return columnar.IsIDName(c.Name) && unique(field) },
		func(field int, _ Column) bool { return isText(field) && (j.Transpose || unique(field)) },
		func(field int, c Column) bool { return isUnnamed(c.Name) },
		// Repeats are warned of and nulls refused, unless the column is plainly a label, such as a `cell` of types.
		func(_ int, c Column) bool { return columnar.IsIDName(c.Name) && 2*distinct(textsOf(c)) > c.Len() },
	} {
		for _, field := range candidates {
			if test(field, columns[field]) {
				return field
			}
		}
	}
	return -1
}

func distinct(texts []string) int { return len(slices.Compact(slices.Sorted(slices.Values(texts)))) }

// isCounter reports whether a column only counts the rows, from 0 or 1.
func isCounter(c Column) bool {
	first := valueAt(c, 0).Float()
	for i := range c.Len() {
		if valueAt(c, i).Float() != first+float64(i) {
			return false
		}
	}
	return first == 0 || first == 1
}
