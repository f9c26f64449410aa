package mtxfile

import (
	"cmp"
	"context"
	"slices"

	"gtsne/internal/format/columnar"
	"gtsne/matrix"
)

// builder collects a sparse matrix from entries in any order.
type builder struct {
	m      *matrix.Sparse
	memory columnar.Memory
	// room is the number of entries that fit without growing.
	room int64
	// Cell Ranger writes cell by cell. Only for another order does owners keep each entry's row.
	owners []int32
	last   int
}

func (b *builder) begin(rows, cols int) error {
	b.m = &matrix.Sparse{Rows: rows, Cols: cols}
	if err := b.check(8); err != nil {
		return err
	}
	b.m.Offsets, b.m.Columns, b.m.Values = make([]int64, rows+1), make([]int32, 0, b.room), make([]float32, 0, b.room)
	return nil
}

func (b *builder) check(perEntry int64) error {
	return cmp.Or(columnar.CheckShape(0, 0, b.room), b.memory.Check(perEntry*b.room+24*int64(b.m.Rows)))
}

func (b *builder) add(row, col int, value float32) error {
	m := b.m
	if int64(len(m.Values)) == b.room {
		// While append grows the arrays, the old ones are held too.
		b.room += b.room/4 + 1
		if err := b.check(24); err != nil {
			return err
		}
	}
	if row < b.last && b.owners == nil {
		if err := b.check(12); err != nil {
			return err
		}
		b.owners = make([]int32, 0, b.room)
		for i, count := range m.Offsets[1:] {
			for range count {
				b.owners = append(b.owners, int32(i))
			}
		}
	}
	b.last = row
	if b.owners != nil {
		b.owners = append(b.owners, int32(row))
	}
	m.Offsets[row+1]++
	m.Columns, m.Values = append(m.Columns, int32(col)), append(m.Values, value)
	return nil
}

func (b *builder) finish(ctx context.Context) (*matrix.Sparse, error) {
	for i := range b.m.Rows {
		b.m.Offsets[i+1] += b.m.Offsets[i]
	}
	return b.m, group(ctx, b.m, b.owners)
}

// group moves each entry, in place, to the row that owns it.
func group(ctx context.Context, m *matrix.Sparse, owners []int32) error {
	if owners == nil {
		return nil
	}
	free := slices.Clone(m.Offsets)
	moves := 0
	for row := range m.Rows {
		for free[row] < m.Offsets[row+1] {
			moves++
			if moves%(1<<16) == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			from := free[row]
			to := free[owners[from]]
			free[owners[from]]++
			owners[from], owners[to] = owners[to], owners[from]
			m.Columns[from], m.Columns[to] = m.Columns[to], m.Columns[from]
			m.Values[from], m.Values[to] = m.Values[to], m.Values[from]
		}
	}
	return nil
}
