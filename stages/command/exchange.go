package command

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/artifactfile"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/parquetfile"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/labels"
)

// exchange is the two files through which a program is used.
type exchange struct {
	call          *stages.Call
	input, output string
	// data is nil for a program without input. Of its labels, the program gets those in handed.
	data   *arrowio.Artifact
	handed []arrowio.Column
}

func (x *exchange) write(ctx context.Context) (err error) {
	if x.call.Inputs["data"] == nil {
		return nil
	}
	x.data = labels.Join(x.call.Inputs["data"], x.call.Inputs["labels"], x.call.Warn)
	x.handed = x.data.Labels
	if names := x.call.Params.Strings("columns"); !slices.Contains(names, stages.EveryLabel) {
		if x.handed, err = labels.Pick(x.data.Labels, names); err != nil {
			return fault.Input("columns: the data has %w", err)
		}
	}
	file, err := os.Create(x.input)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(file)
	if err := cmp.Or(x.encode(ctx, buffered), buffered.Flush(), file.Close()); err != nil {
		return fmt.Errorf("writing %s, in the folder that TMPDIR names: %w", dataFile, err)
	}
	return nil
}

func (x *exchange) encode(ctx context.Context, w io.Writer) error {
	// The lineage is in no key, so no result may depend on it.
	data := *x.data
	data.Labels, data.Lineage = x.handed, nil
	if x.call.Params.String("layout") != "wide" || data.Values == nil {
		return arrowio.WriteArtifact(w, &data, arrowio.Parquet)
	}
	rows, cols := data.Values.Shape()
	transposed, row := matrix.NewDense(cols, rows), make([]float32, cols)
	for i := range rows {
		data.Values.CopyRow(row, i)
		for j, value := range row {
			transposed.Data[j*rows+i] = value
		}
	}
	columns := append([]arrowio.Column{data.ID}, x.handed...)
	for j := range cols {
		name := fmt.Sprint("feature_", j+1)
		if data.Features != nil {
			name = data.Features[j]
		}
		columns = append(columns, arrowio.Column{Name: name, Values: transposed.Row(j)})
	}
	return artifactfile.WriteParquet(ctx, w, artifactfile.Table{Rows: rows, Columns: artifactfile.Distinct(columns)})
}

func (x *exchange) read(ctx context.Context) (*arrowio.Artifact, error) {
	gives := arrowio.Kind(x.call.Params.String("gives"))
	if gives == arrowio.KindMatrix {
		return x.readMatrix(ctx)
	}
	columns, err := arrowio.ReadColumns(ctx, x.output)
	switch {
	case err != nil:
		return nil, err
	case len(columns) == 0:
		return nil, errors.New("it has no columns of plain values")
	case gives == arrowio.KindLabels:
		return x.asLabels(columns)
	}
	return asTable(columns), nil
}

// readMatrix reads the output as load would. Rows that are the data's keep its labels.
func (x *exchange) readMatrix(ctx context.Context) (*arrowio.Artifact, error) {
	options := arrowio.ReadOptions{MemoryLimit: x.call.MemoryLimit, Note: x.call.Note, Warn: x.call.Warn}
	// A label of numbers that comes back would pass for a feature.
	for _, field := range parquetFields(ctx, x.output) {
		if labels.Find(x.handed, field.Name) >= 0 && (field.Type == columnar.Int || field.Type == columnar.Float) {
			options.Features = append(options.Features, "!"+field.Name)
		}
	}
	out, err := arrowio.ReadTable(ctx, x.output, options)
	if err != nil || x.data == nil {
		return out, err
	}
	if x.data.FeatureSet().Named() && !out.FeatureSet().Named() && out.Header().Cols == x.data.Header().Cols {
		x.call.Warn("the output's features have no names; if they are the data's, give each a column, " +
			"as layout: wide does")
	}
	if out.Numbered && !x.data.Numbered {
		x.call.Warn("the output has no ids, so its rows are only numbered and get no labels; keep the column %s in it",
			x.data.ID.Name)
		return out, nil
	}
	rows, err := matchRows(out.ID, x.data.ID)
	if err != nil || slices.Contains(rows, -1) {
		x.call.Note("the output has rows of its own, so the data's labels are not passed on")
		return out, nil
	}
	carried := *out
	carried.Labels = lists.Map(x.data.Labels, func(label arrowio.Column) arrowio.Column { return label.Pick(rows) })
	return labels.Join(&carried, &arrowio.Artifact{Labels: x.newLabels(out.Labels, rows)}, x.call.Warn), nil
}

// parquetFields returns the columns of a plain Parquet table. Any fault in the file is left for its reader to word.
func parquetFields(ctx context.Context, path string) []columnar.Field {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	size, _ := file.Seek(0, io.SeekEnd)
	table, err := parquetfile.Open(ctx, io.NewSectionReader(file, 0, size), columnar.Options{Memory: columnar.Limit(0)})
	if err != nil || slices.ContainsFunc(table.Fields, func(field columnar.Field) bool { return field.List }) {
		return nil
	}
	return table.Fields
}

// asLabels puts the output's new columns in the order of the data's rows.
func (x *exchange) asLabels(columns []arrowio.Column) (*arrowio.Artifact, error) {
	at := labels.Find(columns, x.data.ID.Name)
	if at < 0 {
		at = slices.IndexFunc(columns, func(c arrowio.Column) bool { return isIndex(c) || columnar.IsIDName(c.Name) })
	}
	if at < 0 {
		return nil, fmt.Errorf("it has no column %q; keep the ids, so that each label finds its row", x.data.ID.Name)
	}
	id := columns[at]
	rows, err := matchRows(id, x.data.ID)
	if err != nil {
		return nil, err
	} else if unknown := slices.Index(rows, -1); unknown >= 0 {
		return nil, fmt.Errorf("row %d has the id %.80q, which the data lacks", unknown+1, id.Text(unknown))
	}
	places, err := matchRows(x.data.ID, id)
	if err != nil {
		return nil, err
	}
	out := x.data.Derive(arrowio.KindLabels, nil)
	for _, label := range x.newLabels(slices.Delete(columns, at, at+1), rows) {
		out.Labels = append(out.Labels, label.Pick(places))
	}
	if out.Labels == nil || len(rows) == 0 {
		return nil, errors.New("it has no new label beside the ids")
	}
	if lacking := len(places) - len(rows); lacking > 0 {
		x.call.Warn("the output lacks %s of the data, whose new labels are missing", english.Some(lacking, "row"))
	}
	return out, nil
}

// newLabels leaves out the columns that only give back a label as the program got it, for the given rows of the data.
func (x *exchange) newLabels(columns []arrowio.Column, rows []int32) []arrowio.Column {
	return slices.DeleteFunc(columns, func(column arrowio.Column) bool {
		at := labels.Find(x.handed, column.Name)
		if at < 0 {
			return isIndex(column)
		}
		for i, row := range rows {
			if column.Text(i) != x.handed[at].Text(int(row)) {
				return false
			}
		}
		return true
	})
}

// isIndex reports whether a column is the unnamed index of a pandas table.
func isIndex(column arrowio.Column) bool {
	return column.Name == "__index_level_0__" || column.Name == ""
}

// matchRows returns the row among others of each id, or -1. Ids may repeat only if the two lists are the same.
func matchRows(ids, others arrowio.Column) ([]int32, error) {
	rows, same := make([]int32, ids.Len()), ids.Len() == others.Len()
	for i := range rows {
		rows[i], same = int32(i), same && ids.Text(i) == others.Text(i)
	}
	if same {
		return rows, nil
	}
	rowAfter := make(map[string]int32, others.Len())
	for row := range others.Len() {
		if rowAfter[others.Text(row)] > 0 {
			return nil, fmt.Errorf("the id %.80q stands for several rows; keep the data's rows and their order",
				others.Text(row))
		}
		rowAfter[others.Text(row)] = int32(row + 1)
	}
	for i := range rows {
		rows[i] = rowAfter[ids.Text(i)] - 1
	}
	return rows, nil
}

// asTable takes the first column of distinct texts for the id.
func asTable(columns []arrowio.Column) *arrowio.Artifact {
	for at, column := range columns {
		texts, ok := column.Values.([]string)
		if ok && column.Missing == nil && len(slices.Compact(slices.Sorted(slices.Values(texts)))) == len(texts) {
			if isIndex(column) {
				column.Name = "id"
			}
			return &arrowio.Artifact{Kind: arrowio.KindTable, ID: column, Labels: slices.Delete(columns, at, at+1)}
		}
	}
	return &arrowio.Artifact{Kind: arrowio.KindTable, ID: arrowio.RowNumbers(columns[0].Len()), Numbered: true,
		Labels: columns}
}
