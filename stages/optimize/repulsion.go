package optimize

import (
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/repulsion"
)

// valuesPerBlock splits the loops that do little for each coordinate. It holds whole points and whole vectors.
const valuesPerBlock = 6 * 1024

// repulsionTerm is the half of KL(P || Q) that pushes all points apart.
type repulsionTerm struct {
	team     *parallel.Team
	field    repulsion.Field
	force, y []float32
	// z is the normaliser of Q, as of the last add.
	z     float64
	scale float32
	push  func(worker, block int)
}

func newRepulsion(team *parallel.Team, options Options, gradient, y, masses []float32) *repulsionTerm {
	r, rows := &repulsionTerm{team: team, force: make([]float32, len(y)), y: y}, len(y)/options.Dims
	switch chooseRepulsion(options.Repulsion, rows, options.Dims) {
	case "mesh":
		r.field = repulsion.NewMesh(team, masses, options.GridSpacing)
	case "tree":
		r.field = repulsion.NewTree(team, masses, options.Dims, options.Theta)
	default:
		r.field = repulsion.NewExact(team, masses, options.Dims)
	}
	r.push = func(_, block int) {
		from, to := parallel.Span(block, len(y), valuesPerBlock)
		kernel.AddScaled(gradient[from:to], r.scale, r.force[from:to])
	}
	return r
}

// add subtracts 4 / z x the sum over j of mass_j (y_i - y_j) / (1 + |y_i - y_j|^2)^2 from the gradient.
func (r *repulsionTerm) add() {
	scale, z := r.field.Sum(r.force, r.y)
	// In a very wide map, rounding or the mesh's error in the points' own terms can exceed z.
	r.z = max(z, 1e-6*float64(len(r.y)))
	r.scale = float32(-4 * scale / r.z)
	r.team.For(parallel.Blocks(len(r.y), valuesPerBlock), r.push)
}

// onlyNear allows errors that vary slowly across the map, which pins take out, where that saves time.
func (r *repulsionTerm) onlyNear() { repulsion.Wrap(r.field) }
