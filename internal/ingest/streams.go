package ingest

import (
	"context"
	"errors"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// A sparse matrix beyond Options.HoldLimit stays in its files, as a matrix.Stream. Its values are checked as they are
// read, so a fault in them comes to light in the first pass.

// mayStream is false where the matrix will be needed whole.
func (j *job) mayStream() bool { return j.HoldLimit > 0 && !j.Transpose }

// streams reports whether a matrix of so many values is left in its file.
func (j *job) streams(stored int64) bool {
	return j.mayStream() && stored > j.HoldLimit/stream.BytesPerValue/int64(max(1, j.samples))
}

// onDisk is false for a format whose reader holds the table, so that a stream would save nothing.
func (src *source) onDisk() bool {
	return !slices.ContainsFunc(src.parts, func(p part) bool { return p.Held > 0 })
}

// blockValues is the size of a block where any rows are quick to reach.
func (j *job) blockValues(ctx context.Context) int64 {
	forThreads := stream.BlockValues * int64(parallel.Blocks(parallel.Workers(ctx), 8))
	return max(1, min(forThreads, j.HoldLimit/stream.BytesPerValue/4))
}

// streamsScattered is streams for a file that may have to be read through for any rows, which makes holding pay longer.
func (j *job) streamsScattered(stored int64) bool { return j.streams(stored / 4) }

// rowReader fills m with a range of rows.
type rowReader func(ctx context.Context, m *matrix.Sparse, from, to int) error

// streamOfRanges reads blocks of about so many values, given where each row starts among those stored.
func (j *job) streamOfRanges(starts []int64, cols int, values int64, read rowReader) *matrix.Stream {
	rows := len(starts) - 1
	scan := func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
		m := new(matrix.Sparse)
		for from := 0; from < rows; from += m.Rows {
			if err := read(ctx, m, from, stream.BlockEnd(starts, from, values)); err != nil {
				return err
			}
			if err := j.inBlocks(ctx, m, from, visit); err != nil {
				return err
			}
		}
		return nil
	}
	return &matrix.Stream{Rows: rows, Cols: cols, Stored: starts[rows], Scan: scan}
}

// streamOfScattered is streamOfRanges in few and large ranges.
func (j *job) streamOfScattered(starts []int64, cols int, read rowReader) *matrix.Stream {
	return j.streamOfRanges(starts, cols, 2*j.HoldLimit/stream.BytesPerValue, read)
}

// inBlocks passes on rows that are in memory, in pieces if they are many, since the next steps copy what they get.
func (j *job) inBlocks(ctx context.Context, m *matrix.Sparse, first int, visit func(int, *matrix.Sparse) error) error {
	return stream.Of(m, 4*j.blockValues(ctx)).Scan(ctx, func(from int, block *matrix.Sparse) error {
		return visit(first+from, block)
	})
}

// explained returns x with explain applied to the errors of its reading, but not to those of its visitor.
// Done, if not nil, is called after each pass.
func explained(x *matrix.Stream, explain func(context.Context, error) error, done func()) *matrix.Stream {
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
		return tidy(ctx, dst, nil)
	})
	y.Cols = len(kept)
	return y
}

// settleStream reads a stream into memory after all if what is left of it is small, or not sparse.
func (j *job) settleStream(ctx context.Context, result *Result) (err error) {
	x, ok := result.Values.(*matrix.Stream)
	if !ok {
		return nil
	}
	size := int64(x.Rows) * int64(x.Cols)
	if result.uncounted || !isSparse(x.Stored, size, x.Cols) {
		x.Stored, err = stream.Count(ctx, x)
	}
	if err != nil || j.streams(x.Stored) && isSparse(x.Stored, size, x.Cols) {
		return err
	}
	if err := j.memory.Check(stream.BytesPerValue * (x.Stored + int64(x.Rows))); err != nil {
		return err
	}
	result.Values, err = stream.Hold(ctx, x)
	return err
}

// firstValues passes the values of the first block to look.
func firstValues(ctx context.Context, m matrix.Matrix, look func([]float32)) error {
	err := stream.Each(ctx, m, func(_ int, block matrix.Matrix) error {
		look(storedValues(block))
		return errEnough
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// stackStreams is stack for samples of which some are streams.
func (j *job) stackStreams(ctx context.Context, samples []*sample, result *Result) error {
	stacked := new(matrix.Stream)
	parts := make([]*matrix.Stream, len(samples))
	for i, s := range samples {
		if !stream.Is(s.Values) {
			m, err := j.sparseOf(s.Values)
			if err != nil {
				return err
			}
			s.Values = stream.Of(m, j.blockValues(ctx))
		}
		parts[i] = s.Values.(*matrix.Stream)
		stacked.Rows, stacked.Cols = stacked.Rows+s.rows, parts[i].Cols
		stacked.Stored += parts[i].Stored
		result.uncounted = result.uncounted || s.uncounted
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

func (j *job) sparseOf(x matrix.Matrix) (*matrix.Sparse, error) {
	dense, ok := x.(*matrix.Dense)
	if !ok {
		return x.(*matrix.Sparse), nil
	}
	filled, _ := columnar.Survey(dense.Data)
	m, err := j.newSparse(dense.Rows, dense.Cols, int64(filled), bytesOf(dense))
	if err == nil {
		copyRows(m, 0, dense)
	}
	return m, err
}

// letGo makes a stream of a sample in a format that is only read whole, such as Cell Ranger's folder. Each pass then
// reads it again.
func (j *job) letGo(s *sample, artifact ArtifactReader) {
	held, ok := s.Values.(*matrix.Sparse)
	if !ok {
		return
	}
	x := &matrix.Stream{Rows: held.Rows, Cols: held.Cols, Stored: int64(len(held.Values))}
	x.Scan = func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
		again, whole := &sample{path: s.path}, *j
		whole.HoldLimit = 0
		if err := whole.readSample(ctx, again, 0, artifact); err != nil {
			return blame(ctx, s.path, err)
		}
		m, ok := again.Values.(*matrix.Sparse)
		if !ok || m.Rows != x.Rows || m.Cols != x.Cols {
			return blame(ctx, s.path, errChanged)
		}
		return j.inBlocks(ctx, m, 0, visit)
	}
	s.Values = x
}
