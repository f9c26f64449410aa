package matrices

import (
	"context"
	"slices"

	"gtsne/internal/format/h5ad"
	"gtsne/internal/format/h5matrix"
	"gtsne/internal/format/hdf5"
	"gtsne/internal/format/mtxfile"
	"gtsne/internal/format/tenx"
	"gtsne/internal/ingest/find"
	"gtsne/internal/ingest/job"
)

func MatrixMarketShape(j *job.Job, in *find.Input, files []find.File) (rows, cols int) {
	header, err := mtxfile.Open(in.SectionReader)
	if err != nil {
		return 0, 0
	}
	switch _, cellSide, _ := readSides(j, files, header.Rows, header.Cols); cellSide {
	case find.RowSide:
		return header.Rows, header.Cols
	case find.ColumnSide:
		return header.Cols, header.Rows
	}
	return 0, 0
}

// StoredMatrix returns the matrix that would be read from an HDF5 file, or nil.
func StoredMatrix(ctx context.Context, j *job.Job, in *find.Input) *h5matrix.Matrix {
	root, err := hdf5.Open(in.SectionReader, j.Memory)
	if err != nil {
		return nil
	}
	if h5ad.Is(root) {
		file, err := h5ad.Open(ctx, root)
		if err != nil {
			return nil
		}
		name, _ := chooseMatrix(ctx, j, file)
		if !slices.Contains(file.Matrices, name) {
			return nil
		}
		m, _, _ := file.Matrix(ctx, name)
		return m
	}
	if groups, _ := tenx.Groups(root); len(groups) == 1 {
		if counts, err := tenx.Open(ctx, root, groups[0]); err == nil {
			return counts.Matrix
		}
	}
	return nil
}
