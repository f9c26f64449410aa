package matrix

import (
	"context"
	"errors"
	"fmt"
	"testing"
)

func TestEveryMatrixGivesItsRows(t *testing.T) {
	blocks := []*Sparse{
		{Rows: 2, Cols: 2, Offsets: []int64{0, 1, 1}, Columns: []int32{1}, Values: []float32{5}},
		{Rows: 1, Cols: 2, Offsets: []int64{0, 1}, Columns: []int32{0}, Values: []float32{7}},
	}
	stream := func(readable int) *Stream {
		return &Stream{Rows: 3, Cols: 2, Scan: func(_ context.Context, visit func(int, *Sparse) error) error {
			for n, block := range blocks {
				if n == readable {
					return errors.New("the file is gone")
				}
				if err := visit(2*n, block); err != nil {
					return err
				}
			}
			return nil
		}}
	}
	for want, m := range map[string]Matrix{
		"[1 2]":             &Dense{Rows: 1, Cols: 2, Data: []float32{1, 2}},
		"[0 5 0 0]":         blocks[0],
		"[0 5 0 0 7 0]":     stream(2),
		"[0 5 0 0 NaN NaN]": stream(1),
	} {
		byRow := NewDense(m.Shape())
		for i := range byRow.Rows {
			m.CopyRow(byRow.Row(i), i)
		}
		if got := fmt.Sprint(byRow.Data, ToDense(m).Data); got != want+" "+want {
			t.Errorf("%T gives %s, want %s twice", m, got, want)
		}
	}
}
