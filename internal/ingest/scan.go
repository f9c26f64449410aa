package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"sort"

	"gtsne/internal/base/english"
	"gtsne/internal/format/columnar"
)

// runLimit is the most values that are handled at once.
const runLimit = 4096

// errEnough ends a scan early without a fault.
var errEnough = errors.New("enough")

// scan visits the runs of one field of one group. It passes the row in the group at which each run starts and,
// for a list, the position in the list. It checks the number of rows, so that visit can index by them.
func (src *source) scan(ctx context.Context, group, field int,
	visit func(row, position int, run *columnar.Run) error) error {
	cursor := src.Groups[group].Open(field)
	defer cursor.Close()
	rows, isList := src.Groups[group].Rows, src.Fields[field].List
	for done, position, work := 0, 0, 0; ; {
		run, err := cursor.Next(runLimit)
		if errors.Is(err, io.EOF) && done == rows {
			return nil
		} else if err != nil {
			return src.failed(group, field, err)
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
			return src.failed(group, field, io.EOF)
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

// floats converts runs to float32. A null becomes NaN.
type floats struct {
	dictionary *columnar.Vector
	converted  []float32
}

func (f *floats) convert(dst []float32, run *columnar.Run) {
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
		gather(dst, f.converted, run.Index)
	}
}

func gather[T any](dst, values []T, index []int32) {
	dst = dst[:len(index)]
	for i, at := range index {
		dst[i] = values[at]
	}
}

// readInto fills dst from a field that is not a list.
func readInto[T any](dst []T, cursor columnar.Cursor, convert func([]T, *columnar.Run)) error {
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
func (src *source) locate(row int) (group, inGroup int) {
	group = sort.Search(len(src.places), func(g int) bool { return src.places[g].start > row }) - 1
	return group, row - src.places[group].start
}

// atRow places a message at a row of the whole table, which it numbers from 1 within its file.
func (src *source) atRow(row int, id string, format string, args ...any) error {
	group, inGroup := src.locate(row)
	where := "row " + english.Count(src.places[group].inFile+inGroup+1)
	if id != "" {
		where += fmt.Sprintf(" (%.60s)", id)
	}
	return inFile(src.places[group].path, fmt.Errorf("%s, %s", where, fmt.Sprintf(format, args...)))
}

// badValue reads again the value that gave no finite float32, to say what it is.
func (src *source) badValue(ctx context.Context, row int, id string, field, position int, remedy string) error {
	if err := src.load(ctx, field); err != nil {
		return err
	}
	group, inGroup := src.locate(row)
	column, value := src.Fields[field], columnar.Value{Type: columnar.Empty}
	err := src.scan(ctx, group, field, func(row, at int, run *columnar.Run) error {
		i := inGroup - row
		if column.List {
			i = position - at
		}
		if (!column.List || row == inGroup) && i >= 0 && i < run.Len {
			value = run.At(i)
			return errEnough
		}
		return nil
	})
	if err != nil && !errors.Is(err, errEnough) {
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
	return src.atRow(row, id, "column %q %s%s", column.Name, what, remedy)
}

// idOf returns the id of a row for a message, or nothing.
func (r *Result) idOf(row int) string {
	if r.ID.Values == nil {
		return ""
	}
	return valueAt(r.ID, row).String()
}
