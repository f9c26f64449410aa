// Package evaluate scores a map, from gtsne or any other tool, against its data.
package evaluate

import (
	"context"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/matrix"
	"gtsne/stages/internal/score"
)

// Options says how to score. The zero value uses no label and the default sample.
type Options struct {
	// Label gives each row a class.
	Label *arrowio.Column
	// Sample is the number of rows whose neighbours are judged. Zero means all of up to 100,000, and 20,000 of more.
	Sample int
	// Batch gives each row a batch, for BatchMixing.
	Batch *arrowio.Column
}

// Scores says how much of the data a map keeps. Each is 1 for a perfect map, but FalseGaps and Torn are 0.
type Scores struct {
	// KNN is the share of each point's 10 nearest neighbours that the map keeps.
	KNN float64
	// CPD is the Spearman correlation of the distances among 1,000 random points.
	CPD float64
	// Trustworthiness falls when a point's 10 neighbours on the map are far from it in the data.
	Trustworthiness float64
	// Triplets is how often the nearer of two random points to a third is still the nearer.
	Triplets float64
	// MID is the share of a point's nearest twentieth of all points that the map keeps.
	MID float64
	// Density is the correlation, between data and map, of the room that a point's 30 nearest neighbours take.
	Density float64
	// FalseGaps counts the gaps in the map that many true neighbours lie across, and Torn is the share of the points
	// that they cut off. Both are nil unless the map has 2 or 3 columns.
	FalseGaps *int
	Torn      *float64
	// BatchMixing is the share of a point's neighbours on the map that are of another batch, over that of a random
	// arrangement. It is nil without batches.
	BatchMixing *float64
	// LabelAgreement is the share of a point's neighbours on the map that have its label. It is nil without a label.
	LabelAgreement *float64
	// ClassNeighbors is KNN among the class means. It is nil without a label of 3 to 1,000 classes.
	ClassNeighbors *float64
	// Seen is how well the groups that show without colours match the label: their adjusted mutual information.
	// It is nil unless the map has 2 columns, and the label 2 to 1,000 classes.
	Seen *float64
}

// Score judges points against the first 50 centred principal components of data.
// It also returns each row's own KNN, which is NaN for a row outside the sample.
func Score(ctx context.Context, data matrix.Matrix, points *matrix.Dense, options Options) (Scores, []float64, error) {
	if data == nil || points == nil {
		return Scores{}, nil, fault.Input("the data or the map is nil")
	}
	reference, err := score.Reference(ctx, data)
	if err != nil {
		return Scores{}, nil, err
	}
	how := score.Options{Label: options.Label, Sample: options.Sample}
	if options.Batch != nil {
		how.Batch = []arrowio.Column{*options.Batch}
	}
	results, _, err := score.Maps(ctx, reference, []*matrix.Dense{points}, how)
	if err != nil {
		return Scores{}, nil, err
	}
	return Scores(results[0].Totals), results[0].RowKNN, nil
}
