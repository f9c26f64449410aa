// Package community finds communities in a weighted graph by the Leiden algorithm (Traag, Waltman and van Eck 2019).
//
// It raises the modularity with a resolution γ (Reichardt and Bornholdt 2006),
//
//	Q = Σ_c (w_c / W − γ (k_c / W)²),
//
// where w_c sums the matrix's entries within community c, k_c those in its rows, and W all of them.
package community

import (
	"context"
	"math/rand/v2"
	"slices"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

const (
	// A search ends with the iteration that adds less than leastGain to the modularity.
	leastGain      = 5e-4
	mostIterations = 10
	// Modularity has many local optima, so a graph gets as many searches as fit in searchEntries, up to mostSearches.
	searchEntries = 4 << 20
	mostSearches  = 8
)

// Partition gives each node a community, numbered from 0 by falling size. Each community is connected.
type Partition struct {
	Of         []int32
	Count      int
	Modularity float64
}

// Leiden partitions the graph of a symmetric matrix with no negative entry and at least one positive one.
// A community of under least nodes then joins a neighbour, and a small one that is really two is split.
// The result does not depend on the number of threads.
func Leiden(ctx context.Context, weights *matrix.Sparse, resolution float64, least, seed int) (Partition, error) {
	team := parallel.NewTeam(ctx)
	defer team.Close()
	g, total := newGraph(team, weights)
	var place []int32
	if g.len() > cachedNodes {
		g, place = reordered(team, g)
	}
	s := &search{team: team, total: total, penalty: resolution / total, tallies: make([]*tally, team.Workers())}
	var best Partition
	for try := range min(mostSearches, max(1, searchEntries/len(weights.Values))) {
		s.random = points.Random(seed, uint64(try))
		if found := s.run(g); try == 0 || found.Modularity > best.Modularity {
			best = found
		}
	}
	if team.Err() == nil && slices.Min(best.sizes()) < least {
		best = s.absorb(g, best, least, 1)
	}
	if team.Err() == nil {
		best = s.split(g, best, resolution, least)
	}
	if err := team.Err(); err != nil {
		return Partition{}, err
	}
	if place != nil {
		best.Of = lists.Map(place, func(at int32) int32 { return best.Of[at] })
	}
	best.numberBySize()
	return best, nil
}

// search holds what the three phases share.
type search struct {
	team   *parallel.Team
	random *rand.Rand
	// total is W. Joining two sets gains the weight between them, less penalty times the product of their strengths.
	total, penalty float64
	tallies        []*tally
}

// run iterates from single nodes until that no longer pays.
func (s *search) run(g *graph) Partition {
	best := s.iterate(g, identity(g.len()))
	for range mostIterations - 1 {
		next := s.iterate(g, slices.Clone(best.Of))
		gain := next.Modularity - best.Modularity
		if gain > 0 {
			best = next
		}
		if gain < leastGain {
			break
		}
	}
	return best
}

// iterate is the paper's Algorithm A.2. The communities that it returns are the nodes of the last aggregate graph,
// which grew along edges alone and so are connected.
func (s *search) iterate(g *graph, community []int32) Partition {
	nodeOf, within := identity(g.len()), s.weightsWithin(g, community)
	for s.team.Err() == nil {
		s.moveNodes(g, community, within)
		renumber(community)
		part := s.refine(g, community, within)
		named := slices.Clone(part)
		count := renumber(part)
		if count == g.len() || s.team.Err() != nil {
			break
		}
		coarse, outward := make([]int32, count), make([]float64, count)
		for v, p := range part {
			coarse[p], outward[p] = community[v], within[named[v]]
		}
		for i, v := range nodeOf {
			nodeOf[i] = part[v]
		}
		g, community, within = s.aggregate(g, part), coarse, outward
	}
	return s.partition(g, nodeOf)
}

// partition takes each node of an aggregate graph as a community.
func (s *search) partition(g *graph, nodeOf []int32) Partition {
	p := Partition{Of: nodeOf, Count: g.len()}
	for v, k := range g.strength {
		p.Modularity += (g.inner[v] - s.penalty*k*k) / s.total
	}
	return p
}

func (p *Partition) sizes() []int {
	sizes := make([]int, p.Count)
	for _, c := range p.Of {
		sizes[c]++
	}
	return sizes
}

// numberBySize breaks ties by the first node.
func (p *Partition) numberBySize() {
	renumber(p.Of)
	sizes := p.sizes()
	order, place := identity(p.Count), make([]int32, p.Count)
	slices.SortStableFunc(order, func(a, b int32) int { return sizes[b] - sizes[a] })
	for rank, c := range order {
		place[c] = int32(rank)
	}
	for v, c := range p.Of {
		p.Of[v] = place[c]
	}
}
