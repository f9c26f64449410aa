// Package score measures how much of the data a map keeps.
package score

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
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
	// MID takes the nearest of every middleShare rows, in a pool of at most sampledRows.
	middleShare, densityNeighbors = 20, 30
)

// Totals are one map's scores. Those that are pointers are nil where they do not apply.
type Totals struct {
	KNN             float64  `json:"knn"`
	CPD             float64  `json:"cpd"`
	Trustworthiness float64  `json:"trustworthiness"`
	Triplets        float64  `json:"triplets"`
	MID             float64  `json:"mid"`
	Density         float64  `json:"density"`
	FalseGaps       *int     `json:"false_gaps,omitempty"`
	Torn            *float64 `json:"torn,omitempty"`
	BatchMixing     *float64 `json:"batch_mixing,omitempty"`
	LabelAgreement  *float64 `json:"label_agreement,omitempty"`
	ClassNeighbors  *float64 `json:"class_neighbors,omitempty"`
	Seen            *float64 `json:"seen,omitempty"`
}

// Result is one map's totals and each row's KNN, which is NaN for a row outside the sample.
type Result struct {
	Totals
	RowKNN []float64
	// TornLinks holds some of the links across each false gap.
	TornLinks []Link
}

// Method records how scores were taken.
type Method struct {
	Rows       int      `json:"rows"`
	Components int      `json:"components"`
	Neighbors  int      `json:"neighbors"`
	Label      string   `json:"label,omitempty"`
	Batch      []string `json:"batch,omitempty"`
	// Each sample is the first so many rows of points.Shuffled.
	KNNRows   int `json:"knn_rows"`
	TrustRows int `json:"trustworthiness_rows"`
	CPDRows   int `json:"cpd_rows"`
	// MIDRows is the size of MID's pool. It is 0 in scores from before there was a MID.
	MIDRows int `json:"mid_rows"`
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
	Batch []arrowio.Column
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
	rows := points.Shuffled(method.Rows, max(method.KNNRows, method.MIDRows))
	judged, few := rows[:method.KNNRows], rows[:method.CPDRows]
	truth, err := searchTruth(ctx, reference, method, func(done, total int) { progress(70 * done / max(1, total)) })
	if err != nil {
		return nil, method, err
	}
	var groups labels.Classes
	if options.Label != nil {
		groups = labels.Force(*options.Label)
	}
	batches := lists.Map(options.Batch, labels.Force)
	distances, links := distanceRanks(reference, few), closeLinks(reference, judged, truth.near)
	results, ranked := make([]Result, len(maps)), make([][]int32, len(maps))
	for m, y := range maps {
		found, err := search(ctx, y, method, nil)
		if err != nil {
			return nil, method, err
		}
		r := &results[m]
		r.KNN, r.RowKNN = overlap(truth.near, found.near, judged, method.Rows)
		r.CPD = correlation(distances, distanceRanks(y, few))
		r.Triplets = tripletAccuracy(reference, y)
		r.Density = correlation(truth.spreads, found.spreads)
		r.BatchMixing = batchMixing(batches, found.near, judged)
		if options.Label != nil {
			r.LabelAgreement = labelAgreement(groups, found.near, judged)
			r.ClassNeighbors = classNeighbors(groups, reference, y)
			r.Seen = seen(groups, y)
		}
		if y.Cols == 2 || y.Cols == 3 {
			gaps, err := findTears(ctx, y, links, len(judged))
			if err != nil {
				return nil, method, err
			}
			r.FalseGaps, r.Torn, r.TornLinks = &gaps.count, &gaps.share, gaps.drawn
		}
		ranked[m] = slices.Clone(found.near[:method.TrustRows*method.Neighbors])
		progress(70 + 20*(m+1)/len(maps))
	}
	trust, err := trustworthiness(ctx, reference, rows[:method.TrustRows], ranked)
	if err != nil {
		return nil, method, err
	}
	middle, err := middleKept(ctx, reference, maps, rows[:method.MIDRows], method.CPDRows)
	if err != nil {
		return nil, method, err
	}
	for m := range results {
		results[m].Trustworthiness, results[m].MID = trust[m], middle[m]
	}
	progress(100)
	return results, method, nil
}

func plan(reference *matrix.Dense, maps []*matrix.Dense, options Options) (Method, error) {
	n := reference.Rows
	// Trustworthiness is defined for fewer neighbours than half the rows.
	method := Method{Rows: n, Components: reference.Cols, Neighbors: min(neighborCount, (n-1)/2),
		CPDRows: min(n, distanceRows), MIDRows: min(n, sampledRows)}
	method.KNNRows = min(n, cmp.Or(max(0, options.Sample), DefaultSample(n)))
	method.TrustRows = method.KNNRows
	if n > allRanksUpTo {
		method.TrustRows = min(method.KNNRows, sampledRanks)
	}
	columns := options.Batch
	for _, batch := range options.Batch {
		method.Batch = append(method.Batch, batch.Name)
	}
	if options.Label != nil {
		method.Label = options.Label.Name
		columns = append(slices.Clip(columns), *options.Label)
	}
	for _, label := range columns {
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
	const perRow, perMapRow = 2*4*Components + 150, 40
	samples := 24<<20 + 5<<10*int64(min(data.Rows, sampledRows))
	return samples + int64(data.Rows)*int64(perRow+perMapRow*maps)
}
