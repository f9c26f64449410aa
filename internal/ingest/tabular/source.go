// Package tabular presents one or more files as a single table, and reads its columns.
package tabular

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/lakehouse"
	"gtsne/internal/ingest/find"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
)

// Source is one or more files, seen as one table.
type Source struct {
	columnar.Table
	// Places has one entry for each group.
	Places []place
	// Index lists the fields that are pandas' index.
	Index []int
	parts []part
	Files []find.File
	// Inputs holds those of the files that are open.
	Inputs []*find.Input
}

type place struct {
	path string
	// The number of the group's first row, from 0, in its file and in the whole table.
	inFile, Start int
}

type part struct {
	*columnar.Table
	path string
	// position maps each field of the source to the part's own.
	position []int
}

// Open lists the files that a path stands for, and opens the first. The caller closes the source.
func Open(path string) (*Source, error) {
	files, err := find.ListChecked(path)
	if err != nil {
		return nil, err
	}
	first, err := find.OpenInput(files[0])
	return &Source{Files: files, Inputs: []*find.Input{first}}, err
}

// AddParts opens the other files, and makes one table of them all.
func AddParts(ctx context.Context, j *job.Job, src *Source) error {
	err := addFiles(ctx, j, src)
	if err != nil && len(src.parts) == 1 && len(src.Files) > 2 {
		// If the second part fits the third, the odd one is the first.
		others := &Source{Files: []find.File{src.Files[1], src.Files[2], src.Files[0]}}
		defer others.Close()
		if again := addFiles(ctx, j, others); again != nil && len(others.parts) == 2 {
			return again
		}
	}
	if err != nil {
		return err
	}
	describeFiles(j, src.Files)
	src.applyPandas()
	// A long table has a row for each value.
	return columnar.CheckShape(0, 0, int64(src.Rows()))
}

func addFiles(ctx context.Context, j *job.Job, src *Source) error {
	for i, file := range src.Files {
		if i == len(src.Inputs) {
			in, err := find.OpenInput(file)
			if err != nil {
				return err
			}
			src.Inputs = append(src.Inputs, in)
		}
		if err := addPart(ctx, j, src, src.Inputs[i]); err != nil {
			return job.InFile(file.Path, err)
		}
	}
	return nil
}

func addPart(ctx context.Context, j *job.Job, src *Source, file *find.Input) error {
	err := file.OpenTable(ctx, j.TableOptions())
	if err == nil && file.Table.Hold != nil {
		err = file.Table.Hold()
	}
	if err != nil {
		return err
	}
	table := file.Table
	if err := columnar.CheckShape(0, int64(len(table.Fields)), int64(table.Rows())); err != nil {
		return err
	}
	joinIntervals(table)
	addPartition(table, file.Partition)
	addAbsent(table, file.Columns)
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
		src.Places = append(src.Places, place{file.Path, inFile, start + inFile})
		inFile += group.Rows
	}
	return j.Memory.Check(src.Held)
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
func (src *Source) align(table *columnar.Table) ([]int, error) {
	if table.Metadata[FeatureNamesKey] != src.Metadata[FeatureNamesKey] {
		return nil, fmt.Errorf("its %s differ", FeatureNamesKey)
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

// LoadFields makes fields ready to be opened.
func (src *Source) LoadFields(ctx context.Context, fields ...int) error {
	for _, p := range src.parts {
		if p.Load == nil {
			continue
		}
		own := lists.Map(fields, func(field int) int { return p.position[field] })
		if err := p.Load(ctx, own); err != nil {
			return job.InFile(p.path, err)
		}
		for i, field := range fields {
			if p.Fields[own[i]].Type == columnar.Bool {
				src.Fields[field].Type = columnar.Bool
			}
		}
	}
	return nil
}

// Report passes on what the parts' readers had to say, once each.
func (src *Source) Report(j *job.Job) {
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

func (src *Source) Close() {
	for _, in := range src.Inputs {
		in.Close()
	}
}

func (src *Source) Names(fields []int) []string {
	return lists.Map(fields, func(field int) string { return src.Fields[field].Name })
}

// Failed places an error of a cursor.
func (src *Source) Failed(group, field int, err error) error {
	if errors.Is(err, io.EOF) {
		err = columnar.Damaged("the number of rows is not what the file claims")
	}
	return job.InFile(src.Places[group].path, fmt.Errorf("column %q: %w", src.Fields[field].Name, err))
}

// OnDisk is false for a format whose reader holds the table, so that a stream would save nothing.
func (src *Source) OnDisk() bool {
	return !slices.ContainsFunc(src.parts, func(p part) bool { return p.Held > 0 })
}

func describeFiles(j *job.Job, files []find.File) {
	first := files[0]
	if len(files) > 1 {
		j.Note("%d files, in name order", len(files))
	}
	if first.Note != "" {
		j.Note("%s", first.Note)
	}
	if first.Warning != "" {
		j.Warn("%s", first.Warning)
	}
	isLabelFile := func(name string) bool { return slices.Contains(lists.Map(j.LabelFiles(), filepath.Base), name) }
	if unread := slices.DeleteFunc(first.Unread, isLabelFile); len(unread) > 0 {
		j.Warn("did not read %s; if rows of the table are there, give a glob in quotes that matches all its parts, "+
			"such as 'FOLDER/**/*.parquet'", naming.Brief(unread))
	}
}

// addAbsent gives a part nulls for the columns of its table that it lacks, such as those that were added later.
func addAbsent(part *columnar.Table, columns []columnar.Field) {
	stored, has := len(part.Fields), map[string]bool{}
	for _, field := range part.Fields {
		has[field.Name] = true
	}
	for _, field := range columns {
		if has[field.Name] {
			continue
		}
		addField(part, field, func(_, rows int) columnar.Array {
			nulls := columnar.Array{Len: rows, Values: &columnar.Vector{}, Null: func(int) bool { return true }}
			if field.List {
				nulls.Span = func(int) (int, int, bool) { return 0, 0, true }
			}
			return nulls
		})
	}
	for g, group := range part.Groups {
		part.Groups[g].Entries = func(field int) int64 {
			if field >= stored {
				return 0
			}
			return group.Entries(field)
		}
	}
}

func ReadFlat(ctx context.Context, j *job.Job, path string) ([]job.Column, error) {
	src, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer src.Close()
	if err := AddParts(ctx, j, src); err != nil {
		return nil, err
	}
	if err := columnar.CheckShape(int64(src.Rows()), 0, 0); err != nil {
		return nil, err
	}
	defer src.Report(j)
	var fields []int
	for i, field := range src.Fields {
		if job.IsFlat(field) && !job.IsPadding(field) {
			fields = append(fields, i)
		}
	}
	return ReadColumns(ctx, j, src, fields)
}
