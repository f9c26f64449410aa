package optimize

import (
	"math"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/stages/macroaffinity"
)

const (
	// stepsPerAim is how long the springs' lengths and the tether's homes stand.
	stepsPerAim = 10
	// tiny keeps the divisions finite where all centroids coincide.
	tiny = 1e-100
)

// layout is the macro term as a function of the map's centroids.
type layout interface {
	gradient(dst []vector)
	// loss follows gradient.
	loss() float64
}

// macroTerm is the second and third terms of the loss. Both reach a point through its centroids,
// so a step costs K^2 and two products with R, where the paper's double sum would cost N K^2.
type macroTerm struct {
	team       *parallel.Team
	membership *membership
	layout     layout
	// printed leaves out the division by each cluster's size, as the paper's formula does.
	printed    bool
	rows, dims int
	c, slopes  []vector

	// These are of the scale-free model only. The spread and the overlap are as of the last aim.
	ranked          *rankedLayout
	tether          *tether
	spread, overlap float64

	squares []squares
	// The gradient gains R times byCentroid, ownWeight times y, and the tether's pull.
	byCentroid           []float32
	ownWeight            float32
	tetherWeight, growth float64
	square, apply        func(worker, block int)
}

func newMacroTerm(team *parallel.Team, problem problem, c cloud, counts []float64, gradient []float32) *macroTerm {
	macro, y, masses := problem.macro, c.start, c.masses
	rows, dims, count := len(masses), problem.Dims, macro.P.Rows
	m := &macroTerm{team: team, rows: rows, dims: dims, printed: problem.MacroGradient == "printed"}
	m.c, m.slopes, m.byCentroid = make([]vector, count), make([]vector, count), make([]float32, count*dims)
	m.membership = newMembership(team, c, dims)
	if counts == nil {
		counts = m.membership.counts
	}
	r := m.membership.byPoint
	if macro.Model == macroaffinity.Paper {
		m.layout = newPaperLayout(team, macro.P, m.c)
	} else {
		m.ranked = newRankedLayout(macro.P, m.c, counts, problem.p.Rows)
		m.layout, m.tether = m.ranked, newTether(team, r, y, rows, dims, count)
	}
	m.squares = make([]squares, len(r.blocks))
	m.square = func(_, block int) {
		from, to := parallel.Span(block, rows, r.blockRows)
		var sum squares
		for i := from; i < to; i++ {
			square := vectorAt(y, i, dims).squared()
			sum = squares{sum.plain + square, sum.byMass + float64(masses[i])*square}
		}
		m.squares[block] = sum
	}
	m.apply = func(_, block int) {
		r.blocks[block].AddProduct(r.rowsOf(gradient, block, dims), m.byCentroid, dims)
		if m.ownWeight != 0 {
			from, to := parallel.Span(block, rows*dims, r.blockRows*dims)
			kernel.AddScaled(gradient[from:to], m.ownWeight, y[from:to])
		}
		if m.tetherWeight != 0 {
			m.tether.pull(gradient, block, m.tetherWeight, m.growth)
		}
	}
	return m
}

// squares are sums or means of |y|^2.
type squares struct{ plain, byMass float64 }

func (m *macroTerm) meanSquares() (mean squares) {
	m.team.For(len(m.squares), m.square)
	for _, sum := range m.squares {
		mean = squares{mean.plain + sum.plain/float64(m.rows), mean.byMass + sum.byMass/float64(m.rows)}
	}
	return mean
}

// add adds the terms' gradient, after setting the scale-free term's aims anew if asked.
func (m *macroTerm) add(alpha, beta float64, aim bool) {
	if alpha == 0 && beta == 0 {
		return
	}
	m.membership.centroids(m.c)
	perPoint := 2 / float64(m.rows)
	if m.ranked != nil {
		alpha *= m.follow(aim)
		m.tetherWeight, alpha = tetherStrength*alpha*perPoint, springStrength*alpha
	}
	m.layout.gradient(m.slopes)
	for k, c := range m.c {
		weight := alpha
		if size := m.membership.sizes[k]; !m.printed && size > 0 {
			weight /= size
		}
		m.slopes[k].times(weight).plus(-perPoint*beta, c).store(m.byCentroid, k, m.dims)
	}
	m.ownWeight = float32(perPoint * beta)
	m.team.For(len(m.membership.byPoint.blocks), m.apply)
}

// follow brings the scale-free term up to the centroids, and returns the factor that frees it of the map's size.
func (m *macroTerm) follow(aim bool) (factor float64) {
	m.ranked.measure()
	if aim {
		m.ranked.aim()
		m.tether.aim(m.c)
		m.spread = m.ranked.spread
		m.overlap = math.Pow(2*m.meanSquares().plain/m.ranked.spread, overlapPower)
	}
	if !m.ranked.spreadOut() {
		return 0
	}
	m.growth = math.Sqrt(m.ranked.spread / m.spread)
	return 1 / (m.ranked.spread*m.overlap + halfFaded)
}

// losses returns the macro term and the scatter, which is the mean over the points of the sum of R_ki |y_i - c_k|^2.
func (m *macroTerm) losses() (macro, scatter float64) {
	m.membership.centroids(m.c)
	if m.ranked != nil {
		m.ranked.measure()
	}
	m.layout.gradient(m.slopes)
	scatter = m.meanSquares().byMass
	for k, c := range m.c {
		scatter -= m.membership.sizes[k] * c.squared() / float64(m.rows)
	}
	return m.layout.loss(), max(scatter, 0)
}
