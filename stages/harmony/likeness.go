package harmony

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/neighbors"
	"gtsne/matrix"
	"gtsne/stages/internal/counts"
)

// A gap between two batches may be a batch effect or the difference between two types of cell, and nothing in a single
// pair of populations tells which. It is taken for an effect if it is small, or if the same populations lie on both of
// its sides. The limits lie between what sorted types and what true effects gave in blood, pancreas and brain.
const (
	// Below slightGap radii, there is nothing to lose.
	slightGap = .2
	// Below smallGap radii, the batches overlap already. So do close types, such as naive and memory T cells, but a
	// sorted sample lacks even someVariation in common with a mixed one.
	smallGap, someVariation = .55, .25
	// Up to moderateGap radii, it is enough that the paired rows have clearStructure.
	moderateGap, clearStructure = .75, 4.5
	// Any gap goes if the batches vary alike, and in more than noise.
	likeVariation, someStructure = .35, 2.8

	pairedNeighbors, mostPairings = 10, 6
)

// likeness compares a sample of one batch with a sample of others.
type likeness struct {
	// gap is the mean difference within the pairs of mutual neighbours (Haghverdi et al. 2018), once it is taken off.
	gap []float32
	// width is the length of the gap, in radii of the paired rows.
	width float64
	// structure is how far the two sides of the pairs vary together along one direction, in deviations of their noise.
	structure float64
	// variation is the inner product of the two covariance matrices, over the larger of their squared norms.
	variation float64
	// paired marks the rows of the others that are in a pair.
	paired []bool
}

func (l likeness) overlaps() bool {
	return l.width < slightGap || l.width < smallGap && l.variation > someVariation
}

// isDoubtful reports whether the batches differ so much in make-up that the gap could be a stage of a trajectory.
func (l likeness) isDoubtful() bool { return l.width >= slightGap && l.variation <= someVariation }

// isEffect reports whether the gap can be taken for a batch effect.
func (l likeness) isEffect() bool {
	return l.overlaps() || l.width < moderateGap && l.structure > clearStructure ||
		l.variation > likeVariation && l.structure > someStructure
}

func compare(own, others *matrix.Dense) likeness {
	l := likeness{gap: make([]float32, own.Cols)}
	var a, b *mat.Dense
	var radius float64
	for range mostPairings {
		ours, theirs := mutualNeighbors(own, others, l.gap)
		var from, to []float64
		a, from = centered(own, ours)
		b, to = centered(others, theirs)
		radius = math.Hypot(a.Norm(2), b.Norm(2))/math.Sqrt(float64(2*len(ours))) + tiny
		var step float64
		for j, last := range l.gap {
			l.gap[j] = float32(from[j] - to[j])
			step = math.Hypot(step, float64(l.gap[j]-last))
		}
		l.width, l.paired = floats.Distance(from, to, 2)/radius, make([]bool, others.Rows)
		for _, row := range theirs {
			l.paired[row] = true
		}
		// Each round widens the gap, by less than the last did.
		if l.width+2*step/radius < smallGap || step < settled*radius {
			break
		}
	}
	if l.variation = likeCovariance(own, others); !l.overlaps() {
		l.structure = sharedStructure(a, b)
	}
	kernel.AddScaled(l.gap, float32(commonShare(a, b, l.gap)-1), slices.Clone(l.gap))
	return l
}

// commonShare returns how much of the gap to believe: the part that three quarters of the pairs show. A sorted sample
// has a few stray cells of other types, and if their pairs show no gap, then that of the rest lies between two types.
// Such pairs are few, so a pair weighs its squared distance from the others.
func commonShare(a, b *mat.Dense, gap []float32) float64 {
	var apart, middles mat.Dense
	apart.Sub(a, b)
	middles.Add(a, b)
	pairs, cols := apart.Dims()
	size, along, weights := length(gap)+tiny, make([]float64, pairs), make([]float64, pairs)
	for p := range along {
		for j, value := range apart.RawRowView(p) {
			along[p] += value * float64(gap[j]) / size
		}
		weights[p] = floats.Dot(middles.RawRowView(p), middles.RawRowView(p)) + tiny
	}
	stat.SortWeighted(along, weights)
	byChance := distuv.UnitNormal.Quantile(.25) * apart.Norm(2) / math.Sqrt(float64(pairs*cols))
	return min(1, max(0, 1+(stat.Quantile(.25, stat.Empirical, along, weights)-byChance)/size))
}

// mutualNeighbors returns the pairs of a row of own, less gap, and a row of others, each among the other's nearest.
func mutualNeighbors(own, others *matrix.Dense, gap []float32) (ours, theirs []int32) {
	forth, back := matrix.NewDense(own.Rows, others.Rows), matrix.NewDense(others.Rows, own.Rows)
	moved := make([]float32, own.Cols)
	for i := range own.Rows {
		kernel.Residual(moved, own.Row(i), gap)
		for j := range others.Rows {
			squared := kernel.SquaredDistance(moved, others.Row(j))
			forth.Data[i*others.Rows+j], back.Data[j*own.Rows+i] = squared, squared
		}
	}
	k := min(pairedNeighbors, own.Rows, others.Rows)
	selector, graph := neighbors.NewSelector(k), neighbors.NewGraph(own.Rows, k)
	for i := range own.Rows {
		index, distance := graph.Row(i)
		selector.Nearest(index, distance, forth.Row(i), -1)
	}
	index, distance := make([]int32, k), make([]float32, k)
	for j := range others.Rows {
		selector.Nearest(index, distance, back.Row(j), -1)
		for _, i := range index {
			if chosen, _ := graph.Row(int(i)); slices.Contains(chosen, int32(j)) {
				ours, theirs = append(ours, i), append(theirs, int32(j))
			}
		}
	}
	return ours, theirs
}

// centered returns the given rows of x less their mean, and that mean.
func centered(x *matrix.Dense, rows []int32) (*mat.Dense, []float64) {
	picked, mean := mat.NewDense(len(rows), x.Cols, nil), make([]float64, x.Cols)
	for r, i := range rows {
		for j, value := range x.Row(int(i)) {
			picked.Set(r, j, float64(value))
		}
		floats.AddScaled(mean, 1/float64(len(rows)), picked.RawRowView(r))
	}
	for r := range rows {
		floats.Sub(picked.RawRowView(r), mean)
	}
	return picked, mean
}

// sharedStructure takes the two sides of the pairs, centred.
func sharedStructure(a, b *mat.Dense) float64 {
	var together, apart mat.Dense
	together.Mul(a.T(), b)
	apart.Sub(a, b)
	var svd mat.SVD
	if !svd.Factorize(&together, mat.SVDNone) {
		return 0
	}
	_, cols := a.Dims()
	return math.Sqrt(2*float64(cols)*svd.Values(nil)[0]) / (apart.Norm(2) + tiny)
}

func likeCovariance(x, y *matrix.Dense) float64 {
	covariance := func(x *matrix.Dense) []float64 {
		rows, _ := centered(x, counts.AllGenes(x.Rows))
		var c mat.Dense
		c.Mul(rows.T(), rows)
		c.Scale(1/float64(x.Rows), &c)
		return c.RawMatrix().Data
	}
	a, b := covariance(x), covariance(y)
	return floats.Dot(a, b) / max(floats.Dot(a, a), floats.Dot(b, b), math.SmallestNonzeroFloat64)
}
