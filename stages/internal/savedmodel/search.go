package savedmodel

import (
	"context"
	"math"
	"slices"

	"gtsne/internal/numeric/kernel"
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

// Isolation returns a function, for one thread, that measures how far each of k rows of the reference lies from the
// others: the mean squared distance to its few nearest among them. No two are more than twice reach apart.
func (s Search) Isolation(k int) func(rows []int32, reach float64) []float64 {
	const few = 5
	scaled, residual := matrix.NewDense(k, s.reference.Cols), make([]float32, s.reference.Cols)
	among, isolation := matrix.NewDense(k, k), make([]float64, k)
	count := min(few, k-1)
	selector, index, squared := neighbors.NewSelector(count), make([]int32, count), make([]float32, count)
	return func(rows []int32, reach float64) []float64 {
		scale := float32(1 / max(reach, 1e-38)) // so that the squares fit float32 in any units
		clear(scaled.Data)
		for n, row := range rows {
			kernel.Residual(residual, s.reference.Row(int(row)), s.reference.Row(int(rows[0])))
			kernel.AddScaled(scaled.Row(n), scale, residual)
			for m := range n {
				gap := kernel.SquaredDistance(scaled.Row(n), scaled.Row(m))
				among.Row(n)[m], among.Row(m)[n] = gap, gap
			}
		}
		clear(isolation)
		for n := range rows {
			selector.Nearest(index, squared, among.Row(n), n)
			for _, gap := range squared {
				isolation[n] += float64(gap) * reach * reach / float64(count)
			}
		}
		return isolation
	}
}
