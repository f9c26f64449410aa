package storage

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// Grid is a matrix that a file stores with its zeros.
type Grid struct {
	Rows, Cols int
	// Each task covers some rows of one of the stripes, which are ranges of columns. Task t is in stripe t % stripes.
	Tasks, Stripes int
	// Scan passes each value of a task to emit, and within a row goes from left to right.
	Scan func(ctx context.Context, task int, emit Emitter) error
	// Held is the memory that is already in use.
	Held int64
	// OnDisk is set where scan reads a file, and may do so after the job has ended.
	OnDisk bool
	// exact is set where the storage must suit the grid as it is: no guess from the first rows, no transposing.
	exact bool
}

type Emitter func(row, col int, values []float32) error

// NotFinite is the place of a value in a grid.
type NotFinite struct{ Row, Col int }

func (NotFinite) Error() string { return "a value is not finite" }

const (
	// A dense matrix up to this many values is made on the evidence of its first rows. A larger one must prove itself.
	smallGrid = 1 << 26
	evidence  = 1 << 18
)

// Assemble counts the zeros until it knows whether the matrix is dense, and then fills it.
// So a sparse matrix is read twice and is never dense, and a dense one is read little more than once.
func Assemble(ctx context.Context, j *job.Job, g Grid) (matrix.Matrix, error) {
	size := int64(g.Rows) * int64(g.Cols)
	counters := int64(g.Rows) * int64(g.Stripes)
	err := cmp.Or(columnar.CheckShape(int64(g.Rows), int64(g.Cols), 0), j.Memory.Check(g.Held+12*counters))
	if err != nil {
		return nil, err
	}
	width := g.Cols
	if j.Transpose && !g.exact {
		width = g.Rows
	}
	denseRefusal := cmp.Or(columnar.CheckShape(0, 0, size), j.Memory.Check(g.Held+4*size))
	counts := make([]int32, counters)
	// ends holds where the rows of each task end.
	ends := make([]int, g.Tasks)
	mayStream := MayStream(j) && g.OnDisk
	var allSeen, allFilled atomic.Int64
	err = job.Each(ctx, g.Tasks, j.Bar.Count, func(_, task int) error {
		counts := counts[task%g.Stripes*g.Rows:]
		var seen, filled int64
		var end int
		flush := func() error {
			s, f := allSeen.Add(seen), allFilled.Add(filled)
			seen, filled = 0, 0
			switch {
			case !IsSparse(f, size, width):
				return job.ErrEnough
			case s >= evidence && !IsSparse(f, s, width) && size <= smallGrid && !g.exact && denseRefusal == nil:
				return job.ErrEnough
			case denseRefusal != nil && s >= max(evidence, size/100):
				// Only a sparse matrix could fit. Give up early if, at the density so far, it is far from fitting.
				projected := int64(float64(f) / float64(s) * float64(size))
				hopeless := !mayStream && j.Memory.Check(g.Held+4*projected) != nil
				if !IsSparse(f/2, s, width) || hopeless && !IsSparse(f, s, width) {
					return denseRefusal
				} else if hopeless {
					return j.Memory.Check(g.Held + 8*projected)
				}
			}
			return nil
		}
		err := g.Scan(ctx, task, func(row, col int, values []float32) error {
			n, bad := columnar.Survey(values)
			if bad >= 0 {
				return NotFinite{row, col + bad}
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
	case err == nil && mayStream && Streams(j, allFilled.Load()):
		return streamOfGrid(j, newCounted(g, counts), ends), nil
	case err == nil:
		m, err := NewSparse(j, g.Rows, g.Cols, allFilled.Load(), g.Held+8*counters)
		if err != nil {
			return nil, err
		}
		return m, newCounted(g, counts).fill(ctx, m, 0, 0, g.Tasks, j.Bar.Fill)
	case !errors.Is(err, job.ErrEnough):
		return nil, err
	case denseRefusal != nil:
		return nil, denseRefusal
	}
	m := matrix.NewDense(g.Rows, g.Cols)
	return m, job.Each(ctx, g.Tasks, j.Bar.Fill, func(_, task int) error {
		return g.Scan(ctx, task, func(row, col int, values []float32) error {
			if _, bad := columnar.Survey(values); bad >= 0 {
				return NotFinite{row, col + bad}
			}
			copy(m.Row(row)[col:], values)
			return nil
		})
	})
}

// counted is a grid whose values that are not zero have been counted.
type counted struct {
	Grid
	// starts holds where each row begins among those values, and within where each of its stripes does in the row.
	starts []int64
	within []int32
}

// newCounted takes over the counts of each stripe and row.
func newCounted(g Grid, counts []int32) counted {
	c := counted{g, make([]int64, g.Rows+1), counts}
	for row := range g.Rows {
		var next int32
		for stripe := range g.Stripes {
			count := &counts[stripe*g.Rows+row]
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
	next := make([][]int32, c.Stripes)
	for stripe := range next {
		next[stripe] = slices.Clone(c.within[stripe*c.Rows+first:][:m.Rows])
	}
	return job.Each(ctx, toTask-fromTask, progress, func(_, task int) error {
		next := next[(fromTask+task)%c.Stripes]
		return c.Scan(ctx, fromTask+task, func(row, col int, values []float32) error {
			columns, kept := m.Row(row - first)
			at := int(next[row-first])
			for i, value := range values {
				if value != 0 {
					if at == len(columns) {
						return job.ErrChanged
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
func streamOfGrid(j *job.Job, c counted, ends []int) *matrix.Stream {
	scan := func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
		m := new(matrix.Sparse)
		for first, fromTask := 0, 0; first < c.Rows; first += m.Rows {
			end, toTask := first, fromTask
			for ; end < c.Rows && c.starts[end]-c.starts[first] < BlockValues(ctx, j); toTask += c.Stripes {
				end = max(end, ends[toTask])
			}
			stream.Reshape(m, end-first, c.Cols)
			err := j.Memory.Check(stream.BytesPerValue * (c.starts[end] - c.starts[first]))
			if err == nil {
				err = c.fill(ctx, m, first, fromTask, toTask, nil)
			}
			if err == nil {
				err = InBlocks(ctx, j, m, first, visit)
			}
			if err != nil {
				return err
			}
			fromTask = toTask
		}
		return nil
	}
	return &matrix.Stream{Rows: c.Rows, Cols: c.Cols, Stored: c.starts[c.Rows], Scan: scan}
}
