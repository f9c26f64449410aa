package optimize

import (
	"math"

	"gtsne/internal/base/parallel"
	"gtsne/matrix"
)

// paperLayout is the paper's macro term, KL(P_macro || Q_macro), where Q_macro is in proportion to
// w = 1 / (1 + |c_k - c_l|^2).
type paperLayout struct {
	team *parallel.Team
	p    *matrix.Dense
	c    []vector
	sums []pairSums
	z    float64
	body func(worker, block int)
}

// pairSums are one centroid's sums over the others.
type pairSums struct {
	pull, push vector  // p w (c_k - c_l), and w^2 (c_k - c_l)
	z          float64 // w
}

const centroidsPerBlock = 8

func newPaperLayout(team *parallel.Team, p *matrix.Dense, c []vector) *paperLayout {
	l := &paperLayout{team: team, p: p, c: c, sums: make([]pairSums, len(c))}
	l.body = func(_, block int) {
		from, to := parallel.Span(block, len(c), centroidsPerBlock)
		for k := from; k < to; k++ {
			l.sumPairs(k)
		}
	}
	return l
}

func (l *paperLayout) sumPairs(k int) {
	var sums pairSums
	for other, p := range l.p.Row(k) {
		if other == k {
			continue
		}
		gap := l.c[k].plus(-1, l.c[other])
		w := 1 / (1 + gap.squared())
		sums.pull = sums.pull.plus(float64(p)*w, gap)
		sums.push = sums.push.plus(w*w, gap)
		sums.z += w
	}
	l.sums[k] = sums
}

func (l *paperLayout) gradient(dst []vector) {
	l.team.For(parallel.Blocks(len(l.c), centroidsPerBlock), l.body)
	l.z = tiny
	for _, sums := range l.sums {
		l.z += sums.z
	}
	for k, sums := range l.sums {
		dst[k] = sums.pull.plus(-1/l.z, sums.push).times(4)
	}
}

func (l *paperLayout) loss() float64 {
	var negEntropy, stretch float64
	for k, own := range l.c {
		var row float64
		for other, p := range l.p.Row(k) {
			if p > 0 {
				negEntropy += float64(p) * math.Log(float64(p))
			}
			if other < k {
				row += float64(p) * math.Log(1+own.plus(-1, l.c[other]).squared())
			}
		}
		stretch += row
	}
	return max(negEntropy+2*stretch+math.Log(l.z), 0)
}
