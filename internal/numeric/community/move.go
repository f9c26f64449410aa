package community

import "slices"

const (
	// alone stands for a new community.
	alone = -1
	// A move must gain this share of the node's strength, so that rounding cannot send it back and forth.
	leastMove = 1e-6
	// mostSweeps ends the moves on a matrix that is not quite symmetric, where they could go round for ever.
	mostSweeps = 1000
)

// mover is the state of the paper's fast local moving.
type mover struct {
	*search
	g         *graph
	community []int32
	// within holds the weight of each node's edges to the rest of its community.
	within []float64
	// strength and size are those of each community, and unused lists the empty ones.
	strength     []float64
	size, unused []int32
	waiting      []bool
}

// moveNodes moves each node to the community that gains most, and looks again at the neighbours that it left behind.
//
// The moves are made one by one. But few nodes move after the first sweep, so all threads first sift a batch for those
// that would. The batches are fixed, so the threads do not change the result.
func (s *search) moveNodes(g *graph, community []int32, within []float64) {
	const batchSize, nodesPerBlock = 2048, 64
	n := g.len()
	m := mover{
		search: s, g: g, community: community, within: within,
		strength: make([]float64, n), size: make([]int32, n), waiting: slices.Repeat([]bool{true}, n),
	}
	for v, c := range community {
		m.strength[c] += g.strength[v]
		m.size[c]++
	}
	for c, size := range m.size {
		if size == 0 {
			m.unused = append(m.unused, int32(c))
		}
	}
	queue, sift := s.shuffled(n), len(m.unused) > n/2
	var next []int32
	var settled [batchSize]bool
	for sweep := 0; sweep < mostSweeps && len(queue) > 0; sweep++ {
		for batch := range slices.Chunk(queue, batchSize) {
			if s.team.Err() != nil {
				return
			}
			clear(settled[:])
			if sift {
				s.team.Ranges(len(batch), nodesPerBlock, func(worker, from, to int) {
					for i := from; i < to; i++ {
						settled[i] = m.choose(batch[i], s.tally(worker, g)) == community[batch[i]]
					}
				})
			}
			for i, v := range batch {
				m.waiting[v] = !settled[i]
			}
			moves := 0
			for i, v := range batch {
				if settled[i] {
					continue
				}
				m.waiting[v] = false
				if to := m.choose(v, s.tally(0, g)); to != community[v] {
					next = m.move(v, to, next)
					moves++
				}
			}
			sift = 3*moves < len(batch)
		}
		queue, next = next, queue[:0]
	}
}

// choose returns the best community for v, or alone. It changes nothing but t.
func (m *mover) choose(v int32, t *tally) int32 {
	own, k := m.community[v], m.g.strength[v]
	cost := m.penalty * k
	best, bestGain := own, m.within[v]-cost*(m.strength[own]-k)+leastMove*k
	if bestGain >= k-m.g.inner[v]-m.within[v] { // all its other edges together could not draw it away
		return own
	}
	t.add(m.g, v, m.community)
	if bestGain < 0 && m.size[own] > 1 {
		best, bestGain = alone, 0
	}
	for _, c := range t.seen {
		if w := t.weight[c]; w > bestGain && w-cost*m.strength[c] > bestGain {
			best, bestGain = c, w-cost*m.strength[c]
		}
	}
	t.reset()
	return best
}

// move puts v in a community, and appends the neighbours outside it to the queue.
func (m *mover) move(v, to int32, queue []int32) []int32 {
	if to == alone {
		last := len(m.unused) - 1
		to, m.unused = m.unused[last], m.unused[:last]
	}
	from := m.community[v]
	m.community[v] = to
	m.strength[from] -= m.g.strength[v]
	m.strength[to] += m.g.strength[v]
	m.size[from]--
	m.size[to]++
	if m.size[from] == 0 {
		m.unused = append(m.unused, from)
	}
	var within float64
	neighbors, weights := m.g.row(int(v))
	for i, u := range neighbors {
		switch w := float64(weights[i]); m.community[u] {
		case to:
			if u != v {
				m.within[u] += w
				within += w
			}
			continue
		case from:
			m.within[u] -= w
		}
		if !m.waiting[u] {
			m.waiting[u] = true
			queue = append(queue, u)
		}
	}
	m.within[v] = within
	return queue
}

// weightsWithin sums each node's edges to the other nodes of its community.
func (s *search) weightsWithin(g *graph, community []int32) []float64 {
	within := make([]float64, g.len())
	s.team.Ranges(g.len(), 1024, func(_, from, to int) {
		for v := from; v < to; v++ {
			neighbors, weights := g.row(v)
			own, sum := community[v], 0.
			for i, u := range neighbors {
				if community[u] == own && int(u) != v {
					sum += float64(weights[i])
				}
			}
			within[v] = sum
		}
	})
	return within
}
