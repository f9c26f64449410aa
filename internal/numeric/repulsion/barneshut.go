package repulsion

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
)

// barnesHut sums over a tree, and takes each cell that is far enough away for one mass (Barnes and Hut, 1986).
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
func NewTree(team *parallel.Team, masses []float32, dims int, theta float64) Field {
	t := &barnesHut{tree: newTree(team, masses, dims), theta: float32(theta), partial: make([]float64, len(masses))}
	t.lists = make([][]kernel.Mass, team.Workers())
	t.body = t.walk
	return t
}

func (t *barnesHut) Sum(force, y []float32) (scale, z float64) {
	t.force = force
	t.build(y)
	if t.team.Err() != nil {
		return 0, 1 // the tree is incomplete
	}
	t.team.For(len(t.groups), t.body)
	return 1, floats.Sum(t.partial[:len(t.groups)])
}

// twiceBeyond returns twice the distance from x to the stretch of half either side of middle, with no branch.
func twiceBeyond(x, middle, half float32) float32 {
	abs := func(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
	gap := abs(x-middle) - half
	return gap + abs(gap)
}

func (t *barnesHut) walk(worker, g int) {
	group, nodes := t.groups[g], t.nodes
	list, opening := t.lists[worker][:0], t.theta*t.theta/4
	_, around := t.measure(group)
	for i := int32(0); int(i) < len(nodes); {
		n := &nodes[i]
		x := twiceBeyond(n.center.At[0], around.middle[0], around.half[0])
		y := twiceBeyond(n.center.At[1], around.middle[1], around.half[1])
		z := twiceBeyond(n.center.At[2], around.middle[2], around.half[2])
		apart := n.to <= group.from || group.to <= n.from
		switch {
		case n.side <= opening*(x*x+y*y+z*z) && (apart || n.side == 0):
			list, i = append(list, n.center), n.next
		case n.next == i+1:
			list, i = append(list, t.masses[n.from:n.to]...), n.next
		default:
			i++
		}
	}
	t.lists[worker] = list
	t.partial[g] = repel(t.force, t.rows[group.from:group.to], t.masses[group.from:group.to], list, t.dims)
}
