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
	// prune leaves out the entries below this share of a typical one.
	prune float64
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
	if err := points.Present(x); err != nil {
		return nil, 0, err
	}
	p, seen, err := affinities(ctx, x, options, nil)
	return p, seen.recall, err
}

// findings is what a search has to tell the user.
type findings struct {
	recall float64
	copies copies
	// typical is the entry that a pruned P was cut by.
	typical float64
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
	options.Perplexity = perplexity
	w, seen, err := findWeights(ctx, x, options, progress)
	if err != nil {
		return nil, findings{}, err
	}
	p, typical, err := fromWeights(ctx, w, neighborCount(perplexity, rows), options.prune)
	seen.typical = typical
	return p, seen, err
}

// findWeights returns the graph of neighbours with p(j|i) in place of their distances.
func findWeights(ctx context.Context, x matrix.Matrix, options Options,
	progress func(done, total int)) (*neighbors.Graph, findings, error) {
	rows, cols := x.Shape()
	k := neighborCount(options.Perplexity, rows)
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
		if err == nil && method == "approximate" && options.prune > 0 {
			return findHeaviest(ctx, x.(*matrix.Dense), k, options, progress)
		}
		if err == nil {
			graph, recall, err = search(ctx, x.(*matrix.Dense), k, method, progress)
		}
	}
	if err != nil {
		return nil, findings{}, err
	}
	marked := make([]bool, rows)
	for i := range marked {
		_, distances := graph.Row(i)
		marked[i] = onlyCopies(distances)
	}
	return graph, findings{recall: recall, copies: mostCopies(x, marked)}, calibrate(ctx, graph, options.Perplexity)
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

// fromWeights uses up w, whose rows are in index order and hold the heaviest of the given number of neighbours.
// The typical entry is 0 unless P is pruned.
func fromWeights(ctx context.Context, w *neighbors.Graph, searched int,
	prune float64) (p *matrix.Sparse, typical float64, err error) {
	if prune > 0 {
		return prunedSymmetrize(ctx, w, searched, prune, windowEdges(len(w.Index)))
	}
	p, err = symmetrize(ctx, w, windowEdges(len(w.Index)))
	return p, 0, err
}
