package optimize

import (
	"context"
	"math"
	"slices"

	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/patches"
	"gtsne/internal/numeric/voronoi"
	"gtsne/matrix"
)

// archipelago is a map's islands. Each has the number of one of its patches.
type archipelago struct {
	patches.Grid
	ofPatch, ofRow []int32
	// members lists the rows by island, from starts.
	members []int32
	starts  []int
}

func (a archipelago) rows(island int32) []int32 {
	return a.members[a.starts[island]:a.starts[island+1]]
}

// moor moves each fragment of a sparse rim, whole, up to the island that it broke from, and counts their rows.
// Adrift, it would pass for a rare type, but the rows of a true one have their nearest among themselves, and are the
// nearest of no others.
func moor(ctx context.Context, y *matrix.Dense, p *matrix.Sparse,
	data matrix.Matrix) (fragments, moved int, err error) {
	spacing := map[int]float64{2: flatSpacing, 3: solidSpacing}[y.Cols]
	grid, err := patches.New(ctx, y, patches.Reach{Width: islandGap, Spacing: spacing})
	if err != nil {
		return 0, 0, err
	}
	a := archipelago{Grid: grid, ofPatch: grid.Islands(), ofRow: make([]int32, y.Rows)}
	for row, patch := range grid.Of {
		a.ofRow[row] = a.ofPatch[patch]
	}
	a.members, a.starts = voronoi.Group(a.ofRow, len(a.ofPatch))
	x := matrix.ToDense(data)
	for island := range int32(len(a.ofPatch)) {
		rows := a.rows(island)
		if len(rows) < fewestMoored || len(rows) > mostMoored {
			continue
		}
		if mainland, found := a.mainlandOf(island, p, x); found {
			fragments, moved = fragments+1, moved+len(rows)
			way := a.wayTo(mainland, island)
			for _, row := range rows {
				vectorAt(y.Data, int(row), y.Cols).plus(a.Width, way).store(y.Data, int(row), y.Cols)
			}
		}
	}
	return fragments, moved, ctx.Err()
}

// mainlandOf finds the larger island that holds most of the nearest neighbours of an island's rows.
func (a archipelago) mainlandOf(island int32, p *matrix.Sparse, x *matrix.Dense) (mainland int32, found bool) {
	rows, links, all := a.rows(island), map[int32]int{}, 0
	var nearest, back [spreadRows]int32
	returned := map[int32]bool{}
	for i := range rows {
		columns, _ := p.Row(int(rows[i]))
		nearestOf(&nearest, x, rows[i], columns)
		for _, other := range nearest {
			if to := a.ofRow[other]; len(a.rows(to)) > len(rows) {
				if links[to]++; links[to] > links[mainland] {
					mainland = to
				}
				if !returned[to] {
					theirs, _ := p.Row(int(other))
					nearestOf(&back, x, other, theirs)
					returned[to] = slices.Contains(back[:], rows[i])
				}
			}
		}
		all += spreadRows
	}
	return mainland, float64(links[mainland]) >= mooredLinks*float64(all) && returned[mainland]
}

// wayTo returns the least move, in widths of the map, that leaves mooredGap between the island and the mainland.
func (a archipelago) wayTo(mainland, island int32) vector {
	var own []int
	for _, row := range a.rows(island) {
		own = append(own, int(a.Of[row]))
	}
	slices.Sort(own)
	own = slices.Compact(own)
	centres, least := a.Centres, float32(math.Inf(1))
	var way vector
	for to, of := range a.ofPatch {
		if of != mainland {
			continue
		}
		for _, from := range own {
			if squared := kernel.SquaredDistance(centres.Row(to), centres.Row(from)); squared < least {
				least = squared
				way = vectorAt(centres.Data, to, centres.Cols).plus(-1, vectorAt(centres.Data, from, centres.Cols))
			}
		}
	}
	return way.times(max(0, 1-mooredGap/math.Sqrt(way.squared())))
}
