// Package model keeps what is needed to place new rows on a map; package transform places them.
package model

import (
	"context"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/matrix"
	"gtsne/stages/internal/geometry"
	"gtsne/stages/internal/savedmodel"
)

// Options are the settings of Build.
type Options struct {
	// Metric is the one that the map's neighbours were found with: "euclidean", the default, "cosine" or "correlation".
	Metric string
}

// Build returns the model of a map. Data holds the map's rows, usually as components; the model takes over
// the normalisation and the basis that its extras record, and its ids and labels.
func Build(ctx context.Context, data *arrowio.Artifact, points *matrix.Dense,
	options Options) (*arrowio.Artifact, error) {
	if data.Header().Cols == 0 || points == nil {
		return nil, fault.Input("a model needs a map, and data with at least one feature")
	}
	metric, _ := geometry.Pending(data, options.Metric)
	reference, err := savedmodel.New(data, points, metric)
	if err != nil {
		return nil, err
	}
	if err := reference.MeasureSpacing(ctx); err != nil {
		return nil, err
	}
	return reference.Artifact(data)
}
