package optimize

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/stages/macroaffinity"
)

// The scale-free macro term is sqrt(KL + klFloor) / 2 + cohesion x scatter / spread.
// The root pulls hard on a layout that the map can keep, and gently on one that no flat map can.
// Without the second part, a few points would fly far off to put their centroids in place for the rest.
const (
	klFloor  = 1e-3
	cohesion = .2
	// halfFaded is the spread at which the term has half its weight. It does not depend on the map's size,
	// so its gradient grows without bound as the map shrinks, and would throw the tiny first maps apart.
	halfFaded = 10
)

// macroTerm is the second and third terms of the loss. Both reach a point through its centroids,
// so a step costs K^2 and two products with R, where the paper's double sum would cost N K^2.
type macroTerm struct {
	team       *parallel.Team
	membership *membership
	layout     *layout
	// printed leaves out the division by each cluster's size, as the paper's formula does.
	printed    bool
	rows, dims int

	// scatter is the mean over the points of the sum of R_ki |y_i - c_k|^2.
	scatter float64
	squares []float64
	// The gradient gains R times byCentroid, and ownWeight times y.
	byCentroid    []float32
	ownWeight     float32
	square, apply func(worker, block int)
}

func newMacroTerm(team *parallel.Team, macro *macroaffinity.Macro, options Options, order order,
	gradient, y []float32) *macroTerm {
	rows, dims := len(order.row), options.Dims
	m := &macroTerm{team: team, rows: rows, dims: dims, printed: options.MacroGradient == "printed"}
	m.squares = make([]float64, parallel.Blocks(rows*dims, valuesPerBlock))
	m.byCentroid = make([]float32, macro.P.Rows*dims)
	m.membership = newMembership(team, macro.R, order, y, dims)
	m.layout = newLayout(team, macro.P, macro.Model != macroaffinity.Paper, m.membership.sizes, rows)
	r, origin := m.membership.byPoint, make([]float32, valuesPerBlock)
	m.square = func(_, block int) {
		from, to := parallel.Span(block, rows*dims, valuesPerBlock)
		m.squares[block] = float64(kernel.SquaredDistance(y[from:to], origin))
	}
	m.apply = func(_, block int) {
		r.blocks[block].AddProduct(r.rowsOf(gradient, block, dims), m.byCentroid, dims)
		from, to := parallel.Span(block, rows*dims, r.blockRows*dims)
		kernel.AddScaled(gradient[from:to], m.ownWeight, y[from:to])
	}
	return m
}

// update follows a change of the map.
func (m *macroTerm) update() {
	m.membership.centroids(m.layout.c)
	m.layout.update()
	m.team.For(len(m.squares), m.square)
	sum := floats.Sum(m.squares)
	for k, c := range m.layout.c {
		sum -= m.membership.sizes[k] * c.squared()
	}
	m.scatter = max(sum, 0) / float64(m.rows)
}

func (m *macroTerm) add(alpha, beta float64) {
	if alpha == 0 && beta == 0 {
		return
	}
	m.update()
	// These are the derivatives of the loss by KL, by the scatter and by the spread.
	byKL, byScatter, bySpread := alpha, beta, 0.
	if spread := m.layout.spread; m.layout.scaleFree {
		alpha *= m.fade()
		byKL = alpha / (4 * math.Sqrt(m.layout.kl+klFloor))
		byScatter += alpha * cohesion / spread
		bySpread = -alpha * cohesion * m.scatter / spread / spread
	}
	perPoint := 2 / float64(m.rows)
	for k, c := range m.layout.c {
		weight := byKL
		if size := m.membership.sizes[k]; !m.printed && size > 0 {
			weight /= size
		}
		force := m.layout.gradient(k).times(weight).plus(-perPoint*byScatter, c)
		force = force.plus(2*perPoint*bySpread, c.plus(-1, m.layout.mean))
		for axis := range m.dims {
			m.byCentroid[k*m.dims+axis] = float32(force[axis])
		}
	}
	m.ownWeight = float32(perPoint * byScatter)
	m.team.For(len(m.membership.byPoint.blocks), m.apply)
}

// fade is zero also where the centroids have no layout to keep, as when there is only one.
func (m *macroTerm) fade() float64 {
	if !m.layout.spreadOut() {
		return 0
	}
	return m.layout.spread / (m.layout.spread + halfFaded)
}

// losses returns the terms that alpha and beta multiply.
func (m *macroTerm) losses() (macro, centroids float64) {
	m.update()
	switch {
	case !m.layout.scaleFree:
		return m.layout.kl, m.scatter
	case !m.layout.spreadOut():
		return 0, m.scatter
	}
	return math.Sqrt(m.layout.kl+klFloor)/2 + cohesion*m.scatter/m.layout.spread, m.scatter
}
