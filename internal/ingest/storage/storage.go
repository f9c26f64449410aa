// Package storage builds a matrix as dense, sparse or a stream, within the memory that the job has.
package storage

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// IsSparse chooses the storage from the values alone, so that the same table gives the same map from any file.
// Sparse storage is smaller below one half, but with few columns the dense kernels win down to about one sixth.
func IsSparse(filled, size int64, cols int) bool {
	if cols > 1024 {
		return 2*filled < size
	}
	return 6*filled < size
}

func NewSparse(j *job.Job, rows, cols int, stored, held int64) (*matrix.Sparse, error) {
	if err := columnar.CheckShape(int64(rows), int64(cols), stored); err != nil {
		return nil, err
	}
	if err := j.Memory.Check(held + 8*(stored+int64(rows))); err != nil {
		return nil, err
	}
	return &matrix.Sparse{Rows: rows, Cols: cols, Offsets: make([]int64, rows+1), Columns: make([]int32, stored),
		Values: make([]float32, stored)}, nil
}

// Settle returns m in the storage that IsSparse chooses, and the number of its values that are not zero.
func Settle(ctx context.Context, j *job.Job, m matrix.Matrix) (matrix.Matrix, int64, error) {
	rows, cols := m.Shape()
	size := int64(rows) * int64(cols)
	if x, ok := m.(*matrix.Stream); ok {
		return m, x.Stored, nil
	}
	if sparse, ok := m.(*matrix.Sparse); ok {
		filled := int64(len(sparse.Values))
		if IsSparse(filled, size, cols) {
			return m, filled, nil
		}
		if err := cmp.Or(columnar.CheckShape(0, 0, size), j.Memory.Check(8*filled+4*size)); err != nil {
			return nil, 0, err
		}
		return matrix.ToDense(m), filled, nil
	}
	dense := matrix.ToDense(m)
	var filled atomic.Int64
	err := parallel.Ranges(ctx, len(dense.Data), 1<<18, func(_, from, to int) {
		n, _ := columnar.Survey(dense.Data[from:to])
		filled.Add(int64(n))
	})
	if err != nil || !IsSparse(filled.Load(), size, cols) {
		return m, filled.Load(), err
	}
	m, err = pick(ctx, j, dense, nil)
	return m, filled.Load(), err
}

// pick copies some columns of a dense matrix, or all for nil, to whichever storage suits them.
func pick(ctx context.Context, j *job.Job, m *matrix.Dense, columns []int32) (matrix.Matrix, error) {
	const block = 256
	g := Grid{Rows: m.Rows, Cols: len(columns), Tasks: parallel.Blocks(m.Rows, block), Stripes: 1,
		Held: 4 * int64(len(m.Data)), exact: true}
	if columns == nil {
		g.Cols = m.Cols
	}
	g.Scan = func(_ context.Context, task int, emit Emitter) error {
		chosen := make([]float32, len(columns))
		for row, end := parallel.Span(task, m.Rows, block); row < end; row++ {
			values := m.Row(row)
			if columns != nil {
				Gather(chosen, values, columns)
				values = chosen
			}
			if err := emit(row, 0, values); err != nil {
				return err
			}
		}
		return nil
	}
	return Assemble(ctx, j, g)
}

// KeepFeatures drops the other columns. A sparse matrix shrinks in place.
func KeepFeatures(ctx context.Context, j *job.Job, result *job.Result, kept []int32) (err error) {
	result.NameFeatures(kept)
	if x, ok := result.Values.(*matrix.Stream); ok {
		result.Values, result.Uncounted = keepColumns(x, kept), result.Uncounted || len(kept) < x.Cols
		return nil
	}
	m, ok := result.Values.(*matrix.Sparse)
	if !ok {
		result.Values, err = pick(ctx, j, matrix.ToDense(result.Values), kept)
		return err
	}
	renumbered := stream.Positions(kept, m.Cols)
	var from, n int64
	for row := range m.Rows {
		for ; from < m.Offsets[row+1]; from++ {
			if col := renumbered[m.Columns[from]]; col >= 0 {
				m.Columns[n], m.Values[n] = col, m.Values[from]
				n++
			}
		}
		m.Offsets[row+1] = n
	}
	m.Cols, m.Columns, m.Values = len(kept), m.Columns[:n], m.Values[:n]
	return nil
}

// Span is where a row's entries lie.
type Span struct{ From, To int64 }

// Repeated is a place that has two values.
type Repeated struct{ Row, Col int }

func (Repeated) Error() string { return "a place has two values" }

// Tidy sorts each row, drops zeros and closes the gaps. Without spans, the rows are where the offsets say.
func Tidy(ctx context.Context, m *matrix.Sparse, spans []Span) error {
	if spans == nil {
		spans = make([]Span, m.Rows)
		for row := range spans {
			spans[row] = Span{m.Offsets[row], m.Offsets[row+1]}
		}
	}
	const block = 128
	sorters := make([]rowSorter, parallel.Workers(ctx))
	err := job.Each(ctx, parallel.Blocks(m.Rows, block), nil, func(worker, task int) error {
		for row, end := parallel.Span(task, m.Rows, block); row < end; row++ {
			s := &spans[row]
			columns, values := m.Columns[s.From:s.To], m.Values[s.From:s.To]
			if twice := sorters[worker].sort(columns, values, m.Cols); twice >= 0 {
				return Repeated{row, int(twice)}
			}
			if filled, _ := columnar.Survey(values); filled < len(values) {
				s.To = s.From
				for i, value := range values {
					if value != 0 {
						m.Columns[s.To], m.Values[s.To] = columns[i], value
						s.To++
					}
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	var n int64
	for row, s := range spans {
		if s.From != n {
			copy(m.Columns[n:], m.Columns[s.From:s.To])
			copy(m.Values[n:], m.Values[s.From:s.To])
		}
		n += s.To - s.From
		m.Offsets[row+1] = n
	}
	m.Columns, m.Values = m.Columns[:n], m.Values[:n]
	return nil
}

type rowSorter struct {
	present []uint64
	spread  []float32
	pairs   []uint64
}

// sort orders a row by column. It returns a column that occurs twice, or -1.
func (s *rowSorter) sort(columns []int32, values []float32, cols int) int32 {
	ascending := true
	for i := 1; i < len(columns) && ascending; i++ {
		ascending = columns[i-1] < columns[i]
	}
	switch {
	case ascending:
		return -1
	case cols > 512*len(columns):
		return s.compare(columns, values)
	case s.spread == nil:
		s.spread, s.present = make([]float32, cols), make([]uint64, parallel.Blocks(cols, 64))
	}
	// A row that is not very sparse is sorted in linear time, by spreading it out and reading it back.
	for i, col := range columns {
		if s.present[col>>6]>>(col&63)&1 == 1 {
			clear(s.present)
			return col
		}
		s.present[col>>6] |= 1 << (col & 63)
		s.spread[col] = values[i]
	}
	n := 0
	for w, word := range s.present {
		for ; word != 0; word &= word - 1 {
			col := w<<6 + bits.TrailingZeros64(word)
			columns[n], values[n] = int32(col), s.spread[col]
			n++
		}
	}
	clear(s.present)
	return -1
}

func (s *rowSorter) compare(columns []int32, values []float32) int32 {
	s.pairs = s.pairs[:0]
	for i, col := range columns {
		s.pairs = append(s.pairs, uint64(col)<<32|uint64(math.Float32bits(values[i])))
	}
	slices.Sort(s.pairs)
	for i, pair := range s.pairs {
		columns[i], values[i] = int32(pair>>32), math.Float32frombits(uint32(pair))
		if i > 0 && columns[i] == columns[i-1] {
			return columns[i]
		}
	}
	return -1
}

func StoredValues(m matrix.Matrix) []float32 {
	if sparse, ok := m.(*matrix.Sparse); ok {
		return sparse.Values
	}
	return matrix.ToDense(m).Data
}

func BytesOf(m matrix.Matrix) int64 {
	switch m := m.(type) {
	case *matrix.Sparse:
		return 8 * int64(len(m.Values)+m.Rows)
	case *matrix.Stream:
		return 8 * int64(m.Rows)
	}
	return 4 * int64(len(StoredValues(m)))
}

func Gather[T any](dst, values []T, index []int32) {
	dst = dst[:len(index)]
	for i, at := range index {
		dst[i] = values[at]
	}
}
