// Package score measures how much of the data a map keeps.
package score

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/labels"
	"gtsne/stages/pca"
)

// Components is the number of principal components that maps are judged against.
const Components = 50

// The sizes above which a score is taken on a sample, and the samples' sizes.
const (
	allRowsUpTo, sampledRows    = 100_000, 20_000
	allRanksUpTo, sampledRanks  = 5000, 2000
	distanceRows, tripletsDrawn = 1000, 200_000
	neighborCount, minRows      = 10, 4
	maxClasses                  = 1000
)

// Totals are one map's scores. The last two are nil without a label that allows them.
type Totals struct {
	KNN             float64  `json:"knn"`
	CPD             float64  `json:"cpd"`
	Trustworthiness float64  `json:"trustworthiness"`
	Triplets        float64  `json:"triplets"`
	LabelAgreement  *float64 `json:"label_agreement,omitempty"`
	ClassNeighbors  *float64 `json:"class_neighbors,omitempty"`
}

// Result is one map's totals and each row's KNN, which is NaN for a row outside the sample.
type Result struct {
	Totals
	RowKNN []float64
}

// Method records how scores were taken.
type Method struct {
	Rows       int    `json:"rows"`
	Components int    `json:"components"`
	Neighbors  int    `json:"neighbors"`
	Label      string `json:"label,omitempty"`
	// Each sample is the first so many rows of points.Shuffled.
	KNNRows   int `json:"knn_rows"`
	TrustRows int `json:"trustworthiness_rows"`
	CPDRows   int `json:"cpd_rows"`
}

// DefaultSample returns how many of the rows have their neighbours judged.
func DefaultSample(rows int) int {
	if rows <= allRowsUpTo {
		return rows
	}
	return sampledRows
}

// Reference returns what maps are judged against: the leading centred principal components.
func Reference(ctx context.Context, data matrix.Matrix) (*matrix.Dense, error) {
	if rows, _ := data.Shape(); rows < minRows {
		return nil, fault.Input("the data has %d rows; scores need at least %d", rows, minRows)
	}
	components, _, err := pca.Fit(ctx, data, pca.Options{Components: Components})
	return components, err
}

// Options says how to judge.
type Options struct {
	Label *arrowio.Column
	// Sample is DefaultSample if zero.
	Sample   int
	Progress func(done, total int)
}

// Maps scores several maps of one reference, and shares the costly work among them.
func Maps(ctx context.Context, reference *matrix.Dense, maps []*matrix.Dense, options Options) ([]Result, Method,
	error) {
	method, err := plan(reference, maps, options)
	if err != nil {
		return nil, method, err
	}
	progress := func(done int) {
		if options.Progress != nil {
			options.Progress(done, 100)
		}
	}
	rows := points.Shuffled(method.Rows, max(method.KNNRows, method.CPDRows))
	judged := rows[:method.KNNRows]
	truth, err := trueNeighbors(ctx, reference, judged, method.Neighbors,
		func(done, total int) { progress(70 * done / max(1, total)) })
	if err != nil {
		return nil, method, err
	}
	var groups labels.Classes
	if options.Label != nil {
		groups = labels.Force(*options.Label)
	}
	distances := distanceRanks(reference, rows[:method.CPDRows])
	results, found := make([]Result, len(maps)), make([][]int32, len(maps))
	for m, points := range maps {
		near, err := nearest(ctx, points, judged, method.Neighbors, func(int, int) {})
		if err != nil {
			return nil, method, err
		}
		r := &results[m]
		r.KNN, r.RowKNN = overlap(truth, near, judged, method.Rows)
		r.CPD = correlation(distances, distanceRanks(points, rows[:method.CPDRows]))
		r.Triplets = tripletAccuracy(reference, points)
		if options.Label != nil {
			r.LabelAgreement = labelAgreement(groups, near, judged)
			r.ClassNeighbors = classNeighbors(groups, reference, points)
		}
		found[m] = slices.Clone(near[:method.TrustRows*method.Neighbors])
		progress(70 + 20*(m+1)/len(maps))
	}
	trust, err := trustworthiness(ctx, reference, rows[:method.TrustRows], found)
	if err != nil {
		return nil, method, err
	}
	for m := range results {
		results[m].Trustworthiness = trust[m]
	}
	progress(100)
	return results, method, nil
}

func plan(reference *matrix.Dense, maps []*matrix.Dense, options Options) (Method, error) {
	n := reference.Rows
	// Trustworthiness is defined for fewer neighbours than half the rows.
	method := Method{Rows: n, Components: reference.Cols, Neighbors: min(neighborCount, (n-1)/2),
		CPDRows: min(n, distanceRows)}
	method.KNNRows = min(n, cmp.Or(max(0, options.Sample), DefaultSample(n)))
	method.TrustRows = method.KNNRows
	if n > allRanksUpTo {
		method.TrustRows = min(method.KNNRows, sampledRanks)
	}
	if label := options.Label; label != nil {
		method.Label = label.Name
		if label.Len() != n {
			return method, fault.Input("label %q has %d rows and the data %d", label.Name, label.Len(), n)
		}
	}
	for _, points := range maps {
		if points.Rows != n || points.Cols == 0 {
			return method, fault.Input("the map is %d x %d and the data has %d rows; give the map of this data",
				points.Rows, points.Cols, n)
		}
		if err := coordinates.CheckFinite(points); err != nil {
			return method, err
		}
	}
	return method, nil
}

func squaredDistance(x *matrix.Dense, i, j int) float64 {
	sum, other := 0.0, x.Row(j)
	for k, value := range x.Row(i) {
		difference := float64(value) - float64(other[k])
		sum += difference * difference
	}
	return sum
}

// share returns part/whole, or nil where there is nothing to divide.
func share(part, whole int) *float64 {
	ratio := float64(part) / float64(whole)
	if math.IsNaN(ratio) {
		return nil
	}
	return &ratio
}

// Memory estimates the bytes that Reference and Maps need for so many maps.
func Memory(data arrowio.Header, maps int) int64 {
	const fixed, perRow, perMapRow = 64 << 20, 3*4*Components + 200, 40
	return fixed + int64(data.Rows)*int64(perRow+perMapRow*maps)
}
