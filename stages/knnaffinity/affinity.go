// Package knnaffinity finds each row's neighbours and turns their distances into t-SNE's P.
package knnaffinity

import (
	"cmp"
	"context"

	"gtsne/internal/base/fault"
	"gtsne/internal/numeric/neighbors"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/internal/geometry"
)

// Options are the settings of Affinities. The zero value holds the defaults.
type Options struct {
	// Perplexity is 30 if zero, and is lowered to a third of the other rows.
	Perplexity float64
	// Metric is "euclidean", "cosine", "correlation", or "precomputed" for a square matrix of distances.
	Metric string
	// Search is "auto", "exact", "approximate" or "vptree".
	Search string
}

const (
	defaultPerplexity = 30.
	// approximateFrom is the number of rows from which the approximate search is clearly the faster.
	approximateFrom = 20_000
)

func neighborCount(perplexity float64, rows int) int { return min(rows-1, int(3*perplexity+1e-9)) }
func highestPerplexity(rows int) float64             { return float64(rows-1) / 3 }

// chooseSearch is told whether the data is better searched pair by pair, which is exact.
func chooseSearch(search string, rows int, pairwise bool) string {
	switch {
	case search != "auto" && search != "":
		return search
	case rows >= approximateFrom && !pairwise:
		return "approximate"
	}
	return "exact"
}

// Affinities returns the N x N matrix P = (p(j|i) + p(i|j)) / 2N over each row's 3 x perplexity nearest rows.
// Recall is the share of true neighbours found: 1, or for the approximate search as measured on a sample.
func Affinities(ctx context.Context, x matrix.Matrix, options Options) (p *matrix.Sparse, recall float64, err error) {
	p, seen, err := affinities(ctx, x, options, nil)
	return p, seen.recall, err
}

// findings is what a search has to tell the user.
type findings struct {
	recall float64
	copies copies
}

func affinities(ctx context.Context, x matrix.Matrix, options Options,
	progress func(done, total int)) (*matrix.Sparse, findings, error) {
	rows, _ := x.Shape()
	if err := points.EnoughRows(rows); err != nil {
		return nil, findings{}, err
	}
	perplexity := min(cmp.Or(options.Perplexity, defaultPerplexity), highestPerplexity(rows))
	if !(perplexity >= 1) {
		return nil, findings{}, fault.Input("perplexity is %v; it must be at least 1", options.Perplexity)
	}
	graph, seen, err := findNeighbors(ctx, x, neighborCount(perplexity, rows), options, progress)
	if err != nil {
		return nil, findings{}, err
	}
	p, err := fromGraph(ctx, graph, perplexity)
	return p, seen, err
}

func findNeighbors(ctx context.Context, x matrix.Matrix, k int, options Options,
	progress func(done, total int)) (*neighbors.Graph, findings, error) {
	rows, cols := x.Shape()
	sparse, isSparse := x.(*matrix.Sparse)
	pairwise := options.Metric == geometry.Precomputed || isSparse && staysSparse(rows, cols, int64(len(sparse.Values)))
	method := chooseSearch(options.Search, rows, pairwise)
	var graph *neighbors.Graph
	var err error
	recall := 1.
	switch {
	case options.Metric == geometry.Precomputed:
		graph, err = searchGiven(ctx, x, k, progress)
	case pairwise && method == "exact":
		x, err = prepare(ctx, x, options.Metric, true)
		if err == nil {
			distances := bySharedFeatures(x.(*matrix.Sparse), options.Metric == geometry.Correlation)
			graph, err = searchPairs(ctx, rows, k, distances, progress)
		}
	default:
		x, err = prepare(ctx, x, options.Metric, false)
		if err == nil {
			graph, recall, err = search(ctx, x.(*matrix.Dense), k, method, progress)
		}
	}
	if err != nil {
		return nil, findings{}, err
	}
	return graph, findings{recall, mostCopies(x, graph)}, nil
}

func prepare(ctx context.Context, x matrix.Matrix, metric string, keepSparse bool) (matrix.Matrix, error) {
	x, _, err := points.Prepare(ctx, x)
	if err != nil {
		return nil, err
	}
	if !keepSparse {
		x = matrix.ToDense(x)
	}
	x, _, err = geometry.Rows(ctx, x, metric)
	return x, err
}

func search(ctx context.Context, x *matrix.Dense, k int, method string,
	progress func(done, total int)) (*neighbors.Graph, float64, error) {
	switch method {
	case "exact":
		graph, err := neighbors.Exhaustive(ctx, x, k, progress)
		return graph, 1, err
	case "vptree":
		graph, err := neighbors.VantagePoint(ctx, x, k, progress)
		return graph, 1, err
	case "approximate":
		return neighbors.Approximate(ctx, x, k, progress)
	}
	return nil, 0, fault.Input("search is %q; it must be auto, exact, approximate or vptree", method)
}

// fromGraph overwrites the graph, whose rows are in index order.
func fromGraph(ctx context.Context, graph *neighbors.Graph, perplexity float64) (*matrix.Sparse, error) {
	if err := calibrate(ctx, graph, perplexity); err != nil {
		return nil, err
	}
	return symmetrize(ctx, graph, windowEdges(len(graph.Index)))
}
