package community

import (
	"math"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/matrix"
)

// graph is the input, or an aggregate whose nodes are sets of the input's.
type graph struct {
	row func(v int) (neighbors []int32, weights []float32)
	// strength sums the input's entries in a node's rows, and inner those that also lie in its columns.
	strength, inner []float64
}

func (g *graph) len() int { return len(g.strength) }

func newGraph(team *parallel.Team, m *matrix.Sparse) (g *graph, total float64) {
	g = &graph{row: m.Row, strength: make([]float64, m.Rows), inner: make([]float64, m.Rows)}
	team.Ranges(m.Rows, 1024, func(_, from, to int) {
		for v := from; v < to; v++ {
			neighbors, weights := m.Row(v)
			var sum float64
			for _, w := range weights {
				sum += float64(w)
			}
			g.strength[v] = sum
			if n, loop := slices.BinarySearch(neighbors, int32(v)); loop {
				g.inner[v] = float64(weights[n])
			}
		}
	})
	for _, k := range g.strength {
		total += k
	}
	return g, total
}

// aggregate returns the graph with a node for each part, which are numbered without gaps.
func (s *search) aggregate(g *graph, part []int32) *graph {
	type edges struct {
		neighbors []int32
		weights   []float32
	}
	members := group(part, identity(g.len()))
	rows := make([]edges, len(members))
	coarse := &graph{
		row:      func(v int) ([]int32, []float32) { return rows[v].neighbors, rows[v].weights },
		strength: make([]float64, len(rows)), inner: make([]float64, len(rows)),
	}
	s.team.Ranges(len(rows), 1+len(rows)/256, func(worker, from, to int) {
		t := s.tally(worker, g)
		for p := from; p < to; p++ {
			for _, v := range members[p] {
				t.add(g, v, part)
				coarse.strength[p] += g.strength[v]
				coarse.inner[p] += g.inner[v]
			}
			coarse.inner[p] += t.weight[p]
			row := edges{make([]int32, 0, len(t.seen)), make([]float32, 0, len(t.seen))}
			for _, q := range t.seen {
				if int(q) != p {
					row.neighbors, row.weights = append(row.neighbors, q), append(row.weights, float32(t.weight[q]))
				}
			}
			rows[p] = row
			t.reset()
		}
	})
	return coarse
}

// tally sums the weights of edges by the set at their far end.
type tally struct {
	weight []float64
	// seen lists the sets whose weight is not 0, in the order met.
	seen []int32
	_    [80]byte // each worker's tally has its own cache lines
}

func (s *search) tally(worker int, g *graph) *tally {
	if t := s.tallies[worker]; t == nil || len(t.weight) < g.len() {
		s.tallies[worker] = &tally{weight: make([]float64, g.len())}
	}
	return s.tallies[worker]
}

// add counts v's edges to other nodes.
func (t *tally) add(g *graph, v int32, setOf []int32) {
	neighbors, weights := g.row(int(v))
	weights = weights[:len(neighbors)]
	count, sums := len(t.seen), t.weight
	seen := slices.Grow(t.seen, len(neighbors))[:count+len(neighbors)]
	for n, u := range neighbors {
		if w := weights[n]; u != v && w > 0 {
			set := setOf[u]
			before := sums[set]
			sums[set], seen[count] = before+float64(w), set
			if math.Float64bits(before) == 0 { // as integers, this needs no branch
				count++
			}
		}
	}
	t.seen = seen[:count]
}

func (t *tally) reset() {
	for _, set := range t.seen {
		t.weight[set] = 0
	}
	t.seen = t.seen[:0]
}

func identity(n int) []int32 {
	all := make([]int32, n)
	for i := range all {
		all[i] = int32(i)
	}
	return all
}

// renumber numbers the sets, which are below len(setOf), in the order of their first nodes, and returns their count.
func renumber(setOf []int32) int {
	next, count := make([]int32, len(setOf)), int32(0)
	for v, set := range setOf {
		if next[set] == 0 {
			count++
			next[set] = count
		}
		setOf[v] = next[set] - 1
	}
	return int(count)
}

// group lists the nodes of each set in the given order.
func group(setOf, order []int32) [][]int32 {
	sizes := make([]int, slices.Max(setOf)+1)
	for _, set := range setOf {
		sizes[set]++
	}
	members, room := make([][]int32, len(sizes)), make([]int32, len(setOf))
	for set, size := range sizes {
		members[set], room = room[:0:size], room[size:]
	}
	for _, v := range order {
		members[setOf[v]] = append(members[setOf[v]], v)
	}
	return members
}
