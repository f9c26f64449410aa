// Package about describes a matrix: its features, the scale of its values, and the space of its coordinates.
// A reader settles the description once, each stage passes it on or replaces it, and docs/input.md gives the rules.
package about

import (
	"fmt"
	"math"
	"slices"

	"gtsne/internal/base/lists"
)

// Scale says what kind of numbers a matrix holds.
type Scale string

// The scales.
const (
	Unknown     Scale = ""
	Counts      Scale = "counts"      // raw counts; estimated ones have fractions
	Linear      Scale = "linear"      // other amounts before any logarithm, such as TPM or intensities
	Log         Scale = "log"         // the logarithm of 1 + x
	Asinh       Scale = "asinh"       // asinh(x / cofactor)
	ZScores     Scale = "z-scores"    // each feature divided by its deviation, and perhaps centred
	Coordinates Scale = "coordinates" // components, or any other embedding
)

// Description is what is known of a matrix, beside the names of its features. Whatever is zero is unknown.
// It is stored in artifacts, so its JSON form can only grow.
type Description struct {
	// IDs and Types are nil, or have an entry for each feature.
	IDs   []string `json:"ids,omitempty"`
	Types []string `json:"types,omitempty"`
	// Numbered is set where the features' names only count the columns, and so match nothing in another file.
	Numbered bool  `json:"numbered,omitempty"`
	Scale    Scale `json:"scale,omitempty"`
	// Base goes with Log, Cofactor with Asinh, and Space with Coordinates.
	Base     float64 `json:"base,omitempty"`
	Cofactor float64 `json:"cofactor,omitempty"`
	Space    Space   `json:"space,omitzero"`
}

// Space says what made a set of coordinates. Two matrices can be compared only if their spaces are equal.
type Space struct {
	// Source is a stage, such as "pca", or a place in a file, such as "obsm/X_scVI".
	Source string `json:"source"`
	// Digest tells one fit from another. It hashes the loadings where those are known, and else the coordinates.
	Digest string `json:"digest"`
}

func (s Space) String() string { return fmt.Sprintf("%s (%.8s)", s.Source, s.Digest) }

// Pick describes the given columns alone.
func (d Description) Pick(columns []int32) Description {
	d.IDs, d.Types = pick(d.IDs, columns), pick(d.Types, columns)
	return d
}

func pick(texts []string, columns []int32) []string {
	if texts == nil {
		return nil
	}
	return lists.Pick(texts, columns)
}

// Fit forgets the ids and types unless there is one for each of so many features, and any is known.
func (d Description) Fit(count int) Description {
	for _, texts := range []*[]string{&d.IDs, &d.Types} {
		if len(*texts) != count || !slices.ContainsFunc(*texts, func(text string) bool { return text != "" }) {
			*texts = nil
		}
	}
	return d
}

// Unlog returns the function that takes a value back to the amount that it stands for, or nil if there is none.
// A logarithm of an unknown base is taken for a natural one.
func (d Description) Unlog() func(float64) float64 {
	switch {
	case d.Scale == Counts || d.Scale == Linear:
		return func(x float64) float64 { return x }
	case d.Scale == Log && d.Base > 0:
		toNatural := math.Log(d.Base)
		return func(x float64) float64 { return math.Expm1(x * toNatural) }
	case d.Scale == Log:
		return math.Expm1
	case d.Scale == Asinh && d.Cofactor > 0:
		return func(x float64) float64 { return d.Cofactor * math.Sinh(x) }
	}
	return nil
}

// Values words the scale, as in "logarithms to base 2".
func (d Description) Values() string {
	switch {
	case d.Scale == Unknown:
		return "values on an unknown scale"
	case d.Scale == Linear:
		return "amounts on a linear scale"
	case d.Scale == Log && d.Base == math.E:
		return "natural logarithms"
	case d.Scale == Log && d.Base > 0:
		return fmt.Sprintf("logarithms to base %g", d.Base)
	case d.Scale == Log:
		return "logarithms to an unknown base"
	case d.Scale == Asinh:
		return fmt.Sprintf("asinh values with the cofactor %g", d.Cofactor)
	case d.Space != Space{}:
		return "coordinates in the space of " + d.Space.String()
	}
	return string(d.Scale)
}
