package ingest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gtsne/internal/base/english"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/about"
)

// The keys of a schema's metadata that describe a list, in JSON.
const (
	featureNamesKey   = "feature_names"
	featureColumnsKey = "feature_columns"
	descriptionKey    = "matrix_description"
)

func (src *source) featureNames() (names []string, err error) {
	if text, ok := src.Metadata[featureNamesKey]; ok && json.Unmarshal([]byte(text), &names) != nil {
		return nil, fmt.Errorf("%s in its metadata is not a JSON array of strings", featureNamesKey)
	}
	return names, nil
}

// firstLength returns the length of the first row's list.
func (src *source) firstLength(ctx context.Context, field int) (length int, err error) {
	err = src.scan(ctx, 0, field, func(row, _ int, run *columnar.Run) error {
		if row > 0 || length > columnar.MaxColumns {
			return errEnough
		}
		length += run.Len
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return length, err
}

// readList reads one list of features for each row.
func (j *job) readList(ctx context.Context, src *source, field int, result *Result) error {
	name := src.Fields[field].Name
	width, err := src.firstLength(ctx, field)
	if err != nil {
		return err
	}
	if width == 0 {
		return src.atRow(0, result.idOf(0),
			"column %q is null or an empty list; drop the row, or choose other columns with --features", name)
	}
	wrongLength := func(row, length int) error {
		return src.atRow(row, result.idOf(row), "column %q is a list of %s values, and in the first row it has %s; "+
			"give --features a list of one length, or two lists of indices and values", name, english.Count(length),
			english.Count(width))
	}
	scan := func(ctx context.Context, group int, emit emitter) error {
		var converter floats
		values, start := make([]float32, width), src.places[group].start
		current, length := -1, 0
		flush := func() error {
			if length != width {
				return wrongLength(start+current, length)
			}
			return emit(start+current, 0, values)
		}
		err := src.scan(ctx, group, field, func(row, position int, run *columnar.Run) error {
			if row != current && current >= 0 {
				if err := flush(); err != nil {
					return err
				}
			}
			if run.Null && run.Len == 0 {
				return src.atRow(start+row, result.idOf(start+row), "column %q is null; fill or drop it", name)
			}
			current, length = row, position+run.Len
			if length <= width {
				converter.convert(values[position:], run)
			}
			return nil
		})
		if err != nil {
			return err
		}
		return flush()
	}
	result.Values, err = j.assemble(ctx,
		grid{rows: src.Rows(), cols: width, tasks: len(src.Groups), stripes: 1, scan: scan, held: src.Held,
			onDisk: src.onDisk()})
	if bad := (notFinite{}); errors.As(err, &bad) {
		return src.badValue(ctx, bad.row, result.idOf(bad.row), field, bad.col, "")
	} else if err != nil {
		return err
	}
	result.Origin = fmt.Sprintf("the list %q", name)
	result.Features, err = src.featureNames()
	if result.Features != nil && len(result.Features) != width {
		j.Warn("%s has %d names for %d features, and is ignored", featureNamesKey, len(result.Features), width)
		result.Features = nil
	}
	if err == nil {
		err = j.describeList(ctx, src, result)
	}
	result.markComponents(name)
	return err
}

// describeList reads what the schema's metadata says of a list's features and values.
func (j *job) describeList(ctx context.Context, src *source, result *Result) error {
	var columns map[string][]string
	for key, target := range map[string]any{featureColumnsKey: &columns, descriptionKey: &result.About} {
		if text, ok := src.Metadata[key]; ok && json.Unmarshal([]byte(text), target) != nil {
			return fmt.Errorf("%s in its metadata is not the JSON object that docs/input.md describes", key)
		}
	}
	result.About = result.About.Fit(len(result.Features))
	if _, tabled := src.Metadata[featureColumnsKey]; !tabled || result.Features == nil {
		return nil
	}
	table := about.Table{Index: result.Features, Columns: slices.Sorted(maps.Keys(columns)),
		Read: func(name string) ([]string, error) { return columns[name], nil }}
	_ = j.setTabled(result, table) // only Read can fail
	kept, err := j.ofOneType(result.About.Types)
	if kept == nil {
		return err
	}
	return j.keepFeatures(ctx, result, kept)
}

// indices converts a run of whole numbers. One that is beyond int32 becomes negative.
func indices(dst []int32, run *columnar.Run) {
	switch values := run.Values; {
	case len(values.Int32) > 0 && run.Index == nil:
		copy(dst[:run.Len], values.Int32[run.From:])
	case len(values.Int32) > 0:
		gather(dst, values.Int32, run.Index)
	default:
		for i := range run.Len {
			if value := run.At(i); value.Type == columnar.Int && uint64(value.Bits) <= math.MaxInt32 {
				dst[i] = int32(value.Bits)
			} else {
				dst[i] = -1
			}
		}
	}
}

func (r *Result) featureOf(col int) string {
	if r.Features == nil {
		return fmt.Sprint(col)
	}
	return fmt.Sprintf("%q", r.Features[col])
}
