package roles

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/about"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/storage"
)

// MatchLabels is MatchNames for the labels, which may also be in the label file.
func MatchLabels(j *job.Job, names []string) ([]naming.Match, error) {
	matches, unused := naming.MatchNames(names, j.Labels)
	for _, pattern := range j.Labels {
		if !slices.Contains(unused, pattern) {
			j.LabelsFound[pattern] = true
		} else if j.LabelFiles() == nil && !j.OneOfSeveral {
			return nil, naming.NoColumn("--labels", pattern, names)
		}
	}
	return matches, nil
}

// Narrow applies the id, the labels and the features to a matrix that is already read.
func Narrow(ctx context.Context, j *job.Job, result *job.Result) (err error) {
	if j.ID != "" && j.ID != result.ID.Name {
		k := slices.Index(job.LabelNames(result.Labels), j.ID)
		if k < 0 {
			return naming.NoColumn("--id", j.ID, append([]string{result.ID.Name}, job.LabelNames(result.Labels)...))
		}
		if slices.Contains(result.Labels[k].Missing, true) {
			return fmt.Errorf("column %q has nulls, so it cannot be the id", j.ID)
		}
		result.ID, result.Labels[k] = result.Labels[k], result.ID
		result.Labels = slices.DeleteFunc(result.Labels, func(c job.Column) bool { return c.Values == nil })
	}
	result.Labels, err = ChooseLabels(j, result.Labels)
	if err != nil || len(j.Features) == 0 {
		return err
	}
	if result.Features == nil {
		return errors.New("its features have no names for --features to choose from")
	}
	// A feature may be asked for by its id.
	features := result.FeatureSet()
	j.Features = lists.Map(j.Features, func(pattern string) string {
		key := strings.TrimPrefix(pattern, "!")
		if col := features.Find(key); col != about.Absent {
			return strings.TrimSuffix(pattern, key) + result.Features[col]
		}
		return pattern
	})
	matches, err := matchFeatureNames(j, result.Features)
	if err != nil {
		return err
	}
	return storage.KeepFeatures(ctx, j, result, naming.WantedColumns(matches, j.Features))
}

// matchFeatureNames is MatchNames for the features. In a table that will be transposed, an exclusion may name rows.
func matchFeatureNames(j *job.Job, names []string) ([]naming.Match, error) {
	matches, unused := naming.MatchNames(names, j.Features)
	for _, pattern := range unused {
		if !j.Transpose || !strings.HasPrefix(pattern, "!") {
			return nil, naming.NoColumn("--features", pattern, names)
		}
	}
	j.ExcludedRows = unused
	return matches, nil
}

// ExcludeRows drops, from a table that has been transposed, the former rows that the options exclude.
func ExcludeRows(ctx context.Context, j *job.Job, result *job.Result) error {
	if j.ExcludedRows == nil {
		return nil
	}
	matches, unused := naming.MatchNames(result.Features, j.ExcludedRows)
	if len(unused) > 0 {
		columns, _ := result.ID.Values.([]string)
		return naming.NoColumn("--features", unused[0], slices.Concat(columns, result.Features))
	}
	return storage.KeepFeatures(ctx, j, result, naming.WantedColumns(matches, j.ExcludedRows))
}

func ChooseLabels(j *job.Job, columns []job.Column) (kept []job.Column, err error) {
	matches, err := MatchLabels(j, job.LabelNames(columns))
	for i, m := range matches {
		if naming.Wanted(m, j.Labels) {
			kept = append(kept, columns[i])
		}
	}
	return kept, err
}
