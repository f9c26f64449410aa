package harmony

import (
	"context"
	"maps"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/machine"
	"gtsne/internal/base/parallel"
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
		Version: 4,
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
			{Name: "force", Type: stages.Bool, Default: false,
				Help: "correct also a batch that has too little in common with the rest"},
			{Name: "seed", Type: stages.Int, Default: 0, Max: math.MaxInt32, Help: "seed of the clusters' start"},
		},
		Output:  arrowio.KindComponents,
		Resolve: resolve,
		Memory: func(params stages.Params, inputs map[string]arrowio.Header) int64 {
			data := inputs["data"]
			rows, cols := int64(data.Rows), int64(data.Cols)
			const samples = 6 << 20 // on which batches are compared
			partialSums := 4 * (rows / rowsPerTask) * (cols + 8) * int64(params.Int("centroids")+width)
			return points.DenseBytes(data.Rows, data.Cols, data.Sparse) + rows*(8*cols+48) + partialSums + samples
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
		Iterations: params.Int("iterations"), Force: params.Bool("force"), Seed: params.Int("seed"),
	}
	corrected, found, err := correct(ctx, data.Values, batches, options, call.Progress)
	if err != nil {
		return stages.Result{}, err
	}
	found.tell(call.Note, call.Warn)
	result := data.Derive(arrowio.KindComponents, corrected)
	result.Labels, result.Features, result.Extras = data.Labels, data.Features, maps.Clone(data.Extras)
	result.About = data.About // the rows move within their space
	return stages.Result{Artifact: result}, result.SetExtra(labels.CorrectedExtra, record)
}

// claim asks for what the sums and shifts of the groups take, and each thread's equations.
func (d *design) claim(ctx context.Context, cols, centroids int) error {
	const bytesPerSum, bytesPerTerm = 24, 24
	first, _ := slices.BinarySearch(d.label, 1)
	sums := int64(len(d.groups)) * int64(cols+8) * int64(centroids+width)
	terms := int64(len(d.sizes)) * int64(len(d.sizes)-first) * int64(parallel.Workers(ctx))
	return machine.Claim(ctx, bytesPerSum*sums+bytesPerTerm*terms,
		english.Count(len(d.groups))+" batches (correct for fewer labels, or lower centroids)")
}
