package tabular

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sort"

	"gtsne/internal/base/english"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/storage"
)

// RunLimit is the most values that are handled at once.
const RunLimit = 4096

// Scan visits the runs of one field of one group. It passes the row in the group at which each run starts and,
// for a list, the position in the list. It checks the number of rows, so that visit can index by them.
func (src *Source) Scan(ctx context.Context, group, field int,
	visit func(row, position int, run *columnar.Run) error) error {
	cursor := src.Groups[group].Open(field)
	defer cursor.Close()
	rows, isList := src.Groups[group].Rows, src.Fields[field].List
	for done, position, work := 0, 0, 0; ; {
		run, err := cursor.Next(RunLimit)
		if errors.Is(err, io.EOF) && done == rows {
			return nil
		} else if err != nil {
			return src.Failed(group, field, err)
		}
		row := done
		switch {
		case !isList:
			done, position = done+run.Len, 0
		case run.NewRow:
			done, position = done+1, 0
		default:
			row--
		}
		if row < 0 || done > rows {
			return src.Failed(group, field, io.EOF)
		}
		if err := visit(row, position, run); err != nil {
			return err
		}
		position += run.Len
		work += 1 + run.Len
		if work > 1<<16 {
			if err := ctx.Err(); err != nil {
				return err
			}
			work = 0
		}
	}
}

// Floats converts runs to float32. A null becomes NaN.
type Floats struct {
	dictionary *columnar.Vector
	converted  []float32
}

func (f *Floats) Convert(dst []float32, run *columnar.Run) {
	dst = dst[:run.Len]
	switch {
	case run.Null || run.Len == 0:
		for i := range dst {
			dst[i] = float32(math.NaN())
		}
	case run.Index == nil:
		run.Values.Floats(dst, run.From)
	default:
		if f.dictionary != run.Values {
			f.dictionary, f.converted = run.Values, append(f.converted[:0], make([]float32, run.Values.Len())...)
			run.Values.Floats(f.converted, 0)
		}
		storage.Gather(dst, f.converted, run.Index)
	}
}

// ReadInto fills dst from a field that is not a list.
func ReadInto[T any](dst []T, cursor columnar.Cursor, convert func([]T, *columnar.Run)) error {
	for len(dst) > 0 {
		run, err := cursor.Next(len(dst))
		if err != nil {
			return err
		}
		convert(dst, run)
		dst = dst[run.Len:]
	}
	return nil
}

// locate returns the group of a row of the whole table, and the row within it.
func (src *Source) locate(row int) (group, inGroup int) {
	group = sort.Search(len(src.Places), func(g int) bool { return src.Places[g].Start > row }) - 1
	return group, row - src.Places[group].Start
}

// AtRow places a message at a row of the whole table, which it numbers from 1 within its file.
func (src *Source) AtRow(row int, id string, format string, args ...any) error {
	group, inGroup := src.locate(row)
	where := "row " + english.Count(src.Places[group].inFile+inGroup+1)
	if id != "" {
		where += fmt.Sprintf(" (%.60s)", id)
	}
	return job.InFile(src.Places[group].path, fmt.Errorf("%s, %s", where, fmt.Sprintf(format, args...)))
}

// BadValue reads again the value that gave no finite float32, to say what it is.
func (src *Source) BadValue(ctx context.Context, row int, id string, field, position int, remedy string) error {
	if err := src.LoadFields(ctx, field); err != nil {
		return err
	}
	group, inGroup := src.locate(row)
	column, value := src.Fields[field], columnar.Value{Type: columnar.Empty}
	err := src.Scan(ctx, group, field, func(row, at int, run *columnar.Run) error {
		i := inGroup - row
		if column.List {
			i = position - at
		}
		if (!column.List || row == inGroup) && i >= 0 && i < run.Len {
			value = run.At(i)
			return job.ErrEnough
		}
		return nil
	})
	if err != nil && !errors.Is(err, job.ErrEnough) {
		return err
	}
	what := fmt.Sprintf("is %v, which is beyond float32; scale it down", value)
	switch number := value.Float(); {
	case value.Type == columnar.Empty || value == columnar.Value{Type: columnar.Text}:
		what = "is null; fill or drop it"
	case value.Type == columnar.Text && math.IsNaN(number):
		what = fmt.Sprintf("is the text %.40q, not a number; mend it", value.Text)
	case value.Type == columnar.Text && math.Abs(number) <= math.MaxFloat32:
		what = fmt.Sprintf("is %.40q, with another decimal mark than the other numbers; mend it", value.Text)
	case math.IsNaN(number):
		what = "is NaN; fill or drop it"
	case math.IsInf(number, 0):
		what = "is infinite; replace or drop it"
	}
	if column.List {
		what = "element " + english.Count(position+1) + " " + what
	}
	return src.AtRow(row, id, "column %q %s%s", column.Name, what, remedy)
}

func CloseAll(cursors []columnar.Cursor) {
	for _, cursor := range cursors {
		cursor.Close()
	}
}

// ReadColumns reads fields exactly.
func ReadColumns(ctx context.Context, j *job.Job, src *Source, fields []int) ([]job.Column, error) {
	rows := int64(src.Rows())
	kept := 16 * rows * int64(len(fields))
	scratch := make([][]columnar.Value, parallel.Workers(ctx))
	if err := j.Memory.Check(src.Held + kept + job.ValueSize*rows*int64(min(len(fields), len(scratch)))); err != nil {
		return nil, err
	}
	if err := src.LoadFields(ctx, fields...); err != nil {
		return nil, err
	}
	src.Held += kept
	columns := make([]job.Column, len(fields))
	return columns, job.Each(ctx, len(fields), nil, func(worker, k int) error {
		values := slices.Grow(scratch[worker][:0], int(rows))
		for g := range src.Groups {
			err := src.Scan(ctx, g, fields[k], func(_, _ int, run *columnar.Run) error {
				for i := range run.Len {
					values = append(values, run.At(i))
				}
				return nil
			})
			if err != nil {
				return err
			}
		}
		field := src.Fields[fields[k]]
		columns[k], scratch[worker] = job.NewColumn(field.Name, field.Type, values), values
		columns[k].Form = field.Form()
		return nil
	})
}
