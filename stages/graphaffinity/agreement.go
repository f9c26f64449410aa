package graphaffinity

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

const (
	// judgedEdges is how many of a row's edges are looked at.
	judgedEdges = 20
	// So many rows are judged, each against as many others. Wide data gets fewer, to bound the values that are read.
	mostJudged, fewestJudged, judgedValues = 1000, 200, 100_000
)

// agreement says how well a graph fits the data. The graph may come from corrected or other coordinates, or join
// batches on purpose, so it is asked only for what all such graphs have.
type agreement struct {
	// astray is the share of rows whose neighbours are neither near them nor in their direction from the centre.
	// Where the edges go anywhere, it is about 0.3.
	astray float64
	// rising is Kendall's tau of weight and distance among a row's edges, averaged over rows.
	rising float64
	rows   int
}

// Beyond these a graph is doubted.
const (
	mostAstray = 0.05
	mostRising = 0.15
)

func (a agreement) isMisordered() bool { return a.astray > mostAstray+1/float64(a.rows) }

func (a agreement) holdsDistances() bool {
	return a.rising > max(mostRising, 2/math.Sqrt(float64(a.rows)))
}

// jury holds the rows that stand for chance, and their centre.
type jury struct {
	graph, x matrix.Matrix
	center   []float32
	others   *matrix.Dense
}

// measureAgreement takes a graph that Affinities has accepted.
func measureAgreement(ctx context.Context, graph, x matrix.Matrix) (mean agreement, err error) {
	rows, cols := x.Shape()
	count := min(rows, max(fewestJudged, min(mostJudged, judgedValues/max(1, cols))))
	j := jury{graph, x, make([]float32, cols), matrix.NewDense(count, cols)}
	chosen := points.Sample(points.Random(0, 0), rows, count)
	for k, row := range chosen {
		x.CopyRow(j.others.Row(k), int(row))
		for i, value := range j.others.Row(k) {
			j.center[i] += value / float32(count)
		}
	}
	verdicts := make([]agreement, count)
	err = parallel.For(ctx, count, func(_, k int) { verdicts[k] = j.judge(int(chosen[k])) })
	for _, a := range verdicts {
		mean = agreement{mean.astray + a.astray, mean.rising + a.rising, mean.rows + a.rows}
	}
	judged := float64(max(1, mean.rows))
	return agreement{mean.astray / judged, mean.rising / judged, mean.rows}, err
}

// judge gives no verdict on a row without edges.
func (j jury) judge(row int) (verdict agreement) {
	edges := appendEdges(nil, j.graph, row)
	if len(edges) == 0 {
		return verdict
	}
	own, other := make([]float32, len(j.center)), make([]float32, len(j.center))
	j.x.CopyRow(own, row)
	measure := func(edges []edge) (squared []float64, alignment float64) {
		for _, e := range edges[:min(len(edges), judgedEdges)] {
			j.x.CopyRow(other, int(e.to))
			squared, alignment = append(squared, dot(own, own, other)), alignment+dot(own, other, j.center)
		}
		return squared, alignment
	}
	points.Random(row, 1).Shuffle(len(edges), func(a, b int) { edges[a], edges[b] = edges[b], edges[a] })
	anyLengths, _ := measure(edges)
	verdict = agreement{rising: kendall(edges, anyLengths), rows: 1}

	slices.SortStableFunc(edges, func(a, b edge) int { return cmp.Compare(b.weight, a.weight) })
	lengths, alignment := measure(edges)
	if alignment < 0 && j.chanceDoesBetter(own, slices.Min(lengths), len(lengths)) {
		verdict.astray = 1
	}
	return verdict
}

// chanceDoesBetter reports whether so many random rows usually hold one within a squared distance of a row.
func (j jury) chanceDoesBetter(row []float32, squared float64, draws int) bool {
	nearer := 0
	for k := range j.others.Rows {
		if d := dot(row, row, j.others.Row(k)); d > 0 && d < squared {
			nearer++
		}
	}
	return math.Pow(1-float64(nearer)/float64(j.others.Rows), float64(draws)) < 0.5
}

// kendall returns the share of pairs of the first edges in which the longer is the heavier, less that of the opposite.
func kendall(edges []edge, lengths []float64) float64 {
	balance := 0
	for i := range lengths {
		for j := range i {
			balance += cmp.Compare(edges[i].weight, edges[j].weight) * cmp.Compare(lengths[i], lengths[j])
		}
	}
	return float64(balance) / float64(max(1, len(lengths)*(len(lengths)-1)/2))
}

// dot returns the inner product of a and b, as seen from origin.
func dot(a, b, origin []float32) (sum float64) {
	for i, zero := range origin {
		sum += (float64(a[i]) - float64(zero)) * (float64(b[i]) - float64(zero))
	}
	return sum
}
