package arrowio

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"gtsne/internal/base/fault"
	"gtsne/internal/ingest/about"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// Kind says what an artifact holds.
type Kind string

// The kinds of artifact. Each but the last two has one row for each row of the input.
const (
	KindMatrix     Kind = "matrix"     // features, dense or sparse
	KindComponents Kind = "components" // principal component scores
	KindCentroids  Kind = "centroids"  // each row's cluster, and the centroids
	KindAffinity   Kind = "affinity"   // P, sparse
	KindMacro      Kind = "macro"      // R, and P_macro
	KindMap        Kind = "map"        // coordinates, and the loss by step
	KindScores     Kind = "scores"     // each row's score, and the totals
	KindModel      Kind = "model"      // what places new rows on a map
	KindLabels     Kind = "labels"     // labels alone, such as clusters
	KindMarkers    Kind = "markers"    // a row for each group and gene
	KindTable      Kind = "table"      // a plain table with rows of its own, such as sums by sample
)

// Artifact is a stage's result, or a user's table once it is read.
// Stages share artifacts and never change the ones they are given.
type Artifact struct {
	Kind Kind
	// ID names each row. Numbered is set where the input had no ids, so that ID only counts from 0.
	ID       Column
	Numbered bool
	Labels   []Column
	// Values has one row for each id. It is nil for kinds that need only labels.
	Values matrix.Matrix
	// Features names the columns of Values, or is nil where they have no names.
	Features []string
	// About says what Values holds. Whoever changes the values or their columns must keep it true.
	About Description
	// Extras holds, as JSON, the results that do not have one row for each id.
	Extras map[string]json.RawMessage
	// Params are the resolved parameters of the stage that made the artifact. The runner sets them.
	Params map[string]any
	// Lineage lists the steps that led here, inputs first and this artifact's own last. The runner sets it.
	Lineage []Origin
}

// Description says what a matrix holds; docs/input.md gives the rules. Whatever is zero is unknown. Its fields are:
//
//	IDs, Types     []string // nil, or one for each feature
//	Numbered       bool     // the features' names only count the columns
//	Scale          string   // "counts", "linear", "log", "asinh", "z-scores" or "coordinates"
//	Base, Cofactor float64  // of "log", and of "asinh"
//	Space          struct{ Source, Digest string } // what made the coordinates
type Description = about.Description

// Origin is one step in an artifact's lineage.
type Origin struct {
	Step    string         `json:"step"`
	Stage   string         `json:"stage"`
	Version int            `json:"version"`
	Params  map[string]any `json:"params"`
	// Inputs maps each input of the stage to the step or file that fed it.
	Inputs map[string]string `json:"inputs,omitempty"`
	// Files maps each file that the step read to the hash of its content.
	Files map[string]string `json:"files,omitempty"`
}

// Header is what can be known of an artifact without loading its rows.
type Header struct {
	Kind   Kind `json:"kind"`
	Rows   int  `json:"rows"`
	Cols   int  `json:"cols"`
	Sparse bool `json:"sparse"`
	// Stored counts the values held: Rows x Cols unless the matrix is sparse.
	Stored int64 `json:"stored"`
	// Streamed is set for a *matrix.Stream, which is sparse.
	Streamed bool           `json:"streamed,omitempty"`
	Params   map[string]any `json:"params"`
	// Extras names the artifact's extras, in order.
	Extras []string `json:"extras,omitempty"`
}

// Header summarises the artifact. A nil artifact has no rows, and a nil matrix no columns.
func (a *Artifact) Header() Header {
	if a == nil {
		return Header{}
	}
	h := Header{Kind: a.Kind, Rows: a.ID.Len(), Params: a.Params, Extras: slices.Sorted(maps.Keys(a.Extras))}
	if points.IsNil(a.Values) {
		return h
	}
	switch m := a.Values.(type) {
	case *matrix.Dense:
		h.Cols, h.Stored = m.Cols, int64(len(m.Data))
	case *matrix.Sparse:
		h.Cols, h.Stored, h.Sparse = m.Cols, int64(len(m.Values)), true
	case *matrix.Stream:
		h.Cols, h.Stored, h.Sparse, h.Streamed = m.Cols, m.Stored, true, true
	}
	return h
}

// FeatureSet returns the names, ids and types of the features together.
func (a *Artifact) FeatureSet() about.Features { return a.About.Features(a.Header().Cols, a.Features) }

// Derive starts an artifact with the same rows as a.
func (a *Artifact) Derive(kind Kind, values matrix.Matrix) *Artifact {
	return &Artifact{Kind: kind, ID: a.ID, Numbered: a.Numbered, Values: values}
}

// SetExtra stores value as JSON under name.
func (a *Artifact) SetExtra(name string, value any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return fmt.Errorf("storing %q in a %s artifact: %w", name, a.Kind, err)
	}
	if a.Extras == nil {
		a.Extras = map[string]json.RawMessage{}
	}
	a.Extras[name] = text
	return nil
}

// Extra decodes what SetExtra stored under name into the value that dst points to.
func (a *Artifact) Extra(name string, dst any) error {
	text, ok := a.Extras[name]
	if !ok {
		return fault.Input("the %s artifact has no %q; make it again with gtsne", a.Kind, name)
	}
	if err := json.Unmarshal(text, dst); err != nil {
		return fault.Input("%q of the %s artifact is damaged: %w", name, a.Kind, err)
	}
	return nil
}
