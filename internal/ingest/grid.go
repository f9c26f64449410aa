package ingest

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"

	"gtsne/internal/format/columnar"
	"gtsne/matrix"
)

// grid is a matrix that a file stores with its zeros.
type grid struct {
	rows, cols int
	// Each task covers some rows of one of the stripes, which are ranges of columns. Task t is in stripe t % stripes.
	tasks, stripes int
	// scan passes each value of a task to emit, and within a row goes from left to right.
	scan func(task int, emit emitter) error
	// held is the memory that is already in use.
	held int64
	// exact is set where the storage must suit the grid as it is: no guess from the first rows, no transposing.
	exact bool
}

type emitter func(row, col int, values []float32) error

// notFinite is the place of a value in a grid.
type notFinite struct{ row, col int }

func (notFinite) Error() string { return "a value is not finite" }

const (
	// A dense matrix up to this many values is made on the evidence of its first rows. A larger one must prove itself.
	smallGrid = 1 << 26
	evidence  = 1 << 18
)

// assemble counts the zeros until it knows whether the matrix is dense, and then fills it.
// So a sparse matrix is read twice and is never dense, and a dense one is read little more than once.
func (j *job) assemble(ctx context.Context, g grid) (matrix.Matrix, error) {
	size := int64(g.rows) * int64(g.cols)
	counters := int64(g.rows) * int64(g.stripes)
	err := cmp.Or(columnar.CheckShape(int64(g.rows), int64(g.cols), 0), j.memory.Check(g.held+12*counters))
	if err != nil {
		return nil, err
	}
	width := g.cols
	if j.Transpose && !g.exact {
		width = g.rows
	}
	denseRefusal := cmp.Or(columnar.CheckShape(0, 0, size), j.memory.Check(g.held+4*size))
	counts := make([]int32, counters)
	var allSeen, allFilled atomic.Int64
	err = each(ctx, g.tasks, j.progress.count, func(_, task int) error {
		counts := counts[task%g.stripes*g.rows:]
		var seen, filled int64
		flush := func() error {
			s, f := allSeen.Add(seen), allFilled.Add(filled)
			seen, filled = 0, 0
			switch {
			case !isSparse(f, size, width):
				return errEnough
			case s >= evidence && !isSparse(f, s, width) && size <= smallGrid && !g.exact && denseRefusal == nil:
				return errEnough
			case denseRefusal != nil && s >= max(evidence, size/100):
				// Only a sparse matrix could fit. Give up early if, at the density so far, it is far from fitting.
				projected := int64(float64(f) / float64(s) * float64(size))
				hopeless := j.memory.Check(g.held+4*projected) != nil
				if !isSparse(f/2, s, width) || hopeless && !isSparse(f, s, width) {
					return denseRefusal
				} else if hopeless {
					return j.memory.Check(g.held + 8*projected)
				}
			}
			return nil
		}
		err := g.scan(task, func(row, col int, values []float32) error {
			n, bad := columnar.Survey(values)
			if bad >= 0 {
				return notFinite{row, col + bad}
			}
			counts[row] += int32(n)
			seen, filled = seen+int64(len(values)), filled+int64(n)
			if seen >= evidence {
				return flush()
			}
			return nil
		})
		if err != nil {
			return err
		}
		return flush()
	})
	switch {
	case err == nil:
		return j.fillSparse(ctx, g, counts, allFilled.Load())
	case !errors.Is(err, errEnough):
		return nil, err
	case denseRefusal != nil:
		return nil, denseRefusal
	}
	m := matrix.NewDense(g.rows, g.cols)
	return m, each(ctx, g.tasks, j.progress.fill, func(_, task int) error {
		return g.scan(task, func(row, col int, values []float32) error {
			if _, bad := columnar.Survey(values); bad >= 0 {
				return notFinite{row, col + bad}
			}
			copy(m.Row(row)[col:], values)
			return nil
		})
	})
}

var errChanged = errors.New("the file changed while it was read")

func (j *job) fillSparse(ctx context.Context, g grid, counts []int32, filled int64) (matrix.Matrix, error) {
	m, err := j.newSparse(g.rows, g.cols, filled, g.held+4*int64(len(counts)))
	if err != nil {
		return nil, err
	}
	// Each count becomes the position at which its stripe of its row goes on.
	var next int32
	for row := range g.rows {
		for stripe := range g.stripes {
			count := &counts[stripe*g.rows+row]
			*count, next = next, next+*count
		}
		m.Offsets[row+1] = int64(next)
	}
	return m, each(ctx, g.tasks, j.progress.fill, func(_, task int) error {
		positions := counts[task%g.stripes*g.rows:]
		return g.scan(task, func(row, col int, values []float32) error {
			at, end := positions[row], int32(m.Offsets[row+1])
			for i, value := range values {
				if value != 0 {
					if at == end {
						return errChanged
					}
					m.Columns[at], m.Values[at] = int32(col+i), value
					at++
				}
			}
			positions[row] = at
			return nil
		})
	})
}
