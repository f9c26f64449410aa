package neighbors

import (
	"math"
	"slices"

	"gtsne/internal/numeric/kernel"
)

// In many dimensions most neighbours are hubs: rows with little noise, which lie near their centroid (Radovanovic,
// Nanopoulos and Ivanovic, 2010). An index in shells sorts each cell's rows by their offset r from the centroid, so
// that a search can stop early. For a query at the distance d from that centroid, a row lies within the squared
// distance B only if the cosine of their angle at the centroid is at least (d^2 + r^2 - B) / 2dr. The search stops
// at the first panel for which that is more than it expects of any row.

// sortIntoShells orders a cell's rows by their offsets, and notes where each panel begins.
func (ix *index) sortIntoShells(c int) {
	members := ix.members(c)
	keys := make([]uint64, len(members))
	for j, row := range members {
		ix.offset[row] = sqrt(kernel.SquaredDistance(ix.x.Row(int(row)), ix.Centroids.Row(c)))
		keys[j] = uint64(math.Float32bits(ix.offset[row]))<<32 | uint64(row)
	}
	slices.Sort(keys)
	for j, key := range keys {
		members[j] = int32(uint32(key))
		if j%kernel.PanelWidth == 0 {
			ix.inner[ix.firstPanel[c]+j/kernel.PanelWidth] = ix.offset[members[j]]
		}
	}
}

// cosineWithin returns the least cosine at which rows of the offsets d and r lie within the squared distance.
func cosineWithin(squared, d, r float32) float32 { return (d*d + r*r - squared) / (2*d*r + shortest) }

// expectedCosine rises above the common one for a query that has met a high cosine in its own cell. So the rows of
// a rare type or of a thin sheet, which point the same way, are searched for in full. Squaring discounts chance.
func (s *scanner) expectedCosine(q int) float32 {
	list, cosine := &s.lists[q], float32(0)
	for j, row := range list.rows[:list.count] {
		squared := math.Float32frombits(uint32(list.keys[j]))
		if met := cosineWithin(squared, s.fromHome[q], s.index.offset[row]); met > cosine {
			cosine = met
		}
	}
	return min(max(cosine*cosine, s.reach.cosine), 1)
}

// shellsWanted returns how many panels a query scans, of a cell whose centroid lies so far from its own.
func (s *scanner) shellsWanted(v visit, inner []float32, apart float32) int {
	squared, cosine := s.fromHome[v.query]*s.fromHome[v.query]+2*apart*v.plane, s.cosine[v.query]
	room := s.lists[v.query].bound - squared*(1-cosine*cosine)
	if room < 0 {
		return 0
	}
	outermost := cosine*sqrt(max(squared, 0)) + sqrt(room)
	count := 0
	for count < len(inner) && inner[count] <= outermost {
		count++
	}
	return count
}

// scanShells is scan as far as each query wants. Queries that want about as many panels share a tile.
func (s *scanner) scanShells(home, cell int, visits []visit) (wanted int) {
	ix := s.index
	inner := ix.inner[ix.firstPanel[cell]:ix.firstPanel[cell+1]]
	apart := sqrt(kernel.SquaredDistance(ix.Centroids.Row(cell), ix.Centroids.Row(home)))
	for len(s.byDepth) <= len(inner) {
		s.byDepth = append(s.byDepth, nil)
	}
	for _, v := range visits {
		if v.plane < s.radius[v.query] {
			panels := s.shellsWanted(v, inner, apart)
			s.byDepth[panels] = append(s.byDepth[panels], v.query)
		}
	}
	var tile [kernel.TileRows]int
	filled, deepest := 0, 0
	for panels := len(inner); panels > 0; panels-- {
		for _, q := range s.byDepth[panels] {
			tile[filled], deepest = q, max(deepest, panels)
			filled++
			if filled == len(tile) {
				s.scanTile(cell, deepest, tile[:])
				filled, deepest = 0, 0
			}
		}
		wanted += len(s.byDepth[panels])
		s.byDepth[panels] = s.byDepth[panels][:0]
	}
	s.byDepth[0] = s.byDepth[0][:0]
	if filled > 0 {
		s.scanTile(cell, deepest, tile[:filled])
	}
	return wanted
}
