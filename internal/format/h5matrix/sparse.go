package h5matrix

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/hdf5"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// Sparse is a matrix in SciPy's compressed form, by rows or by columns.
type Sparse struct {
	ByColumn bool

	path                  string
	rows, cols            int
	data, indices, indptr *hdf5.Array
	// starts is indptr, and rowStarts what it would be for a matrix by rows. RowStarts sets them.
	starts, rowStarts []int64
}

// OfGroup returns the sparse matrix in a group's arrays data, indices and indptr.
func OfGroup(group *hdf5.Object, rows, cols int64, byColumn bool) (*Matrix, error) {
	if err := columnar.CheckShape(rows, cols, 0); err != nil {
		return nil, err
	}
	s := &Sparse{ByColumn: byColumn, path: group.Path, rows: int(rows), cols: int(cols)}
	var errs [3]error
	s.data, errs[0] = group.ArrayAt("data")
	s.indices, errs[1] = group.ArrayAt("indices")
	s.indptr, errs[2] = group.ArrayAt("indptr")
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	lines := s.rows
	if byColumn {
		lines = s.cols
	}
	if rows < 0 || cols < 0 || s.indptr.Len() != lines+1 || s.indices.Len() != s.data.Len() {
		return nil, s.damaged("its arrays do not fit its shape")
	}
	if err := cmp.Or(s.data.Plausible(), s.indices.Plausible()); err != nil {
		return nil, err
	}
	return &Matrix{Rows: s.rows, Cols: s.cols, Sparse: s}, nil
}

func (s *Sparse) damaged(how string) error {
	return fmt.Errorf("%s: %w", s.path, columnar.Damaged(how))
}

// RowStarts returns where each row would begin among the values, were they stored by rows, and where the last ends.
// It must be called before ReadRows.
func (s *Sparse) RowStarts(ctx context.Context, memory columnar.Memory) (_ []int64, err error) {
	s.starts, err = hdf5.All[int64](ctx, s.indptr)
	if err != nil {
		return nil, err
	}
	stored := s.starts[len(s.starts)-1]
	if s.starts[0] != 0 || !slices.IsSorted(s.starts) || stored > int64(s.data.Len()) {
		return nil, s.damaged("indptr does not rise from 0 to the number of values")
	}
	s.rowStarts = s.starts
	if !s.ByColumn {
		return s.rowStarts, nil
	}
	size := max(1, min(int(stored), s.blockSize()))
	if err := memory.Check(8 * int64(size+s.rows)); err != nil {
		return nil, err
	}
	s.rowStarts = make([]int64, s.rows+1)
	rows := make([]int32, size)
	for at := 0; at < int(stored); at += size {
		rows := rows[:min(size, int(stored)-at)]
		if err := s.read(ctx, rows, nil, at, s.rows); err != nil {
			return nil, err
		}
		for _, row := range rows {
			s.rowStarts[row+1]++
		}
	}
	for row := range s.rows {
		s.rowStarts[row+1] += s.rowStarts[row]
	}
	return s.rowStarts, nil
}

// ChunkValues returns how many values are unpacked at the least.
func (s *Sparse) ChunkValues() int64 {
	_, chunk := s.data.TileShape()
	return int64(chunk)
}

// block is how many entries are decoded at a time.
const block = 1 << 21

// ReadRows fills m, whose room it reuses, with a range of rows as they are stored, so that a row may be out of order
// and hold zeros or repeats. A matrix by columns is read from end to end for any range. Progress may be nil.
func (s *Sparse) ReadRows(ctx context.Context, m *matrix.Sparse, from, to int, memory columnar.Memory,
	progress func(done, total int),
) error {
	if progress == nil {
		progress = func(int, int) {}
	}
	starts := s.rowStarts
	stored := starts[to] - starts[from]
	if err := cmp.Or(columnar.CheckShape(0, 0, stored), memory.Check(8*(stored+2*int64(to-from)))); err != nil {
		return err
	}
	stream.Reshape(m, to-from, s.cols)
	for row := range m.Offsets {
		m.Offsets[row] = starts[from+row] - starts[from]
	}
	stream.Allot(m)
	if s.ByColumn {
		return s.transpose(ctx, m, from, memory, progress)
	}
	size := s.blockSize()
	for at := 0; at < len(m.Values); {
		// A block ends where a chunk does, so that none is decoded twice.
		first := int(starts[from]) + at
		end := min(len(m.Values), at+size-first%size)
		if err := s.read(ctx, m.Columns[at:end], m.Values[at:end], first, s.cols); err != nil {
			return err
		}
		at = end
		progress(at, len(m.Values))
	}
	return nil
}

// blockSize is a whole number of chunks, and enough of them for many threads.
func (s *Sparse) blockSize() int {
	chunk := int(s.ChunkValues())
	return chunk * max(parallel.Blocks(block, chunk), min(64, 8*block/chunk))
}

// read fills indices, which must be below limit, and values unless that is nil.
func (s *Sparse) read(ctx context.Context, indices []int32, values []float32, from, limit int) error {
	if err := hdf5.Read(ctx, s.indices, indices, from); err != nil {
		return err
	}
	var outside atomic.Bool
	err := parallel.Ranges(ctx, len(indices), 1<<16, func(_, from, to int) {
		var highest uint32
		for _, index := range indices[from:to] {
			highest = max(highest, uint32(index))
		}
		if int64(highest) >= int64(limit) {
			outside.Store(true)
		}
	})
	if outside.Load() {
		return s.damaged("an index lies outside its shape")
	}
	return cmp.Or(err, hdf5.Read(ctx, s.data, values, from))
}

// transpose fills m, whose first row is the given one, from columns.
func (s *Sparse) transpose(ctx context.Context, m *matrix.Sparse, first int, memory columnar.Memory,
	progress func(done, total int),
) error {
	stored := int(s.starts[s.cols])
	size := max(1, min(stored, s.blockSize()))
	if err := memory.Check(8 * int64(size)); err != nil {
		return err
	}
	rows, values := make([]int32, size), make([]float32, size)
	next := slices.Clone(m.Offsets)
	for at := 0; at < stored; at += size {
		n := min(size, stored-at)
		if err := s.read(ctx, rows[:n], values[:n], at, s.rows); err != nil {
			return err
		}
		// Each thread looks at all entries and takes those of its own rows, which keeps them in order.
		firstCol, _ := slices.BinarySearch(s.starts, int64(at)+1)
		err := parallel.Ranges(ctx, m.Rows, parallel.Blocks(m.Rows+1, parallel.Workers(ctx)), func(_, low, high int) {
			col := firstCol - 1
			for i, row := range rows[:n] {
				own := int(row) - first
				// A row is full early only if the file changed since it was counted.
				if own < low || own >= high || next[own] == m.Offsets[own+1] {
					continue
				}
				for s.starts[col+1] <= int64(at+i) {
					col++
				}
				m.Columns[next[own]], m.Values[next[own]] = int32(col), values[i]
				next[own]++
			}
		})
		if err != nil {
			return err
		}
		progress(at+n, stored)
	}
	return nil
}

// SumRepeats adds up the values that a row has for one column, which is what they mean to SciPy.
func SumRepeats(m *matrix.Sparse) {
	// places holds, for each column, one more than where it was last put.
	places := make([]int64, m.Cols)
	var from, n int64
	for row := range m.Rows {
		for ; from < m.Offsets[row+1]; from++ {
			col, value := m.Columns[from], m.Values[from]
			if places[col] > m.Offsets[row] {
				m.Values[places[col]-1] += value
				continue
			}
			m.Columns[n], m.Values[n] = col, value
			n++
			places[col] = n
		}
		m.Offsets[row+1] = n
	}
	m.Columns, m.Values = m.Columns[:n], m.Values[:n]
}
