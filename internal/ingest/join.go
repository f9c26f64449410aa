package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
)

func (j *job) labelFiles() []string {
	if j.LabelFile == "" {
		return j.MoreLabelFiles
	}
	return append([]string{j.LabelFile}, j.MoreLabelFiles...)
}

// joinLabels adds the columns of a label file.
func (j *job) joinLabels(ctx context.Context, path string, result *Result) error {
	// What was said of the main file's header and decimals need not hold for this one.
	other := *j
	other.Header, other.Decimal, other.oneOfSeveral = "", "", true
	columns, err := other.readFlat(ctx, path)
	if err != nil {
		return err
	}
	if len(columns) == 0 || columns[0].Len() == 0 {
		return errors.New("it has no labels")
	}
	rows, _ := result.Values.Shape()
	switch {
	case result.ID.Values != nil:
		columns, err = j.joinByID(result.ID, columns)
	case columns[0].Len() < rows && holdsRowNumbers(columns[0], rows):
		columns, err = j.joinByID(rowNumbers(rows), columns)
	default:
		columns, err = j.joinByPosition(result, columns, rows)
	}
	if err != nil {
		return err
	}
	names := labelNames(columns)
	columns, err = j.chooseLabels(columns)
	if err != nil {
		return err
	}
	for _, pattern := range j.Labels {
		if !j.labelsFound[pattern] && len(j.labelFiles()) == 1 {
			return noColumn("--labels", pattern, names)
		}
	}
	for _, column := range columns {
		if k := slices.Index(labelNames(result.Labels), column.Name); k >= 0 {
			j.Note("%q of the label file replaces the table's own", column.Name)
			result.Labels = slices.Delete(result.Labels, k, k+1)
		}
	}
	result.Labels = append(result.Labels, columns...)
	return nil
}

// holdsRowNumbers reports whether a column is the id that gtsne writes for some rows of a table without ids.
func holdsRowNumbers(c Column, rows int) bool {
	numbers, ok := c.Values.([]int64)
	return ok && c.Name == "id" && isUnique(c) && slices.Min(numbers) >= 0 && slices.Max(numbers) < int64(rows)
}

func (j *job) joinByPosition(result *Result, columns []Column, rows int) ([]Column, error) {
	if have := columns[0].Len(); have != rows {
		return nil, fmt.Errorf("it has %s below its header, and the table has %s and no ids to join them by",
			english.Some(have, "row"), english.Some(rows, "row"))
	}
	j.Note("the table has no ids, so the label file is joined row by row")
	k := slices.IndexFunc(columns, func(c Column) bool {
		return (isUnnamed(c.Name) || columnar.IsIDName(c.Name)) && isUnique(c)
	})
	if k < 0 {
		return columns, nil
	}
	result.ID = columns[k]
	if isUnnamed(result.ID.Name) {
		result.ID.Name = "id"
	}
	return slices.Delete(columns, k, k+1), nil
}

func (j *job) joinByID(id Column, columns []Column) ([]Column, error) {
	ids := textsOf(id)
	// Each id maps to its row of the label file, once that is found.
	found := make(map[string]int, len(ids))
	for _, text := range ids {
		found[text] = -1
	}
	for k, column := range columns {
		if texts, ok := column.Values.([]string); ok && (k == 0 || column.Name == id.Name) {
			columns[k].Values = lists.Map(texts, func(text string) string { return unguarded(text, found) })
		}
	}
	key := keyColumn(id, columns, found)
	if key < 0 {
		return nil, fmt.Errorf("none of its columns holds the table's ids, which look like %q; "+
			"its first column starts with %q",
			ids[0], valueAt(columns[0], 0))
	}
	unused := 0
	for row, text := range textsOf(columns[key]) {
		switch earlier, ours := found[text]; {
		case !ours:
			unused++
		case earlier >= 0:
			return nil, fmt.Errorf("rows %s and %s both have the id %q; keep one row for each id",
				english.Count(earlier+1), english.Count(row+1), text)
		default:
			found[text] = row
		}
	}
	rows := lists.Map(ids, func(text string) int32 { return int32(found[text]) })
	var missing []string
	for i, row := range rows {
		if row < 0 {
			missing = append(missing, ids[i])
		}
	}
	j.Note("the label file is joined by its column %q, with %s left over",
		cmp.Or(columns[key].Name, "row names"), english.Some(unused, "row"))
	if len(missing) > 0 {
		j.Warn("%s of the %s ids are missing from the label file, and get null labels: %s",
			english.Count(len(missing)), english.Count(len(ids)), brief(missing))
	}
	columns = slices.DeleteFunc(slices.Delete(columns, key, key+1), func(c Column) bool {
		return isUnnamed(c.Name) && isCounter(c)
	})
	return lists.Map(columns, func(c Column) Column { return columnar.Take(c, rows) }), nil
}

// unguarded takes off the apostrophe that keeps a spreadsheet from running one of the ids.
func unguarded(text string, ids map[string]int) string {
	_, ours := ids[text]
	if _, guarded := ids[strings.TrimPrefix(text, "'")]; guarded && !ours {
		return text[1:]
	}
	return text
}

// keyColumn finds the column that holds the ids, or returns -1. Any column of numbers may hold some numeric ids
// by chance, so a fitting name counts for more than the overlap.
func keyColumn(id Column, columns []Column, ids map[string]int) int {
	key, bestRank, most := -1, 0, 0
	for k, column := range columns {
		rank := 0
		switch _, isText := column.Values.([]string); {
		case column.Name == id.Name:
			rank = 4
		case columnar.IsIDName(column.Name):
			rank = 3
		case isText || isUnnamed(column.Name):
			rank = 2
		case k == 0:
			rank = 1
		default:
			continue
		}
		shared := map[string]bool{}
		for _, text := range textsOf(column) {
			if _, ours := ids[text]; ours {
				shared[text] = true
			}
		}
		if len(shared) > 0 && (rank > bestRank || rank == bestRank && len(shared) > most) {
			key, bestRank, most = k, rank, len(shared)
		}
	}
	return key
}
