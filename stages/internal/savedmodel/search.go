package savedmodel

import (
	"context"
	"math"
	"slices"

	"gtsne/internal/numeric/neighbors"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/internal/geometry"
)

// Search finds neighbours in the reference under its metric.
type Search struct {
	reference *matrix.Dense
	finder    *neighbors.Finder
	metric    string
}

// Search indexes the reference.
func (m *Model) Search(ctx context.Context) (Search, error) {
	reference, err := geometry.DenseRows(ctx, m.Rows, m.Metric)
	if err != nil {
		return Search{}, err
	}
	finder, err := neighbors.NewFinder(ctx, reference)
	return Search{reference, finder, m.Metric}, err
}

func squaredDistance(a, b []float32) (sum float64) {
	for c := range a {
		gap := float64(a[c]) - float64(b[c])
		sum += gap * gap
	}
	return sum
}

// Nearest returns the k nearest rows of the reference for each query, and their squared distances, one query after
// another. The distances are float64, which holds them in any units.
func (s Search) Nearest(ctx context.Context, queries *matrix.Dense,
	k int) (rows []int32, squared []float64, err error) {
	queries, err = geometry.DenseRows(ctx, queries, s.metric)
	if err != nil {
		return nil, nil, err
	}
	graph, err := s.finder.Query(ctx, queries, k)
	if err != nil {
		return nil, nil, err
	}
	squared = make([]float64, len(graph.Index))
	for at, row := range graph.Index {
		squared[at] = squaredDistance(s.reference.Row(int(row)), queries.Row(at/k))
	}
	return graph.Index, squared, nil
}

// MeasureSpacing sets Spacing to the 99th percentile, over a sample, of the distance to the nearest other row.
func (m *Model) MeasureSpacing(ctx context.Context) error {
	const sampleRows = 1000
	sample := points.Pick(m.Rows, points.Sample(points.Random(0, 0), m.Rows.Rows, sampleRows))
	search, err := m.Search(ctx)
	if err != nil {
		return err
	}
	_, squared, err := search.Nearest(ctx, sample, 2)
	if err != nil {
		return err
	}
	nearest := make([]float64, sample.Rows)
	for i := range nearest {
		nearest[i] = squared[2*i+1] // the first is the row itself
	}
	slices.Sort(nearest)
	m.Spacing = math.Sqrt(nearest[len(nearest)*99/100])
	return nil
}
