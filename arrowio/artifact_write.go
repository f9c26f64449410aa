package arrowio

import (
	"context"
	"fmt"
	"io"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/artifactfile"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// WriteArtifact writes a as IPC or Parquet. Equal artifacts give equal bytes, and the matrix is not copied.
// It refuses an artifact that ReadArtifact would refuse, before it writes anything.
func WriteArtifact(w io.Writer, a *Artifact, format Format) error {
	if a == nil || a.Values != nil && points.IsNil(a.Values) {
		return fault.Input("the artifact or its matrix is a nil pointer")
	}
	if format != IPC && format != Parquet {
		return fault.Input("a %s artifact cannot be stored as %s; end the name with .arrow or .parquet", a.Kind, format)
	}
	table, err := a.table()
	if err != nil {
		return fmt.Errorf("the %s artifact cannot be stored: %w", a.Kind, err)
	}
	if format == IPC {
		return artifactfile.WriteIPC(w, table)
	}
	return artifactfile.WriteParquet(oneThread(), w, table)
}

// oneThread is the context of a call whose caller gives no threads.
func oneThread() context.Context {
	return parallel.WithBudget(context.Background(), parallel.NewBudget(1))
}

func (a *Artifact) table() (artifactfile.Table, error) {
	if err := a.check(); err != nil {
		return artifactfile.Table{}, err
	}
	entries, err := a.metadata()
	if err != nil {
		return artifactfile.Table{}, err
	}
	entries[checksumKey] = a.checksum(entries)

	columns := artifactfile.Distinct(append([]Column{a.ID}, a.Labels...), indicesColumn, valuesColumn)
	switch m := a.Values.(type) {
	case *matrix.Dense:
		values := artifactfile.Lists[float32]{Items: m.Data, Width: m.Cols}
		if m.Cols == 0 { // Arrow has no lists of the fixed length 0
			values.Offsets = make([]int64, m.Rows+1)
		}
		columns = append(columns, Column{Name: valuesColumn, Values: values})
	case *matrix.Sparse:
		columns = append(columns,
			Column{Name: indicesColumn, Values: artifactfile.Lists[int32]{Items: m.Columns, Offsets: m.Offsets}},
			Column{Name: valuesColumn, Values: artifactfile.Lists[float32]{Items: m.Values, Offsets: m.Offsets}})
	}
	return artifactfile.Table{Rows: a.ID.Len(), Columns: columns, Metadata: entries}, nil
}
