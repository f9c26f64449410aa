package neighbors

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// vantageTree is Yianilos' vantage-point tree in one array. The first node of a range is its vantage point,
// the nearer half of the rest follows, then the further half.
type vantageTree struct {
	x     *matrix.Dense
	nodes []vantage
}

type vantage struct {
	row int32
	// radius divides the halves. It is a true distance: the triangle inequality fails for squared ones.
	radius float32
}

// VantagePoint returns what Exhaustive does, by the tree that the paper uses.
func VantagePoint(ctx context.Context, x *matrix.Dense, k int, progress func(done, total int)) (*Graph, error) {
	tree := vantageTree{x, make([]vantage, x.Rows)}
	for i := range tree.nodes {
		tree.nodes[i].row = int32(i)
	}
	tree.build(ctx, tree.nodes, points.Random(0, 3))
	graph := NewGraph(x.Rows, k)
	var done atomic.Int64
	// Queries in tree order visit much the same rows, which then stay in the cache.
	return graph, parallel.Ranges(ctx, x.Rows, 8, func(worker, from, to int) {
		list := newShortlist(k)
		for _, query := range tree.nodes[from:to] {
			list.reset()
			tree.search(tree.nodes, query.row, &list)
			list.keep(k, 0)
			list.write(graph.Row(int(query.row)))
		}
		if finished := done.Add(int64(to - from)); worker == 0 && progress != nil {
			progress(int(finished), x.Rows)
		}
	})
}

func (t vantageTree) squared(a, b int32) float32 {
	return kernel.SquaredDistance(t.x.Row(int(a)), t.x.Row(int(b)))
}

func halves(nodes []vantage) (near, far []vantage) {
	middle := (len(nodes) + 1) / 2
	return nodes[1:middle], nodes[middle:]
}

func (t vantageTree) build(ctx context.Context, nodes []vantage, random *rand.Rand) {
	if len(nodes) < 2 || ctx.Err() != nil {
		return
	}
	chosen := random.IntN(len(nodes))
	nodes[0], nodes[chosen] = nodes[chosen], nodes[0]
	for i := 1; i < len(nodes); i++ {
		nodes[i].radius = sqrt(t.squared(nodes[0].row, nodes[i].row))
	}
	slices.SortFunc(nodes[1:], func(a, b vantage) int {
		return cmp.Or(cmp.Compare(a.radius, b.radius), cmp.Compare(a.row, b.row))
	})
	near, far := halves(nodes)
	nodes[0].radius = far[0].radius
	t.build(ctx, near, random)
	t.build(ctx, far, random)
}

func (t vantageTree) search(nodes []vantage, query int32, list *shortlist) {
	if len(nodes) == 0 {
		return
	}
	squared := t.squared(query, nodes[0].row)
	if nodes[0].row != query && squared < list.bound {
		list.add(nodes[0].row, squared)
		list.trim()
	}
	likely, other := halves(nodes)
	gap := nodes[0].radius - sqrt(squared)
	if gap < 0 {
		likely, other, gap = other, likely, -gap
	}
	t.search(likely, query, list)
	const rounding = 1e-6
	if gap-rounding*nodes[0].radius < sqrt(list.bound) {
		t.search(other, query, list)
	}
}
