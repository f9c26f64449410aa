package join

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/artifactfile"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/roles"
	"gtsne/internal/ingest/tabular"
)

// JoinLabels adds the columns of a label file.
func JoinLabels(ctx context.Context, j *job.Job, path string, result *job.Result) error {
	// What was said of the main file's header and decimals need not hold for this one.
	other := *j
	other.Header, other.Decimal, other.OneOfSeveral = "", "", true
	columns, err := tabular.ReadFlat(ctx, &other, path)
	if err != nil {
		return err
	}
	if len(columns) == 0 || columns[0].Len() == 0 {
		return errors.New("it has no labels")
	}
	rows, _ := result.Values.Shape()
	switch {
	case result.ID.Values != nil:
		columns, err = joinByID(j, result.ID, columns)
	case columns[0].Len() < rows && holdsRowNumbers(columns[0], rows):
		columns, err = joinByID(j, job.RowNumbers(rows), columns)
	default:
		columns, err = joinByPosition(j, result, columns, rows)
	}
	if err != nil {
		return err
	}
	names := job.LabelNames(columns)
	columns, err = roles.ChooseLabels(j, columns)
	if err != nil {
		return err
	}
	for _, pattern := range j.Labels {
		if !j.LabelsFound[pattern] && len(j.LabelFiles()) == 1 {
			return naming.NoColumn("--labels", pattern, names)
		}
	}
	if j.Names != nil { // the names say which sample a row is of, whatever an earlier map has
		columns = slices.DeleteFunc(columns, func(c job.Column) bool { return c.Name == sampleLabel })
	}
	// An earlier map's coordinates are no labels, unless they are asked for.
	columns = slices.DeleteFunc(columns, func(c job.Column) bool {
		return isAxis(c.Name) && !slices.Contains(j.Labels, c.Name)
	})
	for _, column := range columns {
		if k := slices.Index(job.LabelNames(result.Labels), column.Name); k >= 0 {
			j.Note("%q of the label file replaces the table's own", column.Name)
			if n := contradicted(result.Labels[k], column); n > 0 && slices.ContainsFunc(names, isAxis) {
				j.Warn("the earlier map replaces the label %q, and differs from it in %s; if the map is out of date, "+
					"make it again", column.Name, english.Some(n, "row"))
			}
			result.Labels = slices.Delete(result.Labels, k, k+1)
		}
	}
	result.Labels = append(result.Labels, columns...)
	return nil
}

func isAxis(name string) bool {
	return slices.Contains([]string{"gtsne_1", "gtsne_2", "gtsne_3"}, name)
}

// contradicted counts the rows in which both labels have a value, and these differ. A file of text may have changed a
// number's type or last digits, so only text and whole numbers are compared.
func contradicted(a, b job.Column) (rows int) {
	for _, c := range []job.Column{a, b} {
		if _, fractions := c.Values.([]float64); fractions {
			return 0
		}
	}
	for row := range a.Len() {
		if !a.IsNull(row) && !b.IsNull(row) && a.Text(row) != b.Text(row) {
			rows++
		}
	}
	return rows
}

// holdsRowNumbers reports whether a column is the id that gtsne writes for some rows of a table without ids.
func holdsRowNumbers(c job.Column, rows int) bool {
	numbers, ok := c.Values.([]int64)
	return ok && c.Name == "id" && job.IsUnique(c) && slices.Min(numbers) >= 0 && slices.Max(numbers) < int64(rows)
}

func joinByPosition(j *job.Job, result *job.Result, columns []job.Column, rows int) ([]job.Column, error) {
	if have := columns[0].Len(); have != rows {
		return nil, fmt.Errorf("it has %s below its header, and the table has %s and no ids to join them by",
			english.Some(have, "row"), english.Some(rows, "row"))
	}
	j.Note("the table has no ids, so the label file is joined row by row")
	k := slices.IndexFunc(columns, func(c job.Column) bool {
		return (tabular.IsUnnamed(c.Name) || columnar.IsIDName(c.Name)) && job.IsUnique(c)
	})
	if k < 0 {
		return columns, nil
	}
	result.ID = columns[k]
	if tabular.IsUnnamed(result.ID.Name) {
		result.ID.Name = "id"
	}
	return slices.Delete(columns, k, k+1), nil
}

func joinByID(j *job.Job, id job.Column, columns []job.Column) ([]job.Column, error) {
	ids := job.TextsOf(id)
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
			ids[0], job.ValueAt(columns[0], 0))
	}
	unused := 0
	for row, text := range job.TextsOf(columns[key]) {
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
			english.Count(len(missing)), english.Count(len(ids)), naming.Brief(missing))
	}
	columns = slices.DeleteFunc(slices.Delete(columns, key, key+1), func(c job.Column) bool {
		return tabular.IsUnnamed(c.Name) && roles.IsCounter(c)
	})
	return lists.Map(columns, func(c job.Column) job.Column { return columnar.Take(c, rows) }), nil
}

// unguarded takes off the apostrophe that keeps a spreadsheet from running one of the ids.
func unguarded(text string, ids map[string]int) string {
	if _, ours := ids[text]; ours {
		return text
	}
	return artifactfile.Unguard(text)
}

// keyColumn finds the column that holds the ids, or returns -1. Any column of numbers may hold some numeric ids
// by chance, so a fitting name counts for more than the overlap.
func keyColumn(id job.Column, columns []job.Column, ids map[string]int) int {
	key, bestRank, most := -1, 0, 0
	for k, column := range columns {
		rank := 0
		switch _, isText := column.Values.([]string); {
		case column.Name == id.Name:
			rank = 4
		case columnar.IsIDName(column.Name):
			rank = 3
		case isText || tabular.IsUnnamed(column.Name):
			rank = 2
		case k == 0:
			rank = 1
		default:
			continue
		}
		shared := map[string]bool{}
		for _, text := range job.TextsOf(column) {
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
