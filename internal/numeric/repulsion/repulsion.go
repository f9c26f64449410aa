// Package repulsion sums the repulsive half of t-SNE's gradient: exactly, by a Barnes-Hut tree, or on a mesh.
package repulsion

import (
	"gonum.org/v1/gonum/floats"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
)

// Field sums over all pairs of the points y, with q = 1 / (1 + |y_i - y_j|^2). It keeps its buffers between calls.
// Each point has a positive mass m, and the mean mass is 1.
type Field interface {
	// Sum sets scale * force_i to the sum over j of m_j q^2 (y_i - y_j), and returns z,
	// the sum of m_i m_j q over i != j. The points are finite.
	Sum(force, y []float32) (scale, z float64)
}

// exact sums all pairs in vector registers.
type exact struct {
	team    *parallel.Team
	dims    int
	weights []float32
	force   []float32
	masses  []kernel.Mass
	rows    []int32
	partial []float64
	body    func(worker, block int)
}

const exactBlock = 4 * kernel.Lanes

// NewExact returns the exact field of points with these masses.
func NewExact(team *parallel.Team, masses []float32, dims int) Field {
	n := len(masses)
	e := &exact{team: team, dims: dims, weights: masses, masses: make([]kernel.Mass, n), rows: make([]int32, n)}
	e.partial = make([]float64, parallel.Blocks(n, exactBlock))
	e.body = func(_, block int) {
		from, to := parallel.Span(block, n, exactBlock)
		e.partial[block] = repel(e.force, e.rows[from:to], e.masses[from:to], e.masses, dims)
	}
	return e
}

func (e *exact) Sum(force, y []float32) (scale, z float64) {
	e.force = force
	toMasses(e.masses, e.rows, y, e.weights, e.dims, 0, len(e.masses))
	e.team.For(len(e.partial), e.body)
	return 1, floats.Sum(e.partial)
}

func toMasses(masses []kernel.Mass, rows []int32, y, weights []float32, dims, from, to int) {
	for i := from; i < to; i++ {
		masses[i], rows[i] = kernel.Mass{At: [3]float32{y[i*dims], y[i*dims+1]}, Weight: weights[i]}, int32(i)
		if dims == 3 {
			masses[i].At[2] = y[i*dims+2]
		}
	}
}

// repel writes the force of the sources on each target to its row, and returns their part of z.
// The sources include the targets, whose q = 1 with themselves is taken off.
func repel(force []float32, rows []int32, targets, sources []kernel.Mass, dims int) (z float64) {
	var at [3][kernel.Lanes]float32
	var sums [4][kernel.Lanes]float32
	for first := 0; first < len(targets); first += kernel.Lanes {
		lanes := min(kernel.Lanes, len(targets)-first)
		for lane, target := range targets[first : first+lanes] {
			at[0][lane], at[1][lane], at[2][lane] = target.At[0], target.At[1], target.At[2]
		}
		kernel.Repel(&sums, &at, sources, dims)
		for lane, row := range rows[first : first+lanes] {
			for axis := range dims {
				force[int(row)*dims+axis] = sums[axis][lane]
			}
			own := float64(targets[first+lane].Weight)
			z += own * (float64(sums[3][lane]) - own)
		}
	}
	return z
}
