package optimize

import (
	"math"
	"slices"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/points"
	"gtsne/internal/numeric/voronoi"
	"gtsne/matrix"
)

// grouping divides the rows into groups, each of a leader and rows near it in P.
type grouping struct {
	of, leaders []int32
}

const groupBlock = 1024

// newGrouping draws one leader for every size rows. The others follow their heaviest link that leads to a group.
func newGrouping(team *parallel.Team, c cloud, size int) grouping {
	const none, rounds = -1, 4
	rows := c.cut.p.Rows
	g := grouping{of: slices.Repeat([]int32{none}, rows)}
	lead := func(row int) {
		g.of[row] = int32(len(g.leaders))
		g.leaders = append(g.leaders, int32(row))
	}
	random := points.Random(0, 7)
	for from := 0; from < rows; from += size {
		lead(from + random.IntN(min(size, rows-from)))
	}
	for range rounds {
		before := slices.Clone(g.of)
		team.Ranges(rows, groupBlock, func(_, from, to int) {
			for row := from; row < to; row++ {
				columns, values := c.cut.p.Row(row)
				if before[row] != none || len(values) == 0 {
					continue
				}
				heaviest := max(float32(faintLink)*slices.Max(values), negligible)
				for k, value := range values {
					if value >= heaviest && before[columns[k]] != none {
						g.of[row], heaviest = before[columns[k]], value
					}
				}
			}
		})
	}
	for row, group := range g.of {
		if group == none {
			lead(row)
		}
	}
	return g
}

// cloud returns the groups as points. Each has its members' mass and links, and its leader's start and centroids.
func (g grouping) cloud(team *parallel.Team, whole cloud, dims int) cloud {
	count := len(g.leaders)
	members, starts := voronoi.Group(g.of, count)
	small := cloud{cut: newPruning(team, g.links(team, whole, members, starts), 0, earlierCut{})}
	r := &matrix.Sparse{Rows: count, Offsets: []int64{0}}
	_, r.Cols = whole.r.Shape()
	for _, leader := range g.leaders {
		eachMembership(whole.r, int(leader), func(c int32, weight float32) {
			r.Columns, r.Values = append(r.Columns, c), append(r.Values, weight)
		})
		r.Offsets = append(r.Offsets, int64(len(r.Values)))
	}
	small.r, small.order = r, newOrder(team, r, small.cut.lengths)
	small.masses, small.weights = make([]float32, count), slices.Repeat([]float32{1}, count)
	ofLeaders := func(places []float32) []float32 {
		picked := make([]float32, kernel.Pad(count, kernel.Lanes)*dims)
		for i, group := range small.order.row {
			copy(picked[i*dims:][:dims], places[int(whole.order.point[g.leaders[group]])*dims:])
		}
		return picked
	}
	small.start = ofLeaders(whole.start)
	if whole.earlier != nil {
		small.earlier = ofLeaders(whole.earlier)
	}
	team.Ranges(count, groupBlock, func(_, from, to int) {
		for i := from; i < to; i++ {
			group := small.order.row[i]
			for _, row := range members[starts[group]:starts[group+1]] {
				small.masses[i] += whole.masses[whole.order.point[row]] * float32(count) / float32(len(members))
			}
		}
	})
	return small
}

// links sums P between the groups. A light sum is kept only by chance, and then weighs as much more as that was small.
func (g grouping) links(team *parallel.Team, whole cloud, members []int32, starts []int) *matrix.Sparse {
	count := len(g.leaders)
	light := float32(1 / (linksPerGroup * float64(count)))
	// One scattered load gives both.
	ends := make([]struct {
		group  int32
		weight float32
	}, len(members))
	team.Ranges(len(ends), groupBlock, func(_, from, to int) {
		for row := from; row < to; row++ {
			ends[row].group, ends[row].weight = g.of[row], whole.weights[whole.order.point[row]]
		}
	})
	parts, sums := make([]matrix.Sparse, parallel.Blocks(count, groupBlock)), make([][]float32, team.Workers())
	team.Ranges(count, groupBlock, func(worker, from, to int) {
		sums[worker] = kernel.AtLeast(sums[worker], count)
		sum, part := sums[worker], &parts[from/groupBlock]
		var kept, linked []int32
		for group := from; group < to; group++ {
			linked = linked[:0]
			fetchSparse(whole.cut.p, members[starts[group]:starts[group+1]])
			for _, row := range members[starts[group]:starts[group+1]] {
				columns, values := whole.cut.p.Row(int(row))
				kept = whole.cut.kept(kept, int(row))
				for _, k := range kept {
					other := ends[columns[k]]
					if sum[other.group] == 0 {
						linked = append(linked, other.group)
					}
					sum[other.group] += values[k] * ends[row].weight * other.weight
				}
			}
			for _, other := range linked {
				if sum[other] > light*chance(int32(group), other) {
					part.Columns, part.Values = append(part.Columns, other), append(part.Values, max(sum[other], light))
				}
				sum[other] = 0
			}
			part.Offsets = append(part.Offsets, int64(len(part.Values)))
		}
	})
	p := &matrix.Sparse{Rows: count, Cols: count, Offsets: []int64{0}}
	for _, part := range parts {
		before := p.Offsets[len(p.Offsets)-1]
		for _, end := range part.Offsets {
			p.Offsets = append(p.Offsets, before+end)
		}
	}
	stored := p.Offsets[len(p.Offsets)-1]
	p.Columns, p.Values = make([]int32, stored), make([]float32, stored)
	team.For(len(parts), func(_, part int) {
		copy(p.Columns[p.Offsets[part*groupBlock]:], parts[part].Columns)
		copy(p.Values[p.Offsets[part*groupBlock]:], parts[part].Values)
	})
	return p
}

// chance is evenly spread from 0 to 1, and the same for both orders of a pair.
func chance(a, b int32) float32 {
	const odd = 0x9e3779b97f4a7c15
	x := (uint64(min(a, b))<<32 | uint64(max(a, b))) * odd
	return float32((x^x>>32)*odd>>32) / math.MaxUint32
}
