package repulsion

import (
	"gonum.org/v1/gonum/floats"

	"gtsne/internal/kernel"
	"gtsne/internal/parallel"
)

// barnesHut sums over a tree, and takes each cell that is far enough away for one mass.
type barnesHut struct {
	*tree
	theta   float32
	force   []float32
	lists   [][]kernel.Mass
	partial []float64
	body    func(worker, block int)
}

// NewTree returns a field that takes a cell for one mass where its side is at most theta times its distance.
// It is exact for theta = 0.
func NewTree(team *parallel.Team, n, dims int, theta float64) Field {
	t := &barnesHut{tree: newTree(team, n, dims), theta: float32(theta), lists: make([][]kernel.Mass, team.Workers()), partial: make([]float64, n)}
	t.body = t.walk
	return t
}

func (t *barnesHut) Sum(force, y []float32) (scale, z float64) {
	t.force = force
	if t.build(y); t.team.Err() != nil {
		return 0, 1 // the tree is incomplete
	}
	t.team.For(len(t.groups), t.body)
	return 1, floats.Sum(t.partial[:len(t.groups)])
}

func (t *barnesHut) walk(worker, g int) {
	box, list := &t.groups[g], t.lists[worker][:0]
	for i := int32(0); int(i) < len(t.nodes); {
		n := &t.nodes[i]
		var distance float32
		for axis := range t.dims {
			gap := max(box.low[axis]-n.center.At[axis], n.center.At[axis]-box.high[axis], 0)
			distance += gap * gap
		}
		holdsGroup := n.from < box.to && box.from < n.to
		switch {
		case n.side == 0 || (!holdsGroup && n.side <= t.theta*t.theta*distance):
			list, i = append(list, n.center), n.next
		case n.next == i+1:
			list, i = append(list, t.masses[n.from:n.to]...), n.next
		default:
			i++
		}
	}
	t.lists[worker] = list
	t.partial[g] = repel(t.force, t.rows[box.from:box.to], t.masses[box.from:box.to], list, t.dims)
}
