package arrowio

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"

	"gtsne/internal/base/fault"
	"gtsne/internal/format/artifactfile"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/find"
	"gtsne/matrix"
)

// ReadArtifact reads an artifact in either format, whatever the path's extension, and verifies its checksum.
// Numbers in Params come back as float64, except whole numbers that it would round.
func ReadArtifact(path string) (a *Artifact, err error) {
	err = find.WithStored(path, func(file *columnar.Table, size int64) error {
		a, err = decodeArtifact(oneThread(), file, size, columnar.Limit(0))
		return err
	})
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return nil, fault.Input("%s: %w", path, err)
	}
	return a, nil
}

// IsArtifact reports whether the file's metadata marks it as an artifact, of any format version. It reads no rows.
func IsArtifact(path string) (marked bool) {
	err := find.WithStored(path, func(file *columnar.Table, _ int64) error {
		_, marked = file.Metadata[versionKey]
		return nil
	})
	return err == nil && marked
}

// decodeArtifact refuses an artifact that needs more than the given memory.
func decodeArtifact(ctx context.Context, file *columnar.Table, size int64, memory columnar.Memory) (*Artifact, error) {
	text, marked := file.Metadata[versionKey]
	switch version, err := strconv.Atoi(text); {
	case !marked:
		return nil, errors.New("it is a plain table, not a gtsne artifact")
	case err != nil || version < 1:
		return nil, fmt.Errorf("the artifact is damaged: its format version is %q", text)
	case version > formatVersion:
		return nil, fmt.Errorf("the artifact has format version %d, and this gtsne reads up to version %d; "+
			"update gtsne", version, formatVersion)
	}
	if kind := Kind(file.Metadata[kindKey]); !slices.Contains(knownKinds, kind) {
		return nil, fmt.Errorf("the artifact is of kind %q, which this gtsne does not know; update gtsne", kind)
	}
	a := &Artifact{}
	shape, err := a.setMetadata(file.Metadata)
	if err == nil {
		// A size that the file cannot hold is damage, which reading finds.
		if err := memory.Check(min(shape.bytes(), artifactfile.MostBytes(size))); err != nil {
			return nil, err
		}
		err = a.setColumns(ctx, file, size, shape)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, fmt.Errorf("the artifact is damaged or was edited: %w; "+
			"make it again, or drop its schema metadata to use it as a plain table", err)
	}
	return a, nil
}

func (a *Artifact) setColumns(ctx context.Context, file *columnar.Table, size int64, shape storedShape) error {
	columns, err := artifactfile.Columns(ctx, file, size, shape.Rows, shape.Stored)
	if err != nil {
		return err
	}
	named := 1 + len(shape.Labels)
	lists, known := map[string]int{noValues: 0, denseValues: 1, sparseValues: 2}[shape.Layout]
	if !known || len(columns) != named+lists {
		return errors.New("its columns are not those that its metadata lists")
	}
	for i := range named {
		columns[i].Form = shape.Forms[i]
	}
	a.ID = columns[0]
	a.ID.Name = shape.ID
	for i, name := range shape.Labels {
		columns[1+i].Name = name
		a.Labels = append(a.Labels, columns[1+i])
	}
	if lists > 0 {
		a.Values, err = assembleMatrix(columns[named:], int(shape.Cols))
		if err != nil {
			return err
		}
	}
	if header := a.Header(); int64(header.Rows) != shape.Rows || header.Stored != shape.Stored {
		return fmt.Errorf("it holds %d rows and %d values, but its metadata says %d and %d",
			header.Rows, header.Stored, shape.Rows, shape.Stored)
	}
	if err := a.check(); err != nil {
		return err
	}
	if a.checksum(file.Metadata) != file.Metadata[checksumKey] {
		return errors.New("its content does not match its checksum")
	}
	return nil
}

func assembleMatrix(columns []Column, cols int) (matrix.Matrix, error) {
	values, ok := columns[len(columns)-1].Values.(artifactfile.Lists[float32])
	if !ok {
		return nil, errors.New("its last column does not hold lists of float32")
	}
	rows := len(values.Offsets) - 1
	if len(columns) == 2 {
		indices, ok := columns[0].Values.(artifactfile.Lists[int32])
		if !ok || !slices.Equal(indices.Offsets, values.Offsets) {
			return nil, errors.New("its indices do not pair up with its values")
		}
		return &matrix.Sparse{Rows: rows, Cols: cols, Offsets: values.Offsets, Columns: indices.Items,
			Values: values.Items}, nil
	}
	for i := range rows {
		if length := values.Offsets[i+1] - values.Offsets[i]; length != int64(cols) {
			return nil, fmt.Errorf("row %d has %d values, not %d", i+1, length, cols)
		}
	}
	return &matrix.Dense{Rows: rows, Cols: cols, Data: values.Items}, nil
}
