package repulsion

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gtsne/internal/kernel"
	"gtsne/internal/parallel"
)

const (
	leafPoints = 4
	// A group of close points walks the tree once and shares the list of masses that it finds.
	groupPoints = 32
	deepest     = 64
)

// tree is the Barnes-Hut quadtree or octree, as an array in depth-first order.
type tree struct {
	team  *parallel.Team
	dims  int
	theta float32

	force   []float32
	masses  []kernel.Mass
	rows    []int32
	nodes   []node
	groups  []group
	lists   [][]kernel.Mass
	partial []float64
	body    func(worker, block int)
}

type node struct {
	center kernel.Mass
	// side is the longest side of the box around the node's points, squared.
	side float32
	// The node has masses[from:to], and next is the first node that is not below it.
	from, to, next int32
}

type group struct {
	low, high [3]float32
	from, to  int32
}

// NewTree returns a field that takes a cell for one mass where its side is at most theta times its distance.
// It is exact for theta = 0.
func NewTree(team *parallel.Team, n, dims int, theta float64) Field {
	t := &tree{
		team: team, dims: dims, theta: float32(theta), masses: make([]kernel.Mass, n), rows: make([]int32, n),
		lists: make([][]kernel.Mass, team.Workers()), partial: make([]float64, n),
	}
	t.body = t.walk
	return t
}

func (t *tree) Sum(force, y []float32) (scale, z float64) {
	t.force, t.nodes, t.groups = force, t.nodes[:0], t.groups[:0]
	toMasses(t.masses, t.rows, y, t.dims)
	t.build(0, int32(len(t.masses)), 0, false)
	t.team.For(len(t.groups), t.body)
	return 1, floats.Sum(t.partial[:len(t.groups)])
}

func (t *tree) build(from, to int32, depth int, grouped bool) {
	box := group{low: t.masses[from].At, high: t.masses[from].At, from: from, to: to}
	n := node{center: kernel.Mass{Weight: float32(to - from)}, from: from, to: to}
	var middle [3]float32
	for axis := range t.dims {
		low, high, sum := box.low[axis], box.high[axis], 0.
		for i := range t.masses[from:to] {
			x := t.masses[int(from)+i].At[axis]
			if x < low {
				low = x
			}
			if x > high {
				high = x
			}
			sum += float64(x)
		}
		box.low[axis], box.high[axis], middle[axis] = low, high, low+(high-low)/2
		n.center.At[axis], n.side = float32(sum/float64(to-from)), max(n.side, (high-low)*(high-low))
	}
	leaf := to-from <= leafPoints || n.side == 0 || depth == deepest
	if !grouped && (leaf || to-from <= groupPoints) {
		t.groups, grouped = append(t.groups, box), true
	}
	self := len(t.nodes)
	t.nodes = append(t.nodes, n)
	if !leaf {
		t.divide(from, to, &middle, 0, depth+1, grouped)
	}
	t.nodes[self].next = int32(len(t.nodes))
}

// divide splits the points at the middle along this axis and the following ones, and builds a child of each part.
func (t *tree) divide(from, to int32, middle *[3]float32, axis, depth int, grouped bool) {
	if from == to {
		return
	}
	if axis == t.dims {
		t.build(from, to, depth, grouped)
		return
	}
	masses, rows, below := t.masses[from:to], t.rows[from:to], 0
	for i := range masses {
		// Swapping always and counting by the sign bit avoids a branch that cannot be predicted.
		isBelow := math.Float32bits(masses[i].At[axis]-middle[axis]) >> 31
		masses[i], masses[below], rows[i], rows[below] = masses[below], masses[i], rows[below], rows[i]
		below += int(isBelow)
	}
	t.divide(from, from+int32(below), middle, axis+1, depth, grouped)
	t.divide(from+int32(below), to, middle, axis+1, depth, grouped)
}

func (t *tree) walk(worker, g int) {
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
