// Package export writes a map as a plain table for other tools.
package export

import (
	"context"
	"io"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/artifactfile"
	"gtsne/matrix"
	"gtsne/stages"
)

// All three names are reserved in a 2-D table too, where a label called gtsne_3 would pass for an axis.
var axisNames = []string{"gtsne_1", "gtsne_2", "gtsne_3"}

// Options are the settings of Write.
type Options struct {
	// Format is Parquet if empty.
	Format arrowio.Format
	// Verbatim keeps CSV text as it is even where a spreadsheet would run it as a formula.
	Verbatim bool
	// Warn, if set, hears of each name or text that had to change.
	Warn stages.Printf
}

// Write writes one row for each row of the map: its id, gtsne_1, gtsne_2, gtsne_3 in three dimensions, and the labels
// of data, which has the same rows. If data is nil, the labels are the map's own.
// In Parquet and Arrow, categories keep their order, and dates, times and unsigned numbers their type.
func Write(ctx context.Context, w io.Writer, points, data *arrowio.Artifact, options Options) error {
	if options.Warn == nil {
		options.Warn = func(string, ...any) {}
	}
	if data == nil {
		data = points
	}
	table, err := mapTable(points, data, options.Warn)
	if err != nil {
		return err
	}
	if options.Format != arrowio.CSV {
		table.Columns = lists.Map(table.Columns, artifactfile.Typed)
	}
	switch options.Format {
	case arrowio.Parquet, "":
		return artifactfile.WriteParquet(ctx, w, table)
	case arrowio.IPC:
		return artifactfile.WriteIPC(w, table)
	case arrowio.CSV:
		return artifactfile.WriteCSV(ctx, w, table, options.Verbatim, options.Warn)
	}
	return fault.Input("a map cannot be exported as %q; choose parquet, arrow or csv", options.Format)
}

func mapTable(points, data *arrowio.Artifact, warn stages.Printf) (artifactfile.Table, error) {
	header := points.Header()
	if header.Cols != 2 && header.Cols != 3 {
		return artifactfile.Table{}, fault.Input("a map has 2 or 3 coordinates, and this one has %d", header.Cols)
	}
	if data.ID.Len() != header.Rows {
		return artifactfile.Table{}, fault.Input("the map has %d rows and the data %d; "+
			"give the data that the map was made from", header.Rows, data.ID.Len())
	}
	named := append([]arrowio.Column{data.ID}, data.Labels...)
	named[0].Form.Levels = nil // ids are no categories
	columns := artifactfile.Distinct(named, axisNames...)
	for i, c := range columns {
		if c.Name != named[i].Name {
			warn("column %q is written as %q, since its name is taken", named[i].Name, c.Name)
		}
	}
	y := matrix.ToDense(points.Values)
	for axis := range y.Cols {
		values := make([]float32, y.Rows)
		for i := range values {
			values[i] = y.Row(i)[axis]
		}
		columns = slices.Insert(columns, 1+axis, artifactfile.Column{Name: axisNames[axis], Values: values})
	}
	return artifactfile.Table{Rows: y.Rows, Columns: columns}, nil
}
