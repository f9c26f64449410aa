package ingest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
)

// featureNamesKey is the key in a schema's metadata that names, as a JSON array, the features of a list.
const featureNamesKey = "feature_names"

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
	scan := func(group int, emit emitter) error {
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
		grid{rows: src.Rows(), cols: width, tasks: len(src.Groups), stripes: 1, scan: scan, held: src.Held})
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
	return err
}

// readPairs reads two lists for each row: the features' indices or names, and their values.
// Each group fills its own stretch of the matrix, which is then closed up.
func (j *job) readPairs(ctx context.Context, src *source, keyField, valueField int, result *Result) (err error) {
	keyName, valueName := src.Fields[keyField].Name, src.Fields[valueField].Name
	bases := make([]int64, len(src.Groups)+1)
	for g, group := range src.Groups {
		bases[g+1] = bases[g] + min(max(group.Entries(keyField), group.Entries(valueField)), 1<<40)
	}
	rows := src.Rows()
	m, err := j.newSparse(rows, 0, bases[len(src.Groups)], src.Held+24*int64(rows))
	if err != nil {
		return err
	}
	var named *keys
	if src.Fields[keyField].Type == columnar.Text {
		found, err := j.collectKeys(ctx, src, keyField, nil)
		if err != nil {
			return err
		}
		named, result.Features = &found.keys, lists.Map(found.values, columnar.Value.String)
	} else {
		result.Features, err = src.featureNames()
		if err != nil {
			return err
		}
	}
	limit := columnar.MaxColumns
	if result.Features != nil {
		limit = min(limit, len(result.Features))
	}
	lengths := [2][]int32{make([]int32, rows), make([]int32, rows)}
	widths := make([]int32, len(src.Groups))
	err = each(ctx, 2*len(src.Groups), j.progress.fill, func(_, task int) error {
		group, side := task/2, task%2
		field, start, at := []int{keyField, valueField}[side], src.places[group].start, bases[group]
		var converter floats
		coder := coder{keys: named, frozen: true}
		return src.scan(ctx, group, field, func(row, position int, run *columnar.Run) error {
			row += start
			from := at
			at += int64(run.Len)
			if at > bases[group+1] {
				return src.failed(group, field, columnar.Damaged("its lists overlap"))
			}
			lengths[side][row] += int32(run.Len)
			switch {
			case run.Null && (run.Len == 0 || side == 0):
				return src.atRow(row, result.idOf(row),
					"column %q is or holds a null; give a row without values an empty list", src.Fields[field].Name)
			case run.Len == 0:
			case side == 1:
				converter.convert(m.Values[from:at], run)
				if _, bad := columnar.Survey(m.Values[from:at]); bad >= 0 {
					return notFinite{row, position + bad}
				}
			default:
				columns := m.Columns[from:at]
				coder.convert(columns, run)
				for i, column := range columns {
					if uint(column) >= uint(limit) {
						return src.atRow(row, result.idOf(row),
							"column %q holds the index %v, and indices must be from 0 to %s",
							keyName, run.At(i), english.Count(limit-1))
					}
				}
				widths[group] = max(widths[group], slices.Max(columns)+1)
			}
			return nil
		})
	})
	if bad := (notFinite{}); errors.As(err, &bad) {
		return src.badValue(ctx, bad.row, result.idOf(bad.row), valueField, bad.col, "")
	} else if err != nil {
		return err
	}
	spans := make([]span, rows)
	for g, group := range src.Groups {
		at := bases[g]
		for row := src.places[g].start; row < src.places[g].start+group.Rows; row++ {
			if lengths[0][row] != lengths[1][row] {
				return src.atRow(row, result.idOf(row), "column %q has %d values and %q has %d, "+
					"so they are not indices and values; choose a list with --features",
					keyName, lengths[0][row], valueName, lengths[1][row])
			}
			spans[row] = span{at, at + int64(lengths[0][row])}
			at = spans[row].to
		}
	}
	m.Cols = max(len(result.Features), int(slices.Max(widths)))
	// Indices serve as names, so that another file whose highest index is lower still matches this one.
	if result.Features == nil && m.Cols <= 1<<20 {
		for col := range m.Cols {
			result.Features = append(result.Features, strconv.Itoa(col))
		}
	}
	result.Values, result.Origin = m, fmt.Sprintf("the lists %q and %q", keyName, valueName)
	err = tidy(ctx, m, spans)
	if twice := (repeated{}); errors.As(err, &twice) {
		return src.atRow(twice.row, result.idOf(twice.row),
			"column %q holds %s twice; add the values up, or choose a list with --features",
			keyName, result.featureOf(twice.col))
	}
	return err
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
