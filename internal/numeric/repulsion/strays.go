package repulsion

import (
	"slices"

	"gtsne/internal/numeric/kernel"
)

// mostStrays on each side of the map are summed exactly, so that the grid need not reach them.
const mostStrays = 16

// strays sets the outermost points apart from the inner ones.
type strays struct {
	inner, innerMasses, innerForce, sorted []float32
	// masses and rows list the inner points, then the strays.
	masses []kernel.Mass
	rows   []int32
}

// separate reports whether there is an inner part.
func (s *strays) separate(y, masses []float32) bool {
	n := len(y) / 2
	if n < 8*mostStrays {
		return false
	}
	var box kernel.Box
	for axis := range 2 {
		box.Low[axis], box.High[axis] = s.edge(y[axis:], 1), s.edge(y[axis:], -1)
	}
	s.masses, s.rows = kernel.AtLeast(s.masses, n)[:n], kernel.AtLeast(s.rows, n)[:n]
	s.inner, s.innerMasses = s.inner[:0], s.innerMasses[:0]
	last := n
	for i := range n {
		at, place := [3]float32{y[2*i], y[2*i+1]}, len(s.inner)/2
		if at[0] < box.Low[0] || at[0] > box.High[0] || at[1] < box.Low[1] || at[1] > box.High[1] {
			last--
			place = last
		} else {
			s.inner, s.innerMasses = append(s.inner, at[0], at[1]), append(s.innerMasses, masses[i])
		}
		s.masses[place], s.rows[place] = kernel.Mass{At: at, Weight: masses[i]}, int32(i)
	}
	s.innerForce = kernel.AtLeast(s.innerForce, len(y))
	return true
}

// edge returns the coordinate that only mostStrays others lie beyond: the low one for side 1, the high one for -1.
func (s *strays) edge(coordinates []float32, side float32) float32 {
	s.sorted = s.sorted[:0]
	for i := 0; i < len(coordinates); i += 2 {
		if x := side * coordinates[i]; len(s.sorted) <= mostStrays || x < s.sorted[mostStrays] {
			place, _ := slices.BinarySearch(s.sorted, x)
			s.sorted = slices.Insert(s.sorted[:min(len(s.sorted), mostStrays)], place, x)
		}
	}
	return side * s.sorted[mostStrays]
}

// merge writes the whole force, given the scale of the inner one, and returns the strays' share of z.
func (s *strays) merge(force []float32, scale float64) float64 {
	inner := len(s.inner) / 2
	// Here the sources lack the targets, whose own terms repel takes off.
	z := repel(force, s.rows[:inner], s.masses[:inner], s.masses[inner:], 2) + loadOf(s.innerMasses).squares
	for i, row := range s.rows[:inner] {
		force[2*row] += float32(scale) * s.innerForce[2*i]
		force[2*row+1] += float32(scale) * s.innerForce[2*i+1]
	}
	return z + repel(force, s.rows[inner:], s.masses[inner:], s.masses, 2)
}
