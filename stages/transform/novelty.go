package transform

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/neighbors"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/geometry"
	"gtsne/stages/kmeans"
)

// The reference's components leave out the genes that mark a type which it lacks, so there such cells look like their
// nearest kin. What is left out of one cell is mostly noise. But neighbouring cells of a new type have it in common.
const (
	// A sample of the new cells is judged, each with its nearest companions.
	judgedRows, judgedValues, companions = 5000, 1 << 24, 10
	// Cells of known types have up to .06 of what is left out in common, and those of missing types from .07 on.
	novelShare = .075
	// A condition that changes every type changes some much more, as interferon does monocytes. So where unrelated
	// cells have more than usualShare, a cell must have overUnrelated times their excess.
	usualShare, overUnrelated = .03, 6
	// The components fit a type of m reference cells with 1/m of their noise, which is the leverage of its place.
	// That share, with a margin, comes on top of commonShare.
	commonShare, overLeverage = .045, 1.5
	// Fewer cells than fewestNovel get a low confidence, but no warning: most references have too few of some type.
	fewestNovel = 15
	// The sample is cut into regions. Two are unrelated if their squared distance is this share of the reference's
	// variance, and it takes fewestUnrelated cells to tell what they have in common.
	regions, unrelatedFrom, fewestUnrelated = 16, .5, 20
)

// novelty is a sample of the new cells, with how far each is from anything in the reference.
type novelty struct {
	rows []int32
	// scores is above 1 for a cell of a group that fits nothing.
	scores []float64
	// leftOut holds what the components leave out of each cell.
	components, leftOut *matrix.Dense
}

// judgeNovelty returns nil where there are too few cells, or no genes that components could leave out.
func (p *projector) judgeNovelty(ctx context.Context) (*novelty, error) {
	candidates := slices.DeleteFunc(counts.AllGenes(p.rows), func(i int32) bool { return p.empty[i] })
	if p.reference.Basis == nil || !p.reference.HasGenes() || len(candidates) <= companions {
		return nil, nil
	}
	size := min(judgedRows, max(judgedRows/10, judgedValues/len(p.used)))
	n := &novelty{rows: lists.Pick(candidates, points.Sample(points.Random(0, 12), len(candidates), size))}
	components, err := p.split(ctx, n)
	if err != nil {
		return nil, err
	}
	n.components = components
	graph, err := neighbors.Exhaustive(ctx, components, companions, func(int, int) {})
	if err != nil || slices.Max(graph.Distance) == 0 {
		return nil, err
	}
	// A copy of a cell shares its noise too, so it is no companion.
	around := func(i int, visit func(j int, squared float64)) {
		index, distance := graph.Row(i)
		for c, j := range index {
			if distance[c] > 0 {
				visit(int(j), float64(distance[c]))
			}
		}
	}
	smooth := func(values []float64) []float64 {
		smoothed := slices.Clone(values)
		for i := range values {
			around(i, func(j int, _ float64) { smoothed[i] += values[j] })
		}
		return smoothed
	}
	shared, whole := make([]float64, len(n.rows)), make([]float64, len(n.rows))
	err = parallel.Ranges(ctx, len(n.rows), 64, func(_, from, to int) {
		for i := from; i < to; i++ {
			row := n.leftOut.Row(i)
			whole[i] = companions*dot(row, row) + math.SmallestNonzeroFloat32
			around(i, func(j int, squared float64) {
				shared[i] += dot(row, n.leftOut.Row(j))
				whole[i] += squared / 2
			})
		}
	})
	if err != nil {
		return nil, err
	}
	shares, whole := smooth(shared), smooth(whole)
	for i := range shares {
		shares[i] /= whole[i]
	}
	backgrounds, regionOf, err := n.backgrounds(ctx, shares, p.reference.Variance())
	if err != nil {
		return nil, err
	}
	for i, region := range regionOf {
		if direction := backgrounds[region].direction; direction != nil {
			own := dot(n.leftOut.Row(i), direction)
			around(i, func(j int, _ float64) { shared[i] -= own * dot(n.leftOut.Row(j), direction) })
		}
	}
	n.scores = smooth(shared)
	leverages := make([]float64, len(n.rows))
	for i := range leverages {
		around(i, func(j int, _ float64) { leverages[i] += p.reference.Leverage(components.Row(i), components.Row(j)) })
	}
	for i, leverage := range smooth(leverages) {
		limit := max(novelShare, commonShare+overLeverage*leverage/(companions*(companions+1)),
			overUnrelated*(backgrounds[regionOf[i]].share-usualShare))
		n.scores[i] = max(0, n.scores[i]/whole[i]/limit)
	}
	return n, nil
}

// split returns the components of the sampled cells, and keeps the rest of them. An absent gene has no rest.
func (p *projector) split(ctx context.Context, n *novelty) (*matrix.Dense, error) {
	basis, prepared := p.reference.Basis, matrix.NewDense(len(n.rows), len(p.used))
	components, err := p.projectBlock(ctx, prepared, func(r int) int { return int(n.rows[r]) })
	if err != nil {
		return nil, err
	}
	if n.leftOut, err = geometry.DenseRows(ctx, prepared, p.reference.FeatureMetric()); err != nil {
		return nil, err
	}
	return components, parallel.Ranges(ctx, len(n.rows), 64, func(_, from, to int) {
		for i := from; i < to; i++ {
			row := n.leftOut.Row(i)
			kernel.AddScaled(row, -1, basis.Mean)
			for c, score := range components.Row(i) {
				kernel.AddScaled(row, -score, basis.Loadings[c*len(row):][:len(row)])
			}
			for k, feature := range p.used {
				if p.sources[feature] == absent {
					row[k] = 0
				}
			}
		}
	})
}

// background is what the cells that are unrelated to a region have left out: the effect of the batch or the condition.
type background struct {
	// direction has length 1. It is nil where there are too few such cells.
	direction []float32
	// share is the lower quartile of what they have in common with their companions.
	share float64
}

func (n *novelty) backgrounds(ctx context.Context, shares []float64, variance float64) ([]background, []int32, error) {
	if len(n.rows) <= fewestUnrelated+companions {
		return make([]background, 1), make([]int32, len(n.rows)), nil
	}
	count := min(regions, len(n.rows)/companions)
	centers, regionOf, err := kmeans.Cluster(ctx, n.components, kmeans.Options{Clusters: count})
	if err != nil {
		return nil, nil, err
	}
	backgrounds := make([]background, centers.Rows)
	return backgrounds, regionOf, parallel.For(ctx, centers.Rows, func(_, r int) {
		sum, theirs := make([]float32, n.leftOut.Cols), []float64(nil)
		for i, region := range regionOf {
			if float64(kernel.SquaredDistance(centers.Row(r), centers.Row(int(region)))) > unrelatedFrom*variance {
				kernel.AddScaled(sum, 1, n.leftOut.Row(i))
				theirs = append(theirs, shares[i])
			}
		}
		if length := math.Sqrt(dot(sum, sum)); len(theirs) >= fewestUnrelated && length > 0 {
			slices.Sort(theirs)
			backgrounds[r] = background{make([]float32, len(sum)), stat.Quantile(.25, stat.Empirical, theirs, nil)}
			kernel.AddScaled(backgrounds[r].direction, float32(1/length), sum)
		}
	})
}

func dot(a, b []float32) (sum float64) {
	for k, value := range a {
		sum += float64(value) * float64(b[k])
	}
	return sum
}

// spread gives each of the new rows the score of the nearest in the sample.
func (n *novelty) spread(ctx context.Context, p *projector) ([]float64, error) {
	scores := make([]float64, p.rows)
	// Where no sampled cell is in doubt, the search would change little.
	if len(n.rows) < p.rows && slices.Max(n.scores) > .5 {
		finder, err := neighbors.NewFinder(ctx, n.components)
		if err != nil {
			return nil, err
		}
		for first := 0; first < p.rows; first += rowsPerSearch {
			queries, err := p.project(ctx, first, min(p.rows, first+rowsPerSearch))
			if err != nil {
				return nil, err
			}
			nearest, err := finder.Query(ctx, queries, 1)
			if err != nil {
				return nil, err
			}
			copy(scores[first:], lists.Pick(n.scores, nearest.Index))
		}
	}
	for r, i := range n.rows {
		scores[i] = n.scores[r]
	}
	return scores, nil
}

// genes returns the used features that the novel cells have most of beyond the components.
func (n *novelty) genes() []int32 {
	sum := make([]float32, n.leftOut.Cols)
	for i, score := range n.scores {
		if score > 1 {
			kernel.AddScaled(sum, 1, n.leftOut.Row(i))
		}
	}
	order := counts.AllGenes(len(sum))
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(sum[b], sum[a]) })
	return order
}
