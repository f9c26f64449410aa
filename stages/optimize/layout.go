package optimize

import (
	"math"

	"gtsne/internal/base/parallel"
	"gtsne/matrix"
)

// vector is a point of the map. In two dimensions its last element is zero.
type vector [3]float64

func (v vector) times(s float64) vector { return vector{s * v[0], s * v[1], s * v[2]} }
func (v vector) plus(s float64, w vector) vector {
	return vector{v[0] + s*w[0], v[1] + s*w[1], v[2] + s*w[2]}
}
func (v vector) squared() float64 { return v[0]*v[0] + v[1]*v[1] + v[2]*v[2] }

// layout is KL(P_macro || Q_macro) as a function of the map's centroids c, where Q_macro is proportional to
// share_k share_l / (1 + |c_k - c_l|^2 / spread). In the paper, the shares and the spread are 1.
// In the scale-free model, the shares are the clusters' and the spread is the mean squared distance under them.
type layout struct {
	team      *parallel.Team
	p         *matrix.Dense
	scaleFree bool
	shares    []float64

	c      []vector
	mean   vector
	spread float64
	sums   []pairSums
	// tension is minus the derivative of KL by the logarithm of the spread.
	kl, z, tension float64
	// constant is the part of KL that does not depend on c.
	constant float64
	body     func(worker, block int)
}

// pairSums are one centroid's sums over the others, with u = distance^2 / spread, w = 1 / (1 + u), m = the two shares.
type pairSums struct {
	pull, push     vector  // p w (c_k - c_l), and m w^2 (c_k - c_l)
	z              float64 // m w
	shrink, expand float64 // p w u, and m w^2 u
	stretch        float64 // p log(1 + u), over the earlier centroids only
}

const (
	centroidsPerBlock = 8
	// tiny keeps the divisions finite where all centroids coincide.
	tiny = 1e-100
)

func newLayout(team *parallel.Team, p *matrix.Dense, scaleFree bool, sizes []float64, rows int) *layout {
	l := &layout{team: team, p: p, scaleFree: scaleFree, spread: 1}
	l.c, l.sums = make([]vector, p.Rows), make([]pairSums, p.Rows)
	for _, size := range sizes {
		share := 1.
		if scaleFree {
			share = size / float64(rows)
		}
		l.shares = append(l.shares, share)
	}
	for k := range p.Rows {
		for other, value := range p.Row(k) {
			if both := l.shares[k] * l.shares[other]; value > 0 && both > 0 {
				l.constant += float64(value) * math.Log(float64(value)/both)
			}
		}
	}
	l.body = func(_, block int) {
		from, to := parallel.Span(block, p.Rows, centroidsPerBlock)
		for k := from; k < to; k++ {
			l.sumPairs(k)
		}
	}
	return l
}

// update follows a change of c.
func (l *layout) update() {
	if l.scaleFree {
		l.mean, l.spread = vector{}, tiny
		for k, c := range l.c {
			l.mean = l.mean.plus(l.shares[k], c)
		}
		for k, c := range l.c {
			l.spread += 2 * l.shares[k] * c.plus(-1, l.mean).squared()
		}
	}
	l.team.For(parallel.Blocks(len(l.c), centroidsPerBlock), l.body)
	all := pairSums{z: tiny}
	for k := range l.sums {
		all.z += l.sums[k].z
		all.shrink += l.sums[k].shrink
		all.expand += l.sums[k].expand
		all.stretch += l.sums[k].stretch
	}
	l.z, l.kl = all.z, max(l.constant+2*all.stretch+math.Log(all.z), 0)
	if l.scaleFree {
		l.tension = all.shrink - all.expand/all.z
	}
}

func (l *layout) sumPairs(k int) {
	// Scalars stay in registers, where arrays would not.
	var pullX, pullY, pullZ, pushX, pushY, pushZ, z, shrink, expand float64
	own, inverse := l.c[k], 1/l.spread
	p, shares := l.p.Row(k)[:len(l.c)], l.shares[:len(l.c)]
	for other := range l.c {
		if other == k {
			continue
		}
		dx, dy, dz := own[0]-l.c[other][0], own[1]-l.c[other][1], own[2]-l.c[other][2]
		u := (dx*dx + dy*dy + dz*dz) * inverse
		w := 1 / (1 + u)
		pull, q := float64(p[other])*w, shares[other]*w
		push := q * w
		pullX, pullY, pullZ = pullX+pull*dx, pullY+pull*dy, pullZ+pull*dz
		pushX, pushY, pushZ = pushX+push*dx, pushY+push*dy, pushZ+push*dz
		shrink += pull * u
		expand += push * u
		z += q
	}
	var stretch float64
	for other, c := range l.c[:k] {
		stretch += float64(p[other]) * math.Log(1+own.plus(-1, c).squared()*inverse)
	}
	share := shares[k]
	pull, push := vector{pullX, pullY, pullZ}, vector{pushX, pushY, pushZ}
	l.sums[k] = pairSums{pull, push.times(share), z * share, shrink, expand * share, stretch}
}

// spreadOut reports whether the centroids are in more than one place.
func (l *layout) spreadOut() bool { return len(l.c) > 1 && l.spread > 2*tiny }

// gradient returns the derivative of KL by centroid k.
func (l *layout) gradient(k int) vector {
	direct := l.sums[k].pull.plus(-1/l.z, l.sums[k].push)
	return direct.plus(-l.tension*l.shares[k], l.c[k].plus(-1, l.mean)).times(4 / l.spread)
}
