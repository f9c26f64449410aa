package columnar

import "io"

// Array is a field of a group that is held in memory.
type Array struct {
	Len int
	// Value i is at i in Values or, if Index is set, at Index[i].
	Values *Vector
	Index  []int32
	// Null is nil where no value is null.
	Null func(i int) bool
	// Span is set for a list field, where Len counts lists. It returns the positions of one list's values.
	Span func(row int) (from, to int, null bool)
}

// Cursor returns a cursor at the start of the array.
func (a Array) Cursor() Cursor {
	if a.Span != nil {
		return &arrayCursor{Array: a}
	}
	return &arrayCursor{Array: a, end: a.Len, row: a.Len}
}

type arrayCursor struct {
	Array
	row, next, end int
	run            Run
}

func (c *arrayCursor) Next(limit int) (*Run, error) {
	run := &c.run
	*run = Run{Values: c.Values}
	if c.next == c.end {
		if c.row == c.Len {
			return nil, io.EOF
		}
		run.NewRow = true
		c.next, c.end, run.Null = c.Span(c.row)
		c.row++
		if run.Null || c.next == c.end {
			c.next = c.end
			return run, nil
		}
	}
	run.From, run.Len = c.next, min(limit, c.end-c.next)
	if c.Null != nil {
		run.Null = c.Null(c.next)
		same := 1
		for same < run.Len && c.Null(c.next+same) == run.Null {
			same++
		}
		run.Len = same
	}
	c.next += run.Len
	if c.Index != nil {
		run.Index = c.Index[run.From:c.next]
	}
	return run, nil
}

func (*arrayCursor) Close() {}

// Failed returns a cursor that gives only err.
func Failed(err error) Cursor { return failedCursor{err} }

type failedCursor struct{ err error }

func (c failedCursor) Next(int) (*Run, error) { return nil, c.err }
func (failedCursor) Close()                   {}

// Levels returns a dictionary of text or whole numbers as Form.WithLevels takes it.
func (a Array) Levels() Column {
	size := min(a.Len, MostLevels+1)
	texts, missing := make([]string, size), make([]bool, size)
	for i := range texts {
		if missing[i] = a.Null != nil && a.Null(i); !missing[i] {
			texts[i] = a.Values.At(i).String()
		}
	}
	return Column{Values: texts, Missing: missing}
}
