package join

import (
	"cmp"
	"context"
	"runtime/debug"

	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/storage"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// Stack puts the samples' rows below each other, and lets go of each sample once it is copied.
func Stack(ctx context.Context, j *job.Job, samples []*Sample) (matrix.Matrix, error) {
	var rows, held, largest, filled int64
	for _, s := range samples {
		n, _ := columnar.Survey(storage.StoredValues(s.Values))
		rows += int64(s.Rows)
		filled += int64(n)
		held += storage.BytesOf(s.Values)
		largest = max(largest, storage.BytesOf(s.Values))
	}
	_, cols := samples[0].Values.Shape()
	size := rows * int64(cols)
	var stacked matrix.Matrix
	var err error
	if storage.IsSparse(filled, size, cols) {
		stacked, err = storage.NewSparse(j, int(rows), cols, filled, largest)
	} else {
		err = cmp.Or(columnar.CheckShape(rows, int64(cols), size), j.Memory.Check(max(held, 4*size)+largest))
		if err == nil {
			stacked = matrix.NewDense(int(rows), cols)
		}
	}
	if err != nil {
		return nil, err
	}
	start := 0
	for i, s := range samples {
		copyRows(stacked, start, s.Values)
		start += s.Rows
		large := storage.BytesOf(s.Values) >= 32<<20
		s.Values = nil
		if large {
			debug.FreeOSMemory()
		}
		j.Bar.Fill(i+1, len(samples))
	}
	return stacked, ctx.Err()
}

// copyRows writes src to the rows of dst from start on. A sparse dst has room, and is filled up to start.
func copyRows(dst matrix.Matrix, start int, src matrix.Matrix) {
	rows, _ := src.Shape()
	to, sparse := dst.(*matrix.Sparse)
	for row := range rows {
		if !sparse {
			src.CopyRow(matrix.ToDense(dst).Row(start+row), row)
			continue
		}
		at := to.Offsets[start+row]
		switch from := src.(type) {
		case *matrix.Sparse:
			columns, values := from.Row(row)
			copy(to.Columns[at:], columns)
			at += int64(copy(to.Values[at:], values))
		case *matrix.Dense:
			for col, value := range from.Row(row) {
				if value != 0 {
					to.Columns[at], to.Values[at] = int32(col), value
					at++
				}
			}
		}
		to.Offsets[start+row+1] = at
	}
}

// StackStreams is stack for samples of which some are streams.
func StackStreams(ctx context.Context, j *job.Job, samples []*Sample, result *job.Result) error {
	stacked := new(matrix.Stream)
	parts := make([]*matrix.Stream, len(samples))
	for i, s := range samples {
		if !stream.Is(s.Values) {
			m, err := sparseOf(j, s.Values)
			if err != nil {
				return err
			}
			s.Values = stream.Of(m, storage.BlockValues(ctx, j))
		}
		parts[i] = s.Values.(*matrix.Stream)
		stacked.Rows, stacked.Cols = stacked.Rows+s.Rows, parts[i].Cols
		stacked.Stored += parts[i].Stored
		result.Uncounted = result.Uncounted || s.Uncounted
	}
	stacked.Scan = func(ctx context.Context, visit func(int, *matrix.Sparse) error) (err error) {
		for i, start := 0, 0; i < len(parts) && err == nil; i++ {
			err = parts[i].Scan(ctx, func(first int, block *matrix.Sparse) error { return visit(start+first, block) })
			start += parts[i].Rows
		}
		return err
	}
	result.Values = stacked
	return columnar.CheckShape(int64(stacked.Rows), 0, 0)
}

func sparseOf(j *job.Job, x matrix.Matrix) (*matrix.Sparse, error) {
	dense, ok := x.(*matrix.Dense)
	if !ok {
		return x.(*matrix.Sparse), nil
	}
	filled, _ := columnar.Survey(dense.Data)
	m, err := storage.NewSparse(j, dense.Rows, dense.Cols, int64(filled), storage.BytesOf(dense))
	if err == nil {
		copyRows(m, 0, dense)
	}
	return m, err
}
