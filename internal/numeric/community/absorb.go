package community

import "slices"

// absorb joins each community of under least nodes to the one that it has most weight with, until none is left that
// has an edge to another. So it does with one that has more than the share tie of its weight with others.
// Joins follow edges, so the communities stay connected.
func (s *search) absorb(g *graph, p Partition, least int, tie float64) Partition {
	for g = s.aggregate(g, p.Of); s.team.Err() == nil; {
		part, sizes := identity(g.len()), p.sizes()
		root := func(c int32) int32 {
			for part[c] != c {
				c = part[c]
			}
			return c
		}
		for c := range g.len() {
			neighbors, weights := g.row(c)
			if sizes[c] >= least && g.strength[c]-g.inner[c] <= tie*g.strength[c] || len(neighbors) == 0 {
				continue
			}
			if to := root(neighbors[slices.Index(weights, slices.Max(weights))]); int(to) != c {
				part[c] = to
				sizes[to] += sizes[c]
			}
		}
		for c := range part {
			part[c] = root(int32(c))
		}
		if renumber(part) == g.len() {
			break
		}
		for v, c := range p.Of {
			p.Of[v] = part[c]
		}
		g = s.aggregate(g, part)
		p = s.partition(g, p.Of)
	}
	return p
}
