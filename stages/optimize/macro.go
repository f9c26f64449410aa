package optimize

import (
	"gtsne/internal/kernel"
	"gtsne/internal/parallel"
	"gtsne/stages/macroaffinity"
)

// halfFaded is the spread at which the scale-free term has half its weight. That term does not depend on the map's
// size, so its gradient grows without bound as the map shrinks, and would throw the tiny first maps apart.
const halfFaded = 10

// macroTerm is the second and third terms of the loss. Both reach a point through its centroids,
// so a step costs K^2 and two products with R, where the paper's double sum would cost N K^2.
type macroTerm struct {
	team       *parallel.Team
	membership *membership
	layout     *layout
	// printed leaves out the division by each cluster's size, as the paper's formula does.
	printed    bool
	y          []float32
	rows, dims int

	forces []vector
	// The gradient gains R times byCentroid, and ownWeight times y.
	byCentroid []float32
	ownWeight  float32
	apply      func(worker, block int)
}

func newMacroTerm(team *parallel.Team, macro *macroaffinity.Macro, options Options, order order, gradient, y []float32) *macroTerm {
	rows, dims, count := len(order.row), options.Dims, macro.P.Rows
	m := &macroTerm{
		team: team, membership: newMembership(team, macro.R, order, y, dims), printed: options.MacroGradient == "printed",
		y: y[:rows*dims], rows: rows, dims: dims, forces: make([]vector, count), byCentroid: make([]float32, count*dims),
	}
	m.layout = newLayout(team, macro.P, macro.Model != macroaffinity.Paper, m.membership.sizes, rows)
	r := m.membership.byPoint
	m.apply = func(_, block int) {
		r.blocks[block].AddProduct(r.rowsOf(gradient, block, dims), m.byCentroid, dims)
		if from, to := parallel.Span(block, rows*dims, r.blockRows*dims); m.ownWeight != 0 {
			kernel.AddScaled(gradient[from:to], m.ownWeight, y[from:to])
		}
	}
	return m
}

func (m *macroTerm) add(alpha, beta float64) {
	if alpha == 0 && beta == 0 {
		return
	}
	m.membership.centroids(m.layout.c)
	m.layout.update()
	m.layout.gradient(m.forces)
	if m.layout.scaleFree {
		alpha *= m.layout.spread / (m.layout.spread + halfFaded)
	}
	tether := 2 * beta / float64(m.rows)
	for k, force := range m.forces {
		weight := alpha
		if size := m.membership.sizes[k]; !m.printed && size > 0 {
			weight /= size
		}
		for axis := range m.dims {
			m.byCentroid[k*m.dims+axis] = float32(weight*force[axis] - tether*m.layout.c[k][axis])
		}
	}
	m.ownWeight = float32(tether)
	m.team.For(len(m.membership.byPoint.blocks), m.apply)
}

// losses returns KL(P_macro || Q_macro), and the mean over points of the sum of R_ki |y_i - c_k|^2.
func (m *macroTerm) losses() (macro, centroids float64) {
	m.membership.centroids(m.layout.c)
	m.layout.update()
	for _, value := range m.y {
		centroids += float64(value) * float64(value)
	}
	for k, c := range m.layout.c {
		centroids -= m.membership.sizes[k] * c.squared()
	}
	return m.layout.loss(), max(centroids, 0) / float64(m.rows)
}
