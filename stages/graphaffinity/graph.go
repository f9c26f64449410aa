// Package graphaffinity turns a neighbour graph from another tool, such as scanpy's connectivities, into t-SNE's P.
package graphaffinity

import (
	"cmp"
	"context"
	"slices"

	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/machine"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/neighbors"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// lonelyLinks is how many of its nearest rows a row without neighbours is linked to.
const lonelyLinks = 5

type edge struct {
	from, to int32
	weight   float64
}

// Affinities returns P = (W + W') / 2N, where W is the N x N graph without its diagonal, and with each row scaled to
// sum to 1. A row without neighbours would drift off and look like an outlier, so it is linked to its nearest rows
// in x; lonely counts those.
func Affinities(ctx context.Context, graph, x matrix.Matrix) (p *matrix.Sparse, lonely int, err error) {
	for _, m := range []matrix.Matrix{graph, x} {
		if _, err := points.Largest(ctx, m); err != nil {
			return nil, 0, err
		}
	}
	rows, _ := x.Shape()
	if height, width := graph.Shape(); height != rows || width != rows {
		return nil, 0, fault.Input("the graph is %s x %s, but the data has %s; it needs a row and a column for each",
			english.Count(height), english.Count(width), english.Some(rows, "row"))
	}
	if err := points.EnoughRows(rows); err != nil {
		return nil, 0, err
	}
	if err := machine.Claim(ctx, bytesFor(graph), "the graph (keep fewer neighbours)"); err != nil {
		return nil, 0, err
	}
	edges, err := edgesOf(graph)
	if err != nil {
		return nil, 0, err
	}
	alone := unlinked(edges, rows)
	if 2*len(alone) > rows {
		return nil, 0, fault.Input("%s of the %s rows have no neighbour in the graph; compute it again on these rows",
			english.Count(len(alone)), english.Count(rows))
	}
	if len(alone) > 0 {
		links, err := linksOf(ctx, matrix.ToDense(x), alone)
		if err != nil {
			return nil, 0, err
		}
		edges = append(edges, links...)
	}
	p, err = symmetrize(ctx, edges, rows)
	return p, len(alone), err
}

// bytesFor covers the graph itself, its edges, their entries in both directions, and P.
func bytesFor(graph matrix.Matrix) (bytes int64) {
	const perValue, perEdge = 8, 48
	rows, _ := graph.Shape()
	for row := range rows {
		for _, weight := range points.StoredRow(graph, row) {
			if bytes += perValue; weight != 0 {
				bytes += perEdge
			}
		}
	}
	return bytes
}

func edgesOf(graph matrix.Matrix) (edges []edge, err error) {
	if sparse, ok := graph.(*matrix.Sparse); ok {
		edges = make([]edge, 0, len(sparse.Values))
	}
	rows, _ := graph.Shape()
	for row := range rows {
		edges = appendEdges(edges, graph, row)
	}
	if k := slices.IndexFunc(edges, func(e edge) bool { return e.weight < 0 }); k >= 0 {
		return nil, fault.Input("row %d, column %d of the graph is %v; a weight is not below 0",
			edges[k].from+1, edges[k].to+1, float32(edges[k].weight))
	}
	return edges, nil
}

// appendEdges adds those that leave one row for another.
func appendEdges(edges []edge, graph matrix.Matrix, from int) []edge {
	var columns []int32
	if sparse, ok := graph.(*matrix.Sparse); ok {
		columns, _ = sparse.Row(from)
	}
	for to, weight := range points.StoredRow(graph, from) {
		if columns != nil {
			to = int(columns[to])
		}
		if weight < 0 || weight > 0 && from != to {
			edges = append(edges, edge{int32(from), int32(to), float64(weight)})
		}
	}
	return edges
}

// unlinked returns the rows that no edge leaves.
func unlinked(edges []edge, rows int) (alone []int32) {
	linked := make([]bool, rows)
	for _, e := range edges {
		linked[e.from] = true
	}
	for i := range linked {
		if !linked[i] {
			alone = append(alone, int32(i))
		}
	}
	return alone
}

func linksOf(ctx context.Context, x *matrix.Dense, alone []int32) (links []edge, err error) {
	finder, err := neighbors.NewFinder(ctx, x)
	if err != nil {
		return nil, err
	}
	nearest, err := finder.Query(ctx, points.Pick(x, alone), min(lonelyLinks+1, x.Rows))
	if err != nil {
		return nil, err
	}
	for at, from := range alone {
		index, _ := nearest.Row(at)
		for _, to := range index {
			if to != from {
				links = append(links, edge{from, to, 1})
			}
		}
	}
	return links, nil
}

func symmetrize(ctx context.Context, edges []edge, rows int) (*matrix.Sparse, error) {
	sums, starts := make([]float64, rows), make([]int, rows+1)
	for _, e := range edges {
		sums[e.from] += e.weight
		starts[e.from+1]++
		starts[e.to+1]++
	}
	for i := range rows {
		starts[i+1] += starts[i]
	}
	type entry struct {
		column int32
		value  float32
	}
	entries, next := make([]entry, 2*len(edges)), slices.Clone(starts)
	for _, e := range edges {
		value := float32(e.weight / sums[e.from] / float64(2*rows))
		entries[next[e.from]], entries[next[e.to]] = entry{e.to, value}, entry{e.from, value}
		next[e.from]++
		next[e.to]++
	}
	err := parallel.Ranges(ctx, rows, 1024, func(_, from, to int) {
		for i := from; i < to; i++ {
			slices.SortFunc(entries[starts[i]:starts[i+1]], func(a, b entry) int {
				return cmp.Compare(a.column, b.column)
			})
		}
	})
	p := &matrix.Sparse{Rows: rows, Cols: rows, Offsets: make([]int64, rows+1),
		Columns: make([]int32, 0, len(entries)), Values: make([]float32, 0, len(entries))}
	for i := range rows {
		row := entries[starts[i]:starts[i+1]]
		for k, e := range row {
			if k > 0 && e.column == row[k-1].column {
				p.Values[len(p.Values)-1] += e.value
			} else {
				p.Columns, p.Values = append(p.Columns, e.column), append(p.Values, e.value)
			}
		}
		p.Offsets[i+1] = int64(len(p.Values))
	}
	return p, err
}
