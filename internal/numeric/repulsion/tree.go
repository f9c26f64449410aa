package repulsion

import (
	"math"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
)

const (
	leafPoints = 8
	// A group of close points walks the tree once and shares the list of masses that it finds.
	groupPoints = 128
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
	groups []span

	// A cell of more than branchPoints leaves its children to other threads. The tree is the same for any such limit.
	branchPoints int32
	// branches holds them level by level, with the one being built from level on. Its spare room keeps their buffers.
	branches         []branch
	level            int
	load, grow, join func(worker, block int)
}

// span stands for masses[from:to].
type span struct{ from, to int32 }

func (s span) count() int32 { return s.to - s.from }

type node struct {
	center kernel.Mass
	// side is the longest side of the box around the node's points, squared.
	side float32
	span
	// next is the first node that is not below this one.
	next int32
}

// box is the smallest one around some points, along the axes.
type box struct{ middle, half [3]float32 }

// branch is what one thread builds: a whole subtree, or only the top node of a large one.
type branch struct {
	span
	depth int
	// The nodes' links count from the branch's own first node.
	nodes  []node
	groups []span
	// left is the children that it leaves to the branches from firstChild on.
	left                              []span
	firstChild, firstNode, firstGroup int
}

func newTree(team *parallel.Team, weights []float32, dims int) *tree {
	n := len(weights)
	t := &tree{team: team, dims: dims, masses: make([]kernel.Mass, n), rows: make([]int32, n)}
	t.branchPoints = int32(max(n/64, 4*groupPoints))
	t.load = func(_, block int) {
		from, to := parallel.Span(block, n, loadBlock)
		toMasses(t.masses, t.rows, t.y, weights, dims, from, to)
	}
	t.grow = func(_, block int) {
		b := &t.branches[t.level+block]
		t.addCell(b, b.span, b.depth)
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
		t.team.For(end-t.level, t.grow)
		if t.team.Err() != nil {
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
	t.nodes = kernel.AtLeast(t.nodes[:cap(t.nodes)], nodes)[:nodes]
	t.groups = kernel.AtLeast(t.groups[:cap(t.groups)], groups)[:groups]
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

func (t *tree) addCell(b *branch, points span, depth int) {
	n, around := t.measure(points)
	self := len(b.nodes)
	b.nodes = append(b.nodes, n)
	leaf := points.count() <= leafPoints || n.side == 0 || depth == deepest
	// divide finds all groups but these: a leaf that is too large for one, and a root that is small enough.
	if large := points.count() > groupPoints; (large && leaf) || (!large && depth == 0) {
		b.groups = append(b.groups, points)
	}
	switch {
	case leaf:
	case points.count() > t.branchPoints:
		b.left = t.divide(b, b.left, points, &around.middle, 0)
	default:
		for _, child := range t.divide(b, make([]span, 0, 8), points, &around.middle, 0) {
			t.addCell(b, child, depth+1)
		}
	}
	b.nodes[self].next = int32(len(b.nodes))
}

func (t *tree) measure(points span) (n node, around box) {
	masses := t.masses[points.from:points.to]
	var weight float64
	for i := range masses {
		weight += float64(masses[i].Weight)
	}
	n.center.Weight, n.span = float32(weight), points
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
			sum += float64(x) * float64(masses[i].Weight)
		}
		around.middle[axis], around.half[axis] = low+(high-low)/2, (high-low)/2
		n.center.At[axis], n.side = float32(sum/weight), max(n.side, (high-low)*(high-low))
	}
	return n, around
}

// divide splits the points at the middle along this axis and the following ones, and appends the parts that have any.
// A group is the first half on the way that is small enough. Whole cells would leave most groups nearly empty.
func (t *tree) divide(b *branch, parts []span, points span, middle *[3]float32, axis int) []span {
	if axis == t.dims {
		return append(parts, points)
	}
	masses, rows := t.masses[points.from:points.to], t.rows[points.from:points.to]
	cut, below := middle[axis], int32(0)
	for i := range masses {
		// Swapping always and counting by the sign bit avoids a branch that cannot be predicted.
		isBelow := math.Float32bits(masses[i].At[axis]-cut) >> 31
		masses[i], masses[below] = masses[below], masses[i]
		rows[i], rows[below] = rows[below], rows[i]
		below += int32(isBelow)
	}
	for _, half := range [2]span{{points.from, points.from + below}, {points.from + below, points.to}} {
		if half.count() == 0 {
			continue
		}
		if half.count() <= groupPoints && points.count() > groupPoints {
			b.groups = append(b.groups, half)
		}
		parts = t.divide(b, parts, half, middle, axis+1)
	}
	return parts
}
