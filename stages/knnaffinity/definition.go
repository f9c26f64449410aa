package knnaffinity

import (
	"context"
	"math"

	"gtsne/arrowio"
	"gtsne/internal/numeric/neighbors"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/geometry"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "knn-affinity",
		Summary: "Find each row's neighbours and weigh them into t-SNE's P.",
		Version: 8,
		Inputs: []stages.Input{
			{Name: "data", Help: "the rows, usually principal components",
				Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents},
				Reads: stages.NoLabels},
		},
		Params: []stages.Param{
			{Name: "perplexity", Type: stages.Float, Default: defaultPerplexity, Min: 1, Max: 1000,
				Help: "the effective number of neighbours; three times as many are searched"},
			geometry.Param(),
			{Name: "search", Type: stages.Choice, Default: "auto",
				Choices: []string{"auto", "exact", "approximate", "vptree"},
				Help: "auto is exact below 20,000 rows and approximate from there; " +
					"vptree is the paper's exact search"},
			{Name: "neighbors", Type: stages.Path, Default: "",
				Help: "a table of cell, neighbor and distance to use in place of the search"},
			{Name: "prune", Type: stages.Float, Default: 0., Max: 1,
				Help: "leave out the entries that optimize would drop at this prune, which saves time and memory"},
			{Name: "prune_from", Type: stages.Int, Default: 0, Max: math.MaxInt32,
				Help: "the number of rows from which prune applies"},
		},
		Output:  arrowio.KindAffinity,
		Resolve: resolve,
		Memory:  memory,
		Shape:   shape,
		Run:     run,
	}
}

// isPairwise is findWeights' test, for data that is not loaded yet.
func isPairwise(data arrowio.Header, metric string) bool {
	return metric == geometry.Precomputed && data.Kind == arrowio.KindMatrix || data.Sparse &&
		staysSparse(data.Rows, data.Cols, data.Stored)
}

func memory(params stages.Params, inputs map[string]arrowio.Header) int64 {
	data, metric := inputs["data"], params.String("metric")
	k := neighborCount(params.Float("perplexity"), data.Rows)
	// The graph takes 8 bytes an edge, P up to 16, and a window of the transpose about 2.
	perRow, perValue := 26*k, int64(5)
	if prune := params.Float("prune"); prune > 0 && params.String("search") == "approximate" {
		// P's share falls with prune. The index is gone by then, so that it counts only where it is the larger.
		pruned := int(min(16, .7/prune) * float64(k))
		perRow, perValue = max(10*heaviestCount(k, prune)+max(pruned, 5*data.Cols), 2*pruned), 0
	}
	bytes := int64(perRow) * int64(data.Rows)
	switch {
	case metric == geometry.Precomputed:
		return bytes + points.DenseBytes(data.Rows, data.Cols, data.Sparse)
	case isPairwise(data, metric) && params.String("search") == "exact":
		return bytes + 8*data.Stored + geometry.CopyBytes(data, metric)
	}
	data.Stored = int64(data.Rows) * int64(data.Cols)
	return bytes + points.DenseBytes(data.Rows, data.Cols, data.Sparse) + geometry.CopyBytes(data, metric) +
		perValue*data.Stored
}

// shape counts on each row's own neighbours or, once P is pruned, on fewer than any data has been seen to keep.
func shape(_ context.Context, params stages.Params, inputs map[string]arrowio.Header) arrowio.Header {
	rows := inputs["data"].Rows
	perRow := float64(neighborCount(params.Float("perplexity"), rows))
	if prune := params.Float("prune"); prune > 0 {
		perRow *= min(.5, .03/prune)
	}
	return arrowio.Header{Rows: rows, Cols: rows, Sparse: true, Stored: int64(perRow * float64(rows))}
}

func resolve(params stages.Params, inputs map[string]arrowio.Header, warn stages.Printf) error {
	rows := inputs["data"].Rows
	if err := points.EnoughRows(rows); err != nil {
		return err
	}
	if asked, most := params.Float("perplexity"), highestPerplexity(rows); asked > most {
		warn("perplexity lowered from %g to %.4g: the data has %d rows", asked, most, rows)
		params["perplexity"] = most
	}
	if rows < params.Int("prune_from") {
		params["prune"] = 0.
	}
	params["prune_from"] = 0 // it has had its effect, and so stays out of the key
	if params.String("neighbors") == "" {
		metric := params.String("metric")
		params["search"] = chooseSearch(params.String("search"), rows, isPairwise(inputs["data"], metric))
		if metric == geometry.Precomputed && inputs["data"].Kind == arrowio.KindMatrix && params["search"] != "exact" {
			warn("search has no effect: the neighbours come from the matrix of distances")
			params["search"] = "exact"
		}
	} else if params.String("search") != "auto" {
		warn("search has no effect: the neighbours come from a table")
	}
	return nil
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	data := call.Inputs["data"]
	apply, metric := geometry.Pending(data, call.Params.String("metric"))
	p, typical, err := affinitiesOf(ctx, call, data, apply)
	if err != nil {
		return stages.Result{}, err
	}
	result := data.Derive(arrowio.KindAffinity, p)
	geometry.Mark(result, metric)
	if typical > 0 {
		err = result.SetExtra("typical_entry", typical)
	}
	return stages.Result{Artifact: result}, err
}

func affinitiesOf(ctx context.Context, call *stages.Call, data *arrowio.Artifact,
	metric string) (p *matrix.Sparse, typical float64, err error) {
	options := Options{Perplexity: call.Params.Float("perplexity"), Metric: metric,
		Search: call.Params.String("search"), prune: call.Params.Float("prune")}
	if path := call.Params.String("neighbors"); path != "" {
		if metric != geometry.Euclidean {
			call.Warn("metric has no effect on P: the distances come from a table")
		}
		graph, err := readNeighbors(ctx, path, data.ID, options.Perplexity, call.Warn)
		if err == nil {
			err = calibrate(ctx, graph, options.Perplexity)
		}
		if err != nil {
			return nil, 0, err
		}
		return fromWeights(ctx, graph, graph.K, options.prune)
	}
	p, seen, err := affinities(ctx, data.Values, options, call.Progress)
	if err != nil {
		return nil, 0, err
	}
	if options.Search == "approximate" {
		call.Note("approximate neighbours: recall %.3f on %d sampled rows", seen.recall,
			min(neighbors.SampleRows, p.Rows/2))
	}
	if c := seen.copies; c.distort(p.Rows) {
		call.Warn("%d of %d rows are identical, the first in row %d (%s); so many in one spot squeeze the rest of "+
			"the map. If they are empty cells or repeats, drop them", c.count, p.Rows, c.first+1, data.ID.Text(c.first))
	}
	return p, seen.typical, nil
}
