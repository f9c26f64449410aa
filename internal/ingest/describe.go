package ingest

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/about"
	"gtsne/matrix"
)

// briefItems is the most names that a message lists.
const briefItems = 12

// brief lists names in one line, and quotes those that could not be read in a list or might steer a terminal.
func brief(names []string) string {
	show := func(name string) string {
		if name == "" || len(name) > 60 ||
			strings.ContainsFunc(name, func(r rune) bool { return r == ',' || !unicode.IsPrint(r) }) {
			return fmt.Sprintf("%.60q", name)
		}
		return name
	}
	return abridged(lists.Map(names, show))
}

// abridged joins texts with commas, and keeps only the ends of a long list.
func abridged(texts []string) string {
	if len(texts) <= briefItems {
		return strings.Join(texts, ", ")
	}
	// Metadata that was taken for features tends to sit at either end.
	return fmt.Sprintf("%s, ... %s more ..., %s",
		abridged(texts[:4]), english.Count(len(texts)-7), abridged(texts[len(texts)-3:]))
}

func labelNames(columns []Column) []string {
	return lists.Map(columns, func(c Column) string { return c.Name })
}

func (j *job) describeFiles(files []File) {
	first := files[0]
	if len(files) > 1 {
		j.Note("%d files, in name order", len(files))
	}
	if first.note != "" {
		j.Note("%s", first.note)
	}
	if first.warning != "" {
		j.Warn("%s", first.warning)
	}
	isLabelFile := func(name string) bool { return slices.Contains(lists.Map(j.labelFiles(), filepath.Base), name) }
	if unread := slices.DeleteFunc(first.unread, isLabelFile); len(unread) > 0 {
		j.Warn("did not read %s; if rows of the table are there, give a glob in quotes that matches all its parts, "+
			"such as 'FOLDER/**/*.parquet'", brief(unread))
	}
}

func (j *job) describe(result *Result, filled int64) {
	rows, cols := result.Values.Shape()
	id, labels := "no id, so the rows are numbered", "no labels"
	names, storage := "", "held dense"
	if result.ID.Values != nil {
		id = "id: " + brief([]string{result.ID.Name})
	}
	if len(result.Labels) > 0 {
		labels = "labels: " + brief(labelNames(result.Labels))
	}
	if result.Features != nil {
		names = ": " + brief(result.Features)
	}
	switch result.Values.(type) {
	case *matrix.Sparse:
		storage = "held sparse"
	case *matrix.Stream:
		storage = "too many values to hold, so each step reads them in blocks"
	}
	j.Note("%s; %s; %s", english.Some(rows, "row"), id, labels)
	j.Note("%s from %s%s", english.Some(cols, "feature"), result.Origin, names)
	j.Note("density %.3g%%, %s", 100*float64(filled)/float64(rows)/float64(cols), storage)
	if result.About.Scale != about.Unknown {
		j.Note("the values are %s", result.About.Values())
	}
}

// makeNamesUnique lets features be matched by name, and the id and labels be written side by side.
func (j *job) makeNamesUnique(result *Result) {
	var copied []string
	result.Features, copied = uniqued(result.Features)
	if len(copied) > 0 {
		j.Warn("several features are named %s; the later ones get -1, -2 and so on", brief(copied))
	}
	names := append([]string{result.ID.Name}, labelNames(result.Labels)...)
	if result.ID.Values == nil {
		names[0] = "id"
	}
	for i := range names {
		if names[i] == "" {
			names[i] = "unnamed"
		}
	}
	names, copied = uniqued(names)
	if len(copied) > 0 {
		j.Warn("several of the id and the labels are named %s; the later ones get -1, -2 and so on", brief(copied))
	}
	for i := range result.Labels {
		result.Labels[i].Name = names[i+1]
	}
}

// uniqued adds -1, -2 and so on to the later copies of a name, as AnnData does. It also lists the copied names.
func uniqued(names []string) (unique, copied []string) {
	if firstRepeat(names) < 0 {
		return names, nil
	}
	taken, copies := map[string]bool{}, map[string]int{}
	for _, name := range names {
		taken[name] = true
	}
	unique = slices.Clone(names)
	for i, name := range names {
		n, seen := copies[name]
		if seen && n == 0 {
			copied = append(copied, name)
		}
		for seen && taken[unique[i]] {
			n++
			unique[i] = name + "-" + strconv.Itoa(n)
		}
		copies[name], taken[unique[i]] = n, true
	}
	return unique, copied
}
