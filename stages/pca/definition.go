package pca

import (
	"context"
	"fmt"
	"maps"

	"gtsne/arrowio"
	"gtsne/internal/base/digest"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/ingest/about"
	"gtsne/internal/numeric/eigen"
	"gtsne/internal/numeric/points"
	"gtsne/internal/numeric/stream"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/geometry"
)

const mostComponents = 500

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "pca",
		Summary: "Reduce the features to their leading principal components.",
		Version: 5,
		Inputs: []stages.Input{
			{Name: "data", Help: "the rows, dense or sparse",
				Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents}, Streams: true,
				Reads: stages.NoLabels},
		},
		Params: []stages.Param{
			{Name: "components", Type: stages.Int, Min: 1, Max: mostComponents,
				Auto: "50, at most the number of rows or features", Help: "how many components to keep"},
			{Name: "wide", Type: stages.Bool, Default: false, Help: "let auto keep 500 components in place of 50"},
			{Name: "center", Type: stages.Bool, Default: true,
				Help: "subtract each feature's mean first; the paper does not"},
			geometry.Param(),
			{Name: "check", Type: stages.Bool, Default: true,
				Help: "test on a sample whether the components lose neighbours that are more than noise, and warn if " +
					"so"},
		},
		Output:  arrowio.KindComponents,
		Resolve: resolve,
		Memory:  memory,
		Shape: func(_ context.Context, params stages.Params, inputs map[string]arrowio.Header) arrowio.Header {
			return arrowio.Header{Rows: inputs["data"].Rows, Cols: params.Int("components")}
		},
		Run: run,
	}
}

func resolve(params stages.Params, inputs map[string]arrowio.Header, warn stages.Printf) error {
	data := inputs["data"]
	most := min(data.Rows, data.Cols)
	if params.Bool("wide") {
		params.Fill("components", min(mostComponents, most))
	}
	params.Fill("components", min(defaultComponents, most))
	if asked := params.Int("components"); asked > most {
		warn("components lowered from %d to %d: the data has %d rows and %d features", asked, most, data.Rows,
			data.Cols)
		params["components"] = most
	}
	if params.String("metric") == geometry.Precomputed && !params.Bool("center") {
		warn("center has no effect: distances know no origin")
	}
	return points.EnoughRows(data.Rows)
}

func memory(params stages.Params, inputs map[string]arrowio.Header) int64 {
	rows, cols, count := int64(inputs["data"].Rows), int64(inputs["data"].Cols), params.Int("components")
	// The basis, and for each pair of its vectors the small matrix twice and about one rotation.
	vectors := int64(eigen.MostVectors(int(cols), count))
	krylov := 8*cols*(vectors+2*int64(count)) + 32*vectors*vectors
	var copies int64
	if !inputs["data"].Streamed {
		copies = geometry.CopyBytes(inputs["data"], params.String("metric"))
	}
	if params.Bool("check") {
		copies += 4 * min(inputs["data"].Stored, max(sampledValues, fewestSampled*inputs["data"].Stored/max(rows, 1)))
	}
	return 4*rows*int64(count+2) + copies + krylov + cols*max(16*min(cols, largestFormed), 48*chunks)
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	data := call.Inputs["data"]
	apply, metric := geometry.Pending(data, call.Params.String("metric"))
	// The passes are many, so a stream is held if it can be.
	room := stream.Room(call.MemoryLimit)
	if apply != geometry.Euclidean {
		room = room * 2 / 3 // the values are copied
	}
	x, err := stream.HoldWithin(ctx, data.Values, room)
	if err != nil {
		return stages.Result{}, err
	}
	switch {
	case apply == geometry.Precomputed && stream.Is(x):
		return stages.Result{}, fault.Input("most of the values are 0, so they are no matrix of distances")
	case apply == geometry.Precomputed:
	case !stream.Is(x) && geometry.LooksLikeDistances(ctx, x):
		call.Warn("the data is square and symmetric with a zero diagonal, but is mapped as features; if it holds " +
			"distances, use embed --distances or the metric precomputed")
	default:
		counts.WarnIfRaw(data, call.Warn)
	}
	options := Options{Components: call.Params.Int("components"), Uncentered: !call.Params.Bool("center"),
		Metric: apply}
	found, err := fit(ctx, x, options, call.Params.Bool("check"), call.Progress)
	if err != nil {
		return stages.Result{}, err
	}
	found.tell(call, data.Header())
	result := data.Derive(arrowio.KindComponents, found.scores)
	result.Labels, result.Extras = data.Labels, maps.Clone(data.Extras)
	geometry.Mark(result, metric)
	for c := range found.scores.Cols {
		result.Features = append(result.Features, fmt.Sprintf("PC_%d", c+1))
	}
	if apply != geometry.Precomputed {
		found.basis.Features, found.basis.About = data.Features, data.About
	}
	err = result.SetExtra("pca", found.basis)
	space := about.Space{Source: "pca", Digest: digest.Bytes(result.Extras["pca"])}
	result.About = arrowio.Description{Scale: about.Coordinates, Space: space}
	return stages.Result{Artifact: result}, err
}

func (f fitted) tell(call *stages.Call, data arrowio.Header) {
	count := english.Some(f.scores.Cols, "component")
	if f.scores.Cols < data.Cols {
		call.Note("%.1f%% of the variance is kept in %s", 100*f.basis.Share, count)
	}
	if f.flat > 0 {
		call.Warn("the %s metric finds no direction in %s of %s, whose values are all zero or all equal; they count "+
			"as identical, and as equally far from all the "+
			"rest", f.basis.Metric, english.Count(f.flat), english.Some(data.Rows, "row"))
	}
	if f.lost > 0 {
		call.Warn("the cut to %s loses %.0f%% of each row's nearest neighbours, and these are more than noise, so "+
			"the map may blur real groups; use embed --no-pca, or more components", count, 100*f.lost)
	}
}
