// Package geometry says under which metric an artifact was made, so that all the steps of a map can share one.
//
// Components carry their metric in them: the plain distances among the components of unit rows are cosine distances.
// So only the steps that see the features themselves have a metric to apply.
package geometry

import (
	"cmp"
	"context"
	"encoding/json"
	"strconv"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages"
)

// The metrics. Under Precomputed, a row holds its distance to every row.
const (
	Euclidean   = "euclidean"
	Cosine      = "cosine"
	Correlation = "correlation"
	Precomputed = "precomputed"
)

const extraName = "metric"

// Param is the parameter by which a stage takes a metric.
func Param() stages.Param {
	return stages.Param{
		Name: "metric", Type: stages.Choice, Default: Euclidean,
		Choices: []string{Euclidean, Cosine, Correlation, Precomputed},
		Help:    "the distance between rows; precomputed takes the data for a square matrix of distances",
	}
}

// Of returns the metric under which an artifact was made.
func Of(a *arrowio.Artifact) string {
	var metric string
	if a.Extra(extraName, &metric) != nil && a.Kind == arrowio.KindAffinity {
		metric = stages.Params(a.Params).String("metric") // all that the first release recorded
	}
	return cmp.Or(metric, Euclidean)
}

// Mark records a metric for Of. The Euclidean one needs no mark.
func Mark(a *arrowio.Artifact, metric string) {
	if metric == Euclidean {
		return
	}
	if a.Extras == nil {
		a.Extras = map[string]json.RawMessage{}
	}
	a.Extras[extraName] = []byte(strconv.Quote(metric))
}

// Pending returns what a stage that is asked for a metric must still apply to data, and the metric of its result.
func Pending(data *arrowio.Artifact, asked string) (apply, result string) {
	if held := Of(data); asked == held || asked == Euclidean || asked == "" {
		return Euclidean, held
	}
	return asked, asked
}

// Inherit gives a map the metric of its affinities, and warns if its large-scale layout or its start has another.
func Inherit(result *arrowio.Artifact, call *stages.Call) {
	metric := Of(call.Inputs["affinity"])
	Mark(result, metric)
	for _, name := range []string{"macro", "init"} {
		other := call.Inputs[name]
		if other != nil && other.Kind != arrowio.KindMatrix && other.Kind != arrowio.KindMap && Of(other) != metric {
			call.Warn("the pipeline mixes geometries, which can tear groups apart: the metric of affinity is %s, and "+
				"that of %s is %s; set the metric on a pca step that all the others follow", metric, name, Of(other))
			return
		}
	}
}

// Rows returns rows whose Euclidean distances rank as the metric does, and how many of them have no direction.
// A sparse matrix stays sparse, so under Correlation its rows are still to be centred.
func Rows(ctx context.Context, x matrix.Matrix, metric string) (rows matrix.Matrix, flat int, err error) {
	switch metric {
	case "", Euclidean:
		return x, 0, nil
	case Cosine, Correlation:
		return points.UnitRows(ctx, x, metric == Correlation)
	}
	return nil, 0, fault.Input("metric is %q; it must be euclidean, cosine, correlation or precomputed", metric)
}

// DenseRows is Rows with nothing left to do.
func DenseRows(ctx context.Context, x matrix.Matrix, metric string) (*matrix.Dense, error) {
	x, _, err := Rows(ctx, matrix.ToDense(x), metric)
	if err != nil {
		return nil, err
	}
	return matrix.ToDense(x), nil
}

// CopyBytes returns the size of the copy that Rows makes.
func CopyBytes(data arrowio.Header, metric string) int64 {
	if metric != Cosine && metric != Correlation {
		return 0
	}
	return 4 * data.Stored
}
