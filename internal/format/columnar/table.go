// Package columnar is the common view of a table that each file format provides: typed fields,
// groups of rows that can be read side by side, and a cursor over one field of one group.
package columnar

import (
	"context"
	"slices"
	"time"

	"gtsne/internal/base/lists"
)

// Type is the type of a field's values.
type Type uint8

// The types of value. Dates and times are Text.
const (
	Unreadable Type = iota
	Empty           // every value is null
	Bool
	Int
	Float
	Text
)

// Field describes a column.
type Field struct {
	Name string
	Type Type
	// List is set where each row holds a list of values.
	List bool
	// Category is set where the writer marked the values as categories.
	Category bool
	// Unit is set for spans of time, which are Text.
	Unit time.Duration
	// Brackets, such as "(]", is set for the left end of an interval, whose right end is the next field.
	Brackets string
	// Forms has an entry for each file that says more of the type. They are called once the rows can be read.
	Forms []func() Form
	// Unranked is set for categories whose order in the file is only that in which the writer met them.
	Unranked bool
}

// Describe adds a form that is known from the schema.
func (f *Field) Describe(form Form) { f.Forms = append(f.Forms, func() Form { return form }) }

// Form returns the form of the field's column.
func (f Field) Form() Form {
	form := JoinForms(lists.Map(f.Forms, func(form func() Form) Form { return form() })...)
	if f.Unranked {
		form.Levels = slices.Sorted(slices.Values(form.Levels))
	}
	return form
}

// Numeric reports whether the values are quantities.
func (f Field) Numeric() bool { return (f.Type == Int || f.Type == Float) && !f.Category }

// Options are given to the reader of every format, which takes what it needs.
type Options struct {
	// Header is "yes" or "no"; anything else lets the file decide.
	Header string
	// Decimal is "point" or "comma"; anything else lets the file decide.
	Decimal string
	// Encoding is a WHATWG name, or empty to let the file decide.
	Encoding string
	// MayBeUTF8 is set where Encoding may have been meant for another file, and so yields to what is plainly UTF-8.
	MayBeUTF8 bool
	// ID names a column that stays text even if it looks like fractions.
	ID     string
	Memory Memory
	// Progress receives the bytes of the file that have been read.
	Progress func(done, total int)
}

// Table is an open file.
type Table struct {
	Fields   []Field
	Groups   []Group
	Metadata map[string]string
	// Held is the memory that the open table takes, in bytes.
	Held int64
	// Stream and Hold are set by formats that are read from start to end, where Groups is empty until Hold is called.
	// Stream visits the groups without keeping them: their numbers last until visit returns.
	Stream func(visit func(Group) error) error
	Hold   func() error
	// Load, if set, must be called with a field before a group opens it.
	Load func(ctx context.Context, fields []int) error
	// Notes and Warnings say what the reader had to work out for itself.
	Notes, Warnings []string
}

// Group is a run of rows. Its functions may be called from several goroutines.
type Group struct {
	Rows int
	Open func(field int) Cursor
	// Entries returns a bound on the number of values in a list field.
	Entries func(field int) int64
	// Row is set by formats that store rows whole. It fills dst, which has one element for each value of the row,
	// with NaN for what is not a number.
	Row func(dst []float32, i int)
}

// Rows returns the number of rows in all groups.
func (t *Table) Rows() int {
	rows := 0
	for _, group := range t.Groups {
		rows += group.Rows
	}
	return rows
}

// Find returns the position of the first field of that name, or -1.
func (t *Table) Find(name string) int {
	return slices.IndexFunc(t.Fields, func(f Field) bool { return f.Name == name })
}

// Cursor reads one field of one group from start to end.
type Cursor interface {
	// Next returns a run of at most limit values, valid until the next call, or io.EOF.
	Next(limit int) (*Run, error)
	Close()
}

// Run is a stretch of values that are all null or all present. In a list field, it lies within one row.
type Run struct {
	Len  int
	Null bool
	// NewRow is set on the first run of each list. That run has no values where the list is empty or null.
	NewRow bool
	// Value i is at From+i in Values or, if Index is set, at Index[i].
	// With Index, Values is a dictionary, whose address changes when its content does.
	Values *Vector
	From   int
	Index  []int32
}

// At returns value i.
func (r *Run) At(i int) Value {
	switch {
	case r.Null:
		return Value{Type: Empty}
	case r.Index != nil:
		return r.Values.At(int(r.Index[i]))
	}
	return r.Values.At(r.From + i)
}
