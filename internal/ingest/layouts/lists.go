package layouts

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"gtsne/internal/base/english"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/about"
	"gtsne/internal/ingest/describe"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/storage"
	"gtsne/internal/ingest/tabular"
)

// ReadList reads one list of features for each row.
func ReadList(ctx context.Context, j *job.Job, src *tabular.Source, field int, result *job.Result) error {
	name := src.Fields[field].Name
	width, err := src.FirstLength(ctx, field)
	if err != nil {
		return err
	}
	if width == 0 {
		return src.AtRow(0, result.IDOf(0),
			"column %q is null or an empty list; drop the row, or choose other columns with --features", name)
	}
	wrongLength := func(row, length int) error {
		return src.AtRow(row, result.IDOf(row), "column %q is a list of %s values, and in the first row it has %s; "+
			"give --features a list of one length, or two lists of indices and values", name, english.Count(length),
			english.Count(width))
	}
	scan := func(ctx context.Context, group int, emit storage.Emitter) error {
		var converter tabular.Floats
		values, start := make([]float32, width), src.Places[group].Start
		current, length := -1, 0
		flush := func() error {
			if length != width {
				return wrongLength(start+current, length)
			}
			return emit(start+current, 0, values)
		}
		err := src.Scan(ctx, group, field, func(row, position int, run *columnar.Run) error {
			if row != current && current >= 0 {
				if err := flush(); err != nil {
					return err
				}
			}
			if run.Null && run.Len == 0 {
				return src.AtRow(start+row, result.IDOf(start+row), "column %q is null; fill or drop it", name)
			}
			current, length = row, position+run.Len
			if length <= width {
				converter.Convert(values[position:], run)
			}
			return nil
		})
		if err != nil {
			return err
		}
		return flush()
	}
	result.Values, err = storage.Assemble(ctx, j,
		storage.Grid{Rows: src.Rows(), Cols: width, Tasks: len(src.Groups), Stripes: 1, Scan: scan, Held: src.Held,
			OnDisk: src.OnDisk()})
	if bad := (storage.NotFinite{}); errors.As(err, &bad) {
		return src.BadValue(ctx, bad.Row, result.IDOf(bad.Row), field, bad.Col, "")
	} else if err != nil {
		return err
	}
	result.Origin = fmt.Sprintf("the list %q", name)
	result.Features, err = src.FeatureNames()
	if result.Features != nil && len(result.Features) != width {
		j.Warn("%s has %d names for %d features, and is ignored", tabular.FeatureNamesKey, len(result.Features), width)
		result.Features = nil
	}
	if err == nil {
		err = describeList(ctx, j, src, result)
	}
	describe.MarkComponents(result, name)
	return err
}

// describeList reads what the schema's metadata says of a list's features and values.
func describeList(ctx context.Context, j *job.Job, src *tabular.Source, result *job.Result) error {
	var columns map[string][]string
	for key, target := range map[string]any{tabular.FeatureColumnsKey: &columns,
		tabular.DescriptionKey: &result.About} {
		if text, ok := src.Metadata[key]; ok && json.Unmarshal([]byte(text), target) != nil {
			return fmt.Errorf("%s in its metadata is not the JSON object that docs/input.md describes", key)
		}
	}
	result.About = result.About.Fit(len(result.Features))
	if _, tabled := src.Metadata[tabular.FeatureColumnsKey]; !tabled || result.Features == nil {
		return nil
	}
	table := about.Table{Index: result.Features, Columns: slices.Sorted(maps.Keys(columns)),
		Read: func(name string) ([]string, error) { return columns[name], nil }}
	_ = describe.SetTabled(j, result, table) // only Read can fail
	kept, err := describe.OfOneType(j, result.About.Types)
	if kept == nil {
		return err
	}
	return storage.KeepFeatures(ctx, j, result, kept)
}
