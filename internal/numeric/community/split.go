package community

import (
	"slices"

	"gtsne/matrix"
)

// Modularity joins two small groups over a few edges, however little they have in common (Fortunato and Barthélemy
// 2007). So a community of up to smallCommunity nodes is searched on its own, and a part of it that has at least
// fewestNodes is set free if under weakTie of its weight there goes to the other parts.
const smallCommunity, fewestNodes, weakTie = 200, 5, .1

// split frees such parts, unless they have under least nodes. A low resolution asks for few communities, so the tie
// must then be weaker still.
func (s *search) split(g *graph, p Partition, resolution float64, least int) Partition {
	least, count := max(least, fewestNodes), int32(p.Count)
	for _, members := range group(p.Of, identity(g.len())) {
		if len(members) > smallCommunity || len(members) < 2*least || s.team.Err() != nil {
			continue
		}
		inside, total := newGraph(s.team, subgraph(g, members))
		own := &search{team: s.team, random: s.random, total: total, penalty: 1 / total, tallies: s.tallies}
		parts := own.absorb(inside, own.run(inside), least, weakTie*min(1, resolution))
		for m, part := range parts.Of {
			if part > 0 {
				p.Of[members[m]] = count + part - 1
			}
		}
		count += int32(parts.Count - 1)
	}
	if int(count) == p.Count {
		return p
	}
	return s.partition(s.aggregate(g, p.Of), p.Of)
}

// subgraph returns the edges among some nodes, which ascend.
func subgraph(g *graph, nodes []int32) *matrix.Sparse {
	m := &matrix.Sparse{Rows: len(nodes), Cols: len(nodes), Offsets: []int64{0}}
	for _, v := range nodes {
		neighbors, weights := g.row(int(v))
		for n, u := range neighbors {
			if at, inside := slices.BinarySearch(nodes, u); inside && u != v {
				m.Columns, m.Values = append(m.Columns, int32(at)), append(m.Values, weights[n])
			}
		}
		m.Offsets = append(m.Offsets, int64(len(m.Values)))
	}
	return m
}
