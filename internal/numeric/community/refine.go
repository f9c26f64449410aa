package community

// refine splits each community into well-connected parts, and returns each node's part, named by one of its nodes.
//
// In random order, a node that is still alone joins the part of its community that gains most. The paper draws the part
// at random with a temperature θ; this is its limit for small θ. Each community is a task of its own.
func (s *search) refine(g *graph, community []int32) []int32 {
	n := g.len()
	part, grown := identity(n), make([]bool, n)
	// For each part: its strength, and the weight of its edges to the rest of its community.
	strength, outward := make([]float64, n), make([]float64, n)
	members := group(community, s.shuffled(n))
	s.team.For(len(members), func(worker, c int) {
		var total float64
		for _, v := range members[c] {
			total += g.strength[v]
			strength[v] = g.strength[v]
			outward[v] = weightWithin(g, v, community)
		}
		wellConnected := func(p int32) bool { return outward[p] >= s.penalty*strength[p]*(total-strength[p]) }
		t := s.tally(worker, g)
		for _, v := range members[c] {
			if grown[v] || !wellConnected(v) {
				continue
			}
			neighbors, weights := g.row(int(v))
			for i, u := range neighbors {
				if community[u] == int32(c) && u != v && weights[i] > 0 {
					if t.weight[part[u]] == 0 {
						t.seen = append(t.seen, part[u])
					}
					t.weight[part[u]] += float64(weights[i])
				}
			}
			best, bestGain, cost := v, 0., s.penalty*strength[v]
			for _, p := range t.seen {
				if w := t.weight[p]; w > bestGain && w-cost*strength[p] > bestGain && wellConnected(p) {
					best, bestGain = p, w-cost*strength[p]
				}
			}
			if best != v {
				part[v], grown[best] = best, true
				strength[best] += strength[v]
				outward[best] += outward[v] - 2*t.weight[best]
			}
			t.reset()
		}
	})
	return part
}

// weightWithin sums v's edges to the other nodes of its community.
func weightWithin(g *graph, v int32, community []int32) (sum float64) {
	neighbors, weights := g.row(int(v))
	own := community[v]
	for i, u := range neighbors {
		if community[u] == own && u != v {
			sum += float64(weights[i])
		}
	}
	return sum
}
