package optimize

import (
	"cmp"
	"math"
	"slices"

	"gtsne/matrix"
)

// rankedLayout is the scale-free macro term. It keeps the order of the distances between centroids and asks for no
// particular distance, since true distances would tear a continuous population into islands.
// Each pair is a spring, whose length is set anew by aim.
type rankedLayout struct {
	c []vector
	// shares are the clusters' parts of the rows.
	shares []float64
	pairs  []pair
	// onMap lists the pairs from the nearest on the map to the farthest.
	onMap []placed
	// spread is the mean squared distance between centroids. Its root is the unit of the springs' lengths.
	spread float64
}

type pair struct {
	a, b int32
	// share is the pair's part of all pairs of rows, and rank the part of those that are nearer in the data.
	share, rank    float64
	weight, length float64
}

type placed struct {
	// lacks is the pair's rank in the data less its rank on the map.
	distance, lacks float64
	pair            int
}

// newRankedLayout reads the order from P_macro, which over the product of the sizes falls with the distance.
func newRankedLayout(p *matrix.Dense, c []vector, sizes []float64, rows int) *rankedLayout {
	l := &rankedLayout{c: c}
	var all float64
	for a := range c {
		l.shares = append(l.shares, sizes[a]/float64(rows))
		for b := range a {
			if share := l.shares[a] * l.shares[b]; share > 0 {
				l.pairs, all = append(l.pairs, pair{a: int32(a), b: int32(b), share: share}), all+share
			}
		}
	}
	nearness := func(of pair) float64 { return float64(p.Row(int(of.a))[of.b]) / of.share }
	slices.SortStableFunc(l.pairs, func(x, y pair) int { return cmp.Compare(nearness(y), nearness(x)) })
	sparing := func(k int32) float64 { return math.Pow(min(1, l.shares[k]*float64(len(c))), thinPower) }
	var nearer, weights float64
	for i := range l.pairs {
		own := &l.pairs[i]
		own.share /= all
		own.rank = nearer + own.share/2
		own.weight = own.share * sparing(own.a) * sparing(own.b)
		nearer, weights = nearer+own.share, weights+own.weight
	}
	for i := range l.pairs {
		l.pairs[i].weight /= weights
	}
	l.onMap = make([]placed, len(l.pairs))
	return l
}

// measure follows a change of c.
func (l *rankedLayout) measure() {
	var mean vector
	for k, c := range l.c {
		mean = mean.plus(l.shares[k], c)
	}
	l.spread = tiny
	for k, c := range l.c {
		l.spread += 2 * l.shares[k] * c.plus(-1, mean).squared()
	}
}

// spreadOut reports whether the centroids are in more than one place.
func (l *rankedLayout) spreadOut() bool { return len(l.pairs) > 0 && l.spread > 2*tiny }

// rank sets onMap, and returns the weighted mean of the squared ranks that the pairs lack.
func (l *rankedLayout) rank() (mismatch float64) {
	for i, own := range l.pairs {
		l.onMap[i] = placed{distance: math.Sqrt(l.c[own.a].plus(-1, l.c[own.b]).squared() / l.spread), pair: i}
	}
	slices.SortFunc(l.onMap, func(x, y placed) int { return cmp.Compare(x.distance, y.distance) })
	var nearer float64
	for i, at := range l.onMap {
		own := &l.pairs[at.pair]
		lacks := own.rank - nearer - own.share/2
		l.onMap[i].lacks = lacks
		mismatch += own.weight * lacks * lacks
		nearer += own.share
	}
	return mismatch
}

// aim sets the springs' lengths. A pair that has its rank is left where it is, however wide the gap.
// The lengths are shifted alike so that the springs do not squeeze the map as a whole, which would close true gaps.
func (l *rankedLayout) aim() {
	step := stride * min(l.rank()/(goodEnough*goodEnough), 1)
	work, lever := 0., tiny
	for _, at := range l.onMap {
		work += l.pairs[at.pair].weight * at.distance * at.lacks
		lever += l.pairs[at.pair].weight * at.distance
	}
	for _, at := range l.onMap {
		l.pairs[at.pair].length = at.distance + step*(at.lacks-work/lever)
	}
}

// gradient is that of the sum of weight x (distance - length)^2, in the map's units.
func (l *rankedLayout) gradient(dst []vector) {
	clear(dst)
	unit := math.Sqrt(l.spread)
	for i := range l.pairs {
		own := &l.pairs[i]
		gap := l.c[own.a].plus(-1, l.c[own.b])
		slope := 2 * own.weight * (1 - own.length*unit/(math.Sqrt(gap.squared())+tiny))
		dst[own.a] = dst[own.a].plus(slope, gap)
		dst[own.b] = dst[own.b].plus(-slope, gap)
	}
}

func (l *rankedLayout) loss() float64 { return l.rank() }
