package job

import (
	"fmt"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/about"
	"gtsne/matrix"
)

// Result is a table once it is read.
type Result struct {
	// ID has no Values where the rows have no ids.
	ID       Column
	Labels   []Column
	Values   matrix.Matrix
	Features []string
	About    about.Description
	// Origin says where in the file the features were found.
	Origin string
	// CellsInRows is set where the file itself says which side holds the cells.
	CellsInRows bool
	// MeantAsCounts is set for a format that is made for counts.
	MeantAsCounts bool
	// Uncounted is set for a stream that has lost columns since its values were counted.
	Uncounted bool
}

// ArtifactReader reads an open file of the given size if it is an artifact, and otherwise returns nil.
type ArtifactReader func(file *columnar.Table, size int64) (*Result, error)

// FeatureSet returns the result's features, for matching.
func (r *Result) FeatureSet() about.Features {
	_, cols := r.Values.Shape()
	return r.About.Features(cols, r.Features)
}

// FeatureOf names a column for a message.
func (r *Result) FeatureOf(col int) string {
	if r.Features == nil {
		return fmt.Sprint(col)
	}
	return fmt.Sprintf("%q", r.Features[col])
}

// IDOf returns the id of a row for a message, or nothing.
func (r *Result) IDOf(row int) string {
	if r.ID.Values == nil {
		return ""
	}
	return ValueAt(r.ID, row).String()
}

// NameFeatures keeps the names and ids of the given columns, or all for nil.
func (r *Result) NameFeatures(kept []int32) {
	if kept != nil && r.Features != nil {
		r.Features, r.About = lists.Pick(r.Features, kept), r.About.Pick(kept)
	}
}
