package community

import (
	"slices"

	"gtsne/internal/base/bigarray"
	"gtsne/internal/base/parallel"
)

// cachedNodes is about how many nodes' sums fit in a core's own cache.
const cachedNodes = 1 << 14

// shuffled returns the nodes in random order, one cacheful after another.
func (s *search) shuffled(n int) []int32 {
	all := identity(n)
	for run := range slices.Chunk(all, cachedNodes) {
		s.random.Shuffle(len(run), func(i, j int) { run[i], run[j] = run[j], run[i] })
	}
	return all
}

// breadthFirst returns each node's place in a breadth-first search, and the node at each place.
func breadthFirst(g *graph) (place, order []int32) {
	const unseen = -1
	place, order = bigarray.Make[int32](g.len()), make([]int32, 0, g.len())
	for v := range place {
		place[v] = unseen
	}
	visit := func(v int32) {
		if place[v] == unseen {
			place[v] = int32(len(order))
			order = append(order, v)
		}
	}
	next := 0
	for start := range place {
		for visit(int32(start)); next < len(order); next++ {
			neighbors, _ := g.row(int(order[next]))
			for _, u := range neighbors {
				visit(u)
			}
		}
	}
	return place, order
}

// reordered returns a copy of g in which linked nodes have near numbers, and each node's number in it.
// In a large graph most of the time goes to waiting for memory, and this keeps a node's neighbours in the cache.
func reordered(team *parallel.Team, g *graph) (*graph, []int32) {
	place, order := breadthFirst(g)
	offsets := make([]int, g.len()+1)
	near := &graph{strength: make([]float64, g.len()), inner: make([]float64, g.len())}
	for at, v := range order {
		neighbors, _ := g.row(int(v))
		offsets[at+1] = offsets[at] + len(neighbors)
		near.strength[at], near.inner[at] = g.strength[v], g.inner[v]
	}
	columns, values := bigarray.Make[int32](offsets[g.len()]), bigarray.Make[float32](offsets[g.len()])
	near.row = func(v int) ([]int32, []float32) {
		return columns[offsets[v]:offsets[v+1]], values[offsets[v]:offsets[v+1]]
	}
	team.Ranges(g.len(), 1024, func(_, from, to int) {
		for v := from; v < to; v++ {
			neighbors, weights := g.row(v)
			at := offsets[place[v]]
			copy(values[at:], weights)
			for n, u := range neighbors {
				columns[at+n] = place[u]
			}
		}
	})
	return near, place
}
