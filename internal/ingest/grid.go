package ingest

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"gtsne/internal/format/columnar"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// grid is a matrix that a file stores with its zeros.
type grid struct {
	rows, cols int
	// Each task covers some rows of one of the stripes, which are ranges of columns. Task t is in stripe t % stripes.
	tasks, stripes int
	// scan passes each value of a task to emit, and within a row goes from left to right.
	scan func(ctx context.Context, task int, emit emitter) error
	// held is the memory that is already in use.
	held int64
	// onDisk is set where scan reads a file, and may do so after the job has ended.
	onDisk bool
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
	// ends holds where the rows of each task end.
	ends := make([]int, g.tasks)
	mayStream := j.mayStream() && g.onDisk
	var allSeen, allFilled atomic.Int64
	err = each(ctx, g.tasks, j.progress.count, func(_, task int) error {
		counts := counts[task%g.stripes*g.rows:]
		var seen, filled int64
		var end int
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
				hopeless := !mayStream && j.memory.Check(g.held+4*projected) != nil
				if !isSparse(f/2, s, width) || hopeless && !isSparse(f, s, width) {
					return denseRefusal
				} else if hopeless {
					return j.memory.Check(g.held + 8*projected)
				}
			}
			return nil
		}
		err := g.scan(ctx, task, func(row, col int, values []float32) error {
			n, bad := columnar.Survey(values)
			if bad >= 0 {
				return notFinite{row, col + bad}
			}
			counts[row] += int32(n)
			end = max(end, row+1)
			seen, filled = seen+int64(len(values)), filled+int64(n)
			if seen >= evidence {
				return flush()
			}
			return nil
		})
		if err != nil {
			return err
		}
		ends[task] = end
		return flush()
	})
	switch {
	case err == nil && mayStream && j.streams(allFilled.Load()):
		return j.streamOfGrid(newCounted(g, counts), ends), nil
	case err == nil:
		m, err := j.newSparse(g.rows, g.cols, allFilled.Load(), g.held+8*counters)
		if err != nil {
			return nil, err
		}
		return m, newCounted(g, counts).fill(ctx, m, 0, 0, g.tasks, j.progress.fill)
	case !errors.Is(err, errEnough):
		return nil, err
	case denseRefusal != nil:
		return nil, denseRefusal
	}
	m := matrix.NewDense(g.rows, g.cols)
	return m, each(ctx, g.tasks, j.progress.fill, func(_, task int) error {
		return g.scan(ctx, task, func(row, col int, values []float32) error {
			if _, bad := columnar.Survey(values); bad >= 0 {
				return notFinite{row, col + bad}
			}
			copy(m.Row(row)[col:], values)
			return nil
		})
	})
}

var errChanged = errors.New("the file changed while it was read")

// counted is a grid whose values that are not zero have been counted.
type counted struct {
	grid
	// starts holds where each row begins among those values, and within where each of its stripes does in the row.
	starts []int64
	within []int32
}

// newCounted takes over the counts of each stripe and row.
func newCounted(g grid, counts []int32) counted {
	c := counted{g, make([]int64, g.rows+1), counts}
	for row := range g.rows {
		var next int32
		for stripe := range g.stripes {
			count := &counts[stripe*g.rows+row]
			*count, next = next, next+*count
		}
		c.starts[row+1] = c.starts[row] + int64(next)
	}
	return c
}

// fill gives m, which has its shape, the rows from first on. Those are the rows of a range of tasks.
func (c counted) fill(ctx context.Context, m *matrix.Sparse, first, fromTask, toTask int,
	progress func(done, total int)) error {
	for row := range m.Offsets {
		m.Offsets[row] = c.starts[first+row] - c.starts[first]
	}
	stream.Allot(m)
	next := make([][]int32, c.stripes)
	for stripe := range next {
		next[stripe] = slices.Clone(c.within[stripe*c.rows+first:][:m.Rows])
	}
	return each(ctx, toTask-fromTask, progress, func(_, task int) error {
		next := next[(fromTask+task)%c.stripes]
		return c.scan(ctx, fromTask+task, func(row, col int, values []float32) error {
			columns, kept := m.Row(row - first)
			at := int(next[row-first])
			for i, value := range values {
				if value != 0 {
					if at == len(columns) {
						return errChanged
					}
					columns[at], kept[at] = int32(col+i), value
					at++
				}
			}
			next[row-first] = int32(at)
			return nil
		})
	})
}

// streamOfGrid reads whole tasks at a time, given where the rows of each end.
func (j *job) streamOfGrid(c counted, ends []int) *matrix.Stream {
	scan := func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
		m := new(matrix.Sparse)
		for first, fromTask := 0, 0; first < c.rows; first += m.Rows {
			end, toTask := first, fromTask
			for ; end < c.rows && c.starts[end]-c.starts[first] < j.blockValues(ctx); toTask += c.stripes {
				end = max(end, ends[toTask])
			}
			stream.Reshape(m, end-first, c.cols)
			err := j.memory.Check(stream.BytesPerValue * (c.starts[end] - c.starts[first]))
			if err == nil {
				err = c.fill(ctx, m, first, fromTask, toTask, nil)
			}
			if err == nil {
				err = j.inBlocks(ctx, m, first, visit)
			}
			if err != nil {
				return err
			}
			fromTask = toTask
		}
		return nil
	}
	return &matrix.Stream{Rows: c.rows, Cols: c.cols, Stored: c.starts[c.rows], Scan: scan}
}
