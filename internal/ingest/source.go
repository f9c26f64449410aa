package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/lakehouse"
)

// source is one or more files, seen as one table.
type source struct {
	columnar.Table
	// places has one entry for each group.
	places []place
	// index lists the fields that are pandas' index.
	index []int
	parts []part
	files []File
	// inputs holds those of the files that are open.
	inputs []*input
}

type place struct {
	path string
	// The number of the group's first row, from 0, in its file and in the whole table.
	inFile, start int
}

type part struct {
	*columnar.Table
	path string
	// position maps each field of the source to the part's own.
	position []int
}

// open lists the files that a path stands for, and opens the first. The caller closes the source.
func open(path string) (*source, error) {
	files, err := listChecked(path)
	if err != nil {
		return nil, err
	}
	first, err := openInput(files[0])
	return &source{files: files, inputs: []*input{first}}, err
}

// addParts opens the other files, and makes one table of them all.
func (j *job) addParts(ctx context.Context, src *source) error {
	for i, file := range src.files {
		if i > 0 {
			in, err := openInput(file)
			if err != nil {
				return err
			}
			src.inputs = append(src.inputs, in)
		}
		if err := j.addPart(ctx, src, src.inputs[i]); err != nil {
			return inFile(file.Path, err)
		}
	}
	j.describeFiles(src.files)
	src.applyPandas()
	// A long table has a row for each value.
	return columnar.CheckShape(0, 0, int64(src.Rows()))
}

func (j *job) tableOptions() columnar.Options {
	return columnar.Options{Header: j.Header, Decimal: j.Decimal, Encoding: j.Encoding, MayBeUTF8: j.oneOfSeveral,
		ID: j.ID, Memory: j.memory, Progress: j.progress.text}
}

func (j *job) addPart(ctx context.Context, src *source, file *input) error {
	err := file.openTable(ctx, j.tableOptions())
	if err == nil && file.table.Hold != nil {
		err = file.table.Hold()
	}
	if err != nil {
		return err
	}
	table := file.table
	if err := columnar.CheckShape(0, int64(len(table.Fields)), int64(table.Rows())); err != nil {
		return err
	}
	joinIntervals(table)
	addPartition(table, file.partition)
	addAbsent(table, file.columns)
	if len(src.parts) == 0 {
		src.Fields, src.Metadata = slices.Clone(table.Fields), table.Metadata
	}
	p := part{Table: table, path: file.Path}
	p.position, err = src.align(table)
	if err != nil {
		return fmt.Errorf("it does not match %s: %w", src.parts[0].path, err)
	}
	src.parts = append(src.parts, p)
	src.Held += table.Held
	start, inFile, reordered := src.Rows(), 0, !slices.IsSorted(p.position)
	for _, group := range table.Groups {
		src.Groups = append(src.Groups, reorder(group, p.position, reordered))
		src.places = append(src.places, place{file.Path, inFile, start + inFile})
		inFile += group.Rows
	}
	return j.memory.Check(src.Held)
}

func reorder(group columnar.Group, position []int, needed bool) columnar.Group {
	if !needed {
		return group
	}
	ordered := columnar.Group{
		Rows:    group.Rows,
		Open:    func(field int) columnar.Cursor { return group.Open(position[field]) },
		Entries: func(field int) int64 { return group.Entries(position[field]) },
	}
	if group.Row != nil {
		ordered.Row = func(dst []float32, i int) {
			group.Row(dst, i)
			stored := slices.Clone(dst)
			for field, at := range position {
				dst[field] = stored[at]
			}
		}
	}
	return ordered
}

// align matches a part's fields to the source's by name, and widens the source's types to hold them.
func (src *source) align(table *columnar.Table) ([]int, error) {
	if table.Metadata[featureNamesKey] != src.Metadata[featureNamesKey] {
		return nil, fmt.Errorf("its %s differ", featureNamesKey)
	}
	if len(src.Groups) > 0 && len(table.Groups) > 0 && (src.Groups[0].Row == nil) != (table.Groups[0].Row == nil) {
		return nil, errors.New("one is text and the other is not")
	}
	unused := make(map[string][]int, len(table.Fields))
	for i, field := range table.Fields {
		unused[field.Name] = append(unused[field.Name], i)
	}
	position := make([]int, len(src.Fields))
	for i := range src.Fields {
		field := &src.Fields[i]
		matches := unused[field.Name]
		if len(matches) == 0 {
			return nil, fmt.Errorf("it has no column %q", field.Name)
		}
		position[i], unused[field.Name] = matches[0], matches[1:]
		other := table.Fields[position[i]]
		low, high := min(field.Type, other.Type), max(field.Type, other.Type)
		if field.List != other.List ||
			low != high && low != columnar.Empty && (low != columnar.Int || high != columnar.Float) {
			return nil, fmt.Errorf("column %q has another type", field.Name)
		}
		field.Type, field.Forms = high, slices.Concat(field.Forms, other.Forms)
	}
	for _, field := range table.Fields {
		if len(unused[field.Name]) > 0 {
			return nil, fmt.Errorf("it has an extra column %q", field.Name)
		}
	}
	return position, nil
}

// addPartition restores the columns that a partitioned data set keeps in its folders' names.
func addPartition(table *columnar.Table, folders []string) {
	for _, folder := range folders {
		name, value, _ := strings.Cut(folder, "=")
		name, value = lakehouse.Unescaped(name), lakehouse.Unescaped(value)
		if table.Find(name) < 0 {
			field := columnar.Field{Name: name, Type: columnar.Text, Category: true}
			addField(table, field, func(_, rows int) columnar.Array {
				null := func(int) bool { return value == lakehouse.NullPartition }
				return columnar.Array{Len: rows, Values: &columnar.Vector{Text: []string{value}},
					Index: make([]int32, rows), Null: null}
			})
		}
	}
}

// addField appends a column that the file does not store.
func addField(table *columnar.Table, field columnar.Field, values func(group, rows int) columnar.Array) {
	added := len(table.Fields)
	table.Fields = append(table.Fields, field)
	for g, group := range table.Groups {
		table.Groups[g].Open = func(field int) columnar.Cursor {
			if field == added {
				return values(g, group.Rows).Cursor()
			}
			return group.Open(field)
		}
	}
	if load := table.Load; load != nil {
		table.Load = func(ctx context.Context, fields []int) error {
			return load(ctx, slices.DeleteFunc(slices.Clone(fields), func(field int) bool { return field == added }))
		}
	}
}

// load makes fields ready to be opened.
func (src *source) load(ctx context.Context, fields ...int) error {
	for _, p := range src.parts {
		if p.Load == nil {
			continue
		}
		own := lists.Map(fields, func(field int) int { return p.position[field] })
		if err := p.Load(ctx, own); err != nil {
			return inFile(p.path, err)
		}
		for i, field := range fields {
			if p.Fields[own[i]].Type == columnar.Bool {
				src.Fields[field].Type = columnar.Bool
			}
		}
	}
	return nil
}

// report passes on what the parts' readers had to say, once each.
func (src *source) report(j *job) {
	said := map[string]bool{}
	say := func(lines []string, printf func(string, ...any)) {
		for _, line := range lines {
			if !said[line] {
				said[line] = true
				printf("%s", line)
			}
		}
	}
	for _, p := range src.parts {
		say(p.Notes, j.Note)
		say(p.Warnings, j.Warn)
	}
}

func (src *source) close() {
	for _, in := range src.inputs {
		in.close()
	}
}

func (src *source) names(fields []int) []string {
	return lists.Map(fields, func(field int) string { return src.Fields[field].Name })
}

// failed places an error of a cursor.
func (src *source) failed(group, field int, err error) error {
	if errors.Is(err, io.EOF) {
		err = columnar.Damaged("the number of rows is not what the file claims")
	}
	return inFile(src.places[group].path, fmt.Errorf("column %q: %w", src.Fields[field].Name, err))
}

// each runs tasks in parallel, and returns the error of the first one that fails.
// Progress, if not nil, is called from one goroutine at a time.
func each(ctx context.Context, tasks int, progress func(done, total int), run func(worker, task int) error) error {
	var state struct {
		sync.Mutex
		done, failed int
		err          error
	}
	state.failed = tasks
	err := parallel.For(ctx, tasks, func(worker, task int) {
		state.Lock()
		moot := task > state.failed
		state.Unlock()
		if moot {
			return
		}
		err := run(worker, task)
		state.Lock()
		defer state.Unlock()
		if err != nil && task < state.failed {
			state.failed, state.err = task, err
		}
		state.done++
		if progress != nil {
			progress(state.done, tasks)
		}
	})
	if err != nil {
		return err
	}
	return state.err
}
