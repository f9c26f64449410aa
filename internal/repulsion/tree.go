package repulsion

import (
	"math"
	"slices"

	"gtsne/internal/kernel"
	"gtsne/internal/parallel"
)

const (
	leafPoints = 4
	// A group of close points walks the tree once and shares the list of masses that it finds.
	groupPoints = 32
	deepest     = 64
	loadBlock   = 4096
)

// tree is a quadtree or an octree, as an array in depth-first order.
type tree struct {
	team *parallel.Team
	dims int

	y      []float32
	masses []kernel.Mass
	rows   []int32
	nodes  []node
	groups []group

	// A cell of more than branchPoints leaves its children to other threads. The tree is the same for any such limit.
	branchPoints int32
	// branches holds them level by level, with the one being built from level on. Its spare room keeps their buffers.
	branches         []branch
	level            int
	load, grow, join func(worker, block int)
}

// span stands for masses[from:to].
type span struct{ from, to int32 }

type node struct {
	center kernel.Mass
	// side is the longest side of the box around the node's points, squared.
	side float32
	span
	// next is the first node that is not below this one.
	next int32
}

type group struct {
	low, high [3]float32
	span
}

// branch is what one thread builds: a whole subtree, or only the top node of a large one.
type branch struct {
	span
	depth int
	// The nodes' links count from the branch's own first node.
	nodes  []node
	groups []group
	// left is the children that it leaves to the branches from firstChild on.
	left                              []span
	firstChild, firstNode, firstGroup int
}

func newTree(team *parallel.Team, n, dims int) *tree {
	t := &tree{team: team, dims: dims, masses: make([]kernel.Mass, n), rows: make([]int32, n), branchPoints: int32(max(n/64, 512))}
	t.load = func(_, block int) {
		from, to := parallel.Span(block, n, loadBlock)
		toMasses(t.masses, t.rows, t.y, dims, from, to)
	}
	t.grow = func(_, block int) {
		b := &t.branches[t.level+block]
		t.addCell(b, b.span, b.depth, false)
	}
	t.join = func(_, block int) {
		b := &t.branches[block]
		copy(t.groups[b.firstGroup:], b.groups)
		for i, n := range b.nodes {
			n.next += int32(b.firstNode)
			t.nodes[b.firstNode+i] = n
		}
	}
	return t
}

func (t *tree) build(y []float32) {
	t.y, t.branches, t.level = y, t.branches[:0], 0
	t.team.For(parallel.Blocks(len(t.masses), loadBlock), t.load)
	t.addBranch(span{0, int32(len(t.masses))}, 0)
	for end := 1; t.level < end; end = len(t.branches) {
		if t.team.For(end-t.level, t.grow); t.team.Err() != nil {
			return
		}
		for ; t.level < end; t.level++ {
			t.branches[t.level].firstChild = len(t.branches)
			for _, child := range t.branches[t.level].left {
				t.addBranch(child, t.branches[t.level].depth+1)
			}
		}
	}
	nodes, groups := t.place(&t.branches[0], 0, 0)
	t.nodes, t.groups = kernel.AtLeast(t.nodes[:cap(t.nodes)], nodes)[:nodes], kernel.AtLeast(t.groups[:cap(t.groups)], groups)[:groups]
	t.team.For(len(t.branches), t.join)
}

func (t *tree) addBranch(points span, depth int) {
	t.branches = slices.Grow(t.branches, 1)[:len(t.branches)+1]
	b := &t.branches[len(t.branches)-1]
	*b = branch{span: points, depth: depth, nodes: b.nodes[:0], groups: b.groups[:0], left: b.left[:0]}
}

// place puts a branch and those below it in depth-first order, and returns the places after them.
func (t *tree) place(b *branch, node, group int) (nextNode, nextGroup int) {
	b.firstNode, b.firstGroup = node, group
	nextNode, nextGroup = node+len(b.nodes), group+len(b.groups)
	for child := range b.left {
		nextNode, nextGroup = t.place(&t.branches[b.firstChild+child], nextNode, nextGroup)
	}
	b.nodes[0].next = int32(nextNode - node)
	return nextNode, nextGroup
}

func (t *tree) addCell(b *branch, points span, depth int, grouped bool) {
	n, box := t.measure(points)
	count := points.to - points.from
	leaf := count <= leafPoints || n.side == 0 || depth == deepest
	if !grouped && (leaf || count <= groupPoints) {
		b.groups, grouped = append(b.groups, box), true
	}
	self := len(b.nodes)
	b.nodes = append(b.nodes, n)
	switch {
	case leaf:
	case count > t.branchPoints:
		b.left = t.divide(b.left, points, &box, 0)
	default:
		for _, child := range t.divide(make([]span, 0, 8), points, &box, 0) {
			t.addCell(b, child, depth+1, grouped)
		}
	}
	b.nodes[self].next = int32(len(b.nodes))
}

func (t *tree) measure(points span) (node, group) {
	masses := t.masses[points.from:points.to]
	n, box := node{center: kernel.Mass{Weight: float32(len(masses))}, span: points}, group{span: points}
	for axis := range t.dims {
		low, high, sum := masses[0].At[axis], masses[0].At[axis], 0.
		for i := range masses {
			x := masses[i].At[axis]
			if x < low {
				low = x
			}
			if x > high {
				high = x
			}
			sum += float64(x)
		}
		box.low[axis], box.high[axis] = low, high
		n.center.At[axis], n.side = float32(sum/float64(len(masses))), max(n.side, (high-low)*(high-low))
	}
	return n, box
}

// divide splits the points at the box's middle along this axis and the following ones, and appends the parts that have any.
func (t *tree) divide(parts []span, points span, box *group, axis int) []span {
	if points.from == points.to {
		return parts
	}
	if axis == t.dims {
		return append(parts, points)
	}
	masses, rows, below := t.masses[points.from:points.to], t.rows[points.from:points.to], int32(0)
	middle := box.low[axis] + (box.high[axis]-box.low[axis])/2
	for i := range masses {
		// Swapping always and counting by the sign bit avoids a branch that cannot be predicted.
		isBelow := math.Float32bits(masses[i].At[axis]-middle) >> 31
		masses[i], masses[below], rows[i], rows[below] = masses[below], masses[i], rows[below], rows[i]
		below += int32(isBelow)
	}
	parts = t.divide(parts, span{points.from, points.from + below}, box, axis+1)
	return t.divide(parts, span{points.from + below, points.to}, box, axis+1)
}
