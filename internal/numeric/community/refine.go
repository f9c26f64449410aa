package community

import (
	"slices"

	"gtsne/internal/numeric/points"
)

// refine splits each community into well-connected parts, and returns each node's part, named by one of its nodes.
// outward holds the weight of each node's edges to the rest of its community, and afterwards that of each part's.
//
// In random order, a node that is still alone joins the part of its community that gains most once each gain is
// multiplied by a uniform draw. Unlike the paper's temperature θ, that suits weights of any scale.
// Each community is a task of its own.
func (s *search) refine(g *graph, community []int32, outward []float64) []int32 {
	n := g.len()
	part, grown := identity(n), make([]bool, n)
	strength := slices.Clone(g.strength)
	members, seed := group(community, s.shuffled(n)), int(s.random.Int32())
	s.team.For(len(members), func(worker, c int) {
		var total float64
		for _, v := range members[c] {
			total += g.strength[v]
		}
		wellConnected := func(p int32) bool { return outward[p] >= s.penalty*strength[p]*(total-strength[p]) }
		t, random := s.tally(worker, g), points.Random(seed, uint64(c))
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
				gain := t.weight[p] - cost*strength[p]
				if gain <= bestGain {
					continue
				}
				gain *= 1 - random.Float64()
				if gain > bestGain && wellConnected(p) {
					best, bestGain = p, gain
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
