package harmony

import (
	"context"
	"maps"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/numeric/points"
	"gtsne/stages"
	"gtsne/stages/internal/labels"
)

const (
	mostTheta = 20
	// A batch of fewer rows than this has too few of each type to tell its effect from their own.
	smallBatch = 20
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "harmony",
		Summary: "Remove the effects of batches from the components.",
		Version: 3,
		Inputs: []stages.Input{
			{Name: "data", Help: "the rows, usually principal components, with their labels",
				Kinds: []arrowio.Kind{arrowio.KindComponents, arrowio.KindMatrix}, Reads: stages.LabelsIn("batch")},
		},
		Params: []stages.Param{
			{Name: "batch", Type: stages.Strings, Required: true,
				Help: "the labels whose effects to remove, such as the sample or the donor"},
			{Name: "theta", Type: stages.Float, Default: defaultTheta, Max: mostTheta,
				Help: "how strongly each cluster is made to mix the batches"},
			{Name: "centroids", Type: stages.Int, Min: 2, Max: 2000, Auto: "one for 30 rows, at most 96",
				Help: "the number of soft clusters, in each of which a batch has its own effect"},
			{Name: "iterations", Type: stages.Int, Default: defaultIterations, Min: 1, Max: 1000,
				Help: "the most rounds of clustering and correction"},
			{Name: "seed", Type: stages.Int, Default: 0, Max: math.MaxInt32, Help: "seed of the clusters' start"},
		},
		Output:  arrowio.KindComponents,
		Resolve: resolve,
		Memory: func(params stages.Params, inputs map[string]arrowio.Header) int64 {
			data := inputs["data"]
			rows, cols := int64(data.Rows), int64(data.Cols)
			partialSums := 4 * (rows/rowsPerTask + 100) * (cols + 8) * int64(params.Int("centroids")+width)
			return points.DenseBytes(data.Rows, data.Cols, data.Sparse) + rows*(4*cols+24) + partialSums
		},
		Shape: func(_ context.Context, _ stages.Params, inputs map[string]arrowio.Header) arrowio.Header {
			return arrowio.Header{Rows: inputs["data"].Rows, Cols: inputs["data"].Cols}
		},
		Run: run,
	}
}

func resolve(params stages.Params, inputs map[string]arrowio.Header, warn stages.Printf) error {
	rows := inputs["data"].Rows
	params.Fill("centroids", defaultCentroids(rows))
	if asked, most := params.Int("centroids"), max(2, rows/2); asked > most {
		warn("centroids lowered from %d to %d: the data has %d rows", asked, most, rows)
		params["centroids"] = most
	}
	if len(params.Strings("batch")) == 0 {
		return fault.Input("batch names no label; give one such as the sample or the donor")
	}
	return points.EnoughRows(rows)
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	data, params := call.Inputs["data"], call.Params
	batches, err := labels.Pick(data.Labels, params.Strings("batch"))
	if err != nil {
		return stages.Result{}, fault.Input("batch: the data has %w\n  if it is a column of numbers, make it a label "+
			"with --features '!NAME'", err)
	}
	var record labels.Corrected
	for _, batch := range batches {
		record.Batch = append(record.Batch, batch.Name)
	}
	options := Options{
		Theta: params.Float("theta"), Centroids: params.Int("centroids"),
		Iterations: params.Int("iterations"), Seed: params.Int("seed"),
	}
	corrected, found, err := correct(ctx, data.Values, batches, options, call.Progress)
	if err != nil {
		return stages.Result{}, err
	}
	found.tell(call)
	result := data.Derive(arrowio.KindComponents, corrected)
	result.Labels, result.Features, result.Extras = data.Labels, data.Features, maps.Clone(data.Extras)
	return stages.Result{Artifact: result}, result.SetExtra(labels.CorrectedExtra, record)
}

func (o outcome) tell(call *stages.Call) {
	for _, name := range o.constant {
		call.Warn("every row has the same %q, so there is no effect of it to remove", name)
	}
	if o.iterations == 0 {
		return
	}
	call.Note("%d batches, corrected in %s", len(o.sizes), english.Some(o.iterations, "round"))
	if !o.settled {
		call.Warn("the correction had not settled after %s; raise iterations", english.Some(o.iterations, "round"))
	}
	if smallest := slices.Min(o.sizes); smallest < smallBatch {
		call.Warn("the batch %s has only %s, so its correction also takes away what sets these apart",
			o.names[slices.Index(o.sizes, smallest)], english.Some(smallest, "row"))
	}
}
