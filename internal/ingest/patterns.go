package ingest

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/about"
)

// match says how a list of patterns treats a name.
type match uint8

const (
	unmatched match = iota
	byGlob
	byName
	excluded
)

func (m match) chosen() bool { return m == byGlob || m == byName }

func hasPositive(patterns []string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return !strings.HasPrefix(pattern, "!") })
}

// matchNames applies names and globs, of which those that start with ! exclude. A pattern that is some column's
// name is never a glob. It also returns the patterns that match nothing.
func matchNames(names, patterns []string) (matches []match, unused []string) {
	matches = make([]match, len(names))
	if len(patterns) == 0 {
		return matches, nil
	}
	positions := map[string][]int{}
	for i, name := range names {
		positions[name] = append(positions[name], i)
	}
	// A slash is nothing special in a column's name.
	flat := func(text string) string { return strings.ReplaceAll(text, "/", "\x00") }
	for _, pattern := range patterns {
		glob, exclude := strings.CutPrefix(pattern, "!")
		found, how := positions[glob], byName
		if found == nil {
			how = byGlob
			for i, name := range names {
				if ok, _ := path.Match(flat(glob), flat(name)); ok {
					found = append(found, i)
				}
			}
		}
		if exclude {
			how = excluded
		}
		for _, i := range found {
			matches[i] = max(matches[i], how)
		}
		if found == nil {
			unused = append(unused, pattern)
		}
	}
	return matches, unused
}

func noColumn(flag, pattern string, names []string) error {
	name := strings.TrimPrefix(pattern, "!")
	i := slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(strings.TrimSpace(other), name) })
	if i >= 0 {
		return fmt.Errorf("%s names %q, and no column matches it; did you mean %q?", flag, name, names[i])
	}
	return fmt.Errorf("%s names %q, and no column matches it; the columns are %s", flag, name, brief(names))
}

// matchLabels is matchNames for the labels, which may also be in the label file.
func (j *job) matchLabels(names []string) ([]match, error) {
	matches, unused := matchNames(names, j.Labels)
	for _, pattern := range j.Labels {
		if !slices.Contains(unused, pattern) {
			j.labelsFound[pattern] = true
		} else if j.labelFiles() == nil && !j.oneOfSeveral {
			return nil, noColumn("--labels", pattern, names)
		}
	}
	return matches, nil
}

// wanted applies the rule that a list of patterns which only exclude keeps everything else.
func wanted(m match, patterns []string) bool {
	return m.chosen() || m == unmatched && !hasPositive(patterns)
}

// narrow applies the id, the labels and the features to a matrix that is already read.
func (j *job) narrow(ctx context.Context, result *Result) (err error) {
	if j.ID != "" && j.ID != result.ID.Name {
		k := slices.Index(labelNames(result.Labels), j.ID)
		if k < 0 {
			return noColumn("--id", j.ID, append([]string{result.ID.Name}, labelNames(result.Labels)...))
		}
		if slices.Contains(result.Labels[k].Missing, true) {
			return fmt.Errorf("column %q has nulls, so it cannot be the id", j.ID)
		}
		result.ID, result.Labels[k] = result.Labels[k], result.ID
		result.Labels = slices.DeleteFunc(result.Labels, func(c Column) bool { return c.Values == nil })
	}
	result.Labels, err = j.chooseLabels(result.Labels)
	if err != nil || len(j.Features) == 0 {
		return err
	}
	if result.Features == nil {
		return errors.New("its features have no names for --features to choose from")
	}
	// A feature may be asked for by its id.
	features := result.features()
	j.Features = lists.Map(j.Features, func(pattern string) string {
		key := strings.TrimPrefix(pattern, "!")
		if col := features.Find(key); col != about.Absent {
			return strings.TrimSuffix(pattern, key) + result.Features[col]
		}
		return pattern
	})
	matches, err := j.matchFeatureNames(result.Features)
	if err != nil {
		return err
	}
	return j.keepFeatures(ctx, result, wantedColumns(matches, j.Features))
}

func wantedColumns(matches []match, patterns []string) []int32 {
	kept := []int32{}
	for col, m := range matches {
		if wanted(m, patterns) {
			kept = append(kept, int32(col))
		}
	}
	return kept
}

// matchFeatureNames is matchNames for the features. In a table that will be transposed, an exclusion may name rows.
func (j *job) matchFeatureNames(names []string) ([]match, error) {
	matches, unused := matchNames(names, j.Features)
	for _, pattern := range unused {
		if !j.Transpose || !strings.HasPrefix(pattern, "!") {
			return nil, noColumn("--features", pattern, names)
		}
	}
	j.excludedRows = unused
	return matches, nil
}

// excludeRows drops, from a table that has been transposed, the former rows that the options exclude.
func (j *job) excludeRows(ctx context.Context, result *Result) error {
	if j.excludedRows == nil {
		return nil
	}
	matches, unused := matchNames(result.Features, j.excludedRows)
	if len(unused) > 0 {
		columns, _ := result.ID.Values.([]string)
		return noColumn("--features", unused[0], slices.Concat(columns, result.Features))
	}
	return j.keepFeatures(ctx, result, wantedColumns(matches, j.excludedRows))
}

func (j *job) chooseLabels(columns []Column) (kept []Column, err error) {
	matches, err := j.matchLabels(labelNames(columns))
	for i, m := range matches {
		if wanted(m, j.Labels) {
			kept = append(kept, columns[i])
		}
	}
	return kept, err
}
