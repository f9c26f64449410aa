package storage

import (
	"context"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/ingest/job"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// MayStream is false where the matrix will be needed whole.
func MayStream(j *job.Job) bool { return j.HoldLimit > 0 && !j.Transpose }

// Streams reports whether a matrix of so many values is left in its file.
func Streams(j *job.Job, stored int64) bool {
	return MayStream(j) && stored > j.HoldLimit/stream.BytesPerValue/int64(max(1, j.Sharing))
}

// BlockValues is the size of a block where any rows are quick to reach.
func BlockValues(ctx context.Context, j *job.Job) int64 {
	forThreads := stream.BlockValues * int64(parallel.Blocks(parallel.Workers(ctx), 8))
	return max(1, min(forThreads, j.HoldLimit/stream.BytesPerValue/4))
}

// StreamsScattered is Streams for a file that may have to be read through for any rows, which makes holding pay longer.
func StreamsScattered(j *job.Job, stored int64) bool { return Streams(j, stored/4) }

// rowReader fills m with a range of rows.
type rowReader func(ctx context.Context, m *matrix.Sparse, from, to int) error

// StreamOfRanges reads blocks of about so many values, given where each row starts among those stored.
func StreamOfRanges(j *job.Job, starts []int64, cols int, values int64, read rowReader) *matrix.Stream {
	rows := len(starts) - 1
	scan := func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
		m := new(matrix.Sparse)
		for from := 0; from < rows; from += m.Rows {
			if err := read(ctx, m, from, stream.BlockEnd(starts, from, values)); err != nil {
				return err
			}
			if err := InBlocks(ctx, j, m, from, visit); err != nil {
				return err
			}
		}
		return nil
	}
	return &matrix.Stream{Rows: rows, Cols: cols, Stored: starts[rows], Scan: scan}
}

// StreamOfScattered is StreamOfRanges in few and large ranges.
func StreamOfScattered(j *job.Job, starts []int64, cols int, read rowReader) *matrix.Stream {
	return StreamOfRanges(j, starts, cols, 2*j.HoldLimit/stream.BytesPerValue, read)
}

// InBlocks passes on rows that are in memory, in pieces if they are many, since the next steps copy what they get.
func InBlocks(ctx context.Context, j *job.Job, m *matrix.Sparse, first int,
	visit func(int, *matrix.Sparse) error) error {
	return stream.Of(m, 4*BlockValues(ctx, j)).Scan(ctx, func(from int, block *matrix.Sparse) error {
		return visit(first+from, block)
	})
}

// Explained returns x with explain applied to the errors of its reading, but not to those of its visitor.
// Done, if not nil, is called after each pass.
func Explained(x *matrix.Stream, explain func(context.Context, error) error, done func()) *matrix.Stream {
	y := *x
	y.Scan = func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
		if done != nil {
			defer done()
		}
		var visitErr error
		err := x.Scan(ctx, func(first int, block *matrix.Sparse) error {
			visitErr = visit(first, block)
			return visitErr
		})
		if err == nil || visitErr != nil {
			return err
		}
		return explain(ctx, err)
	}
	return &y
}

// keepColumns returns the stream of the given columns, in that order.
func keepColumns(x *matrix.Stream, kept []int32) *matrix.Stream {
	positions, ascending := stream.Positions(kept, x.Cols), slices.IsSorted(kept)
	y := stream.Map(x, func(ctx context.Context, dst, src *matrix.Sparse, _ int) error {
		err := stream.KeepColumns(ctx, dst, src, positions, len(kept), nil)
		if err != nil || ascending {
			return err
		}
		return Tidy(ctx, dst, nil)
	})
	y.Cols = len(kept)
	return y
}

// SettleStream reads a stream into memory after all if what is left of it is small, or not sparse.
func SettleStream(ctx context.Context, j *job.Job, result *job.Result) (err error) {
	x, ok := result.Values.(*matrix.Stream)
	if !ok {
		return nil
	}
	size := int64(x.Rows) * int64(x.Cols)
	if result.Uncounted || !IsSparse(x.Stored, size, x.Cols) {
		x.Stored, err = stream.Count(ctx, x)
	}
	if err != nil || Streams(j, x.Stored) && IsSparse(x.Stored, size, x.Cols) {
		return err
	}
	if err := j.Memory.Check(stream.BytesPerValue * (x.Stored + int64(x.Rows))); err != nil {
		return err
	}
	result.Values, err = stream.Hold(ctx, x)
	return err
}
