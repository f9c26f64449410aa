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

const (
	// crumbsFrom is the number of rows from which a sparse rim crumbles, as pruning takes the faint links that held it.
	crumbsFrom = 10_000
	// A crumb is an island of under 1/crumbShare of the rows, with a sixth of its rows' nearest in one larger island.
	crumbShare = 100
	// So few rows stay where they are. They pass for no type, and often bridge a gap.
	strayRows = 5
	// mooredGap is the share of the map's width that is left between the two.
	mooredGap = .01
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

// moorCrumbs moves each crumb, whole, up to the island that it broke from. Adrift, it would pass for a rare type,
// but the rows of a true one have their nearest among themselves, and are the nearest of no others.
func moorCrumbs(ctx context.Context, y *matrix.Dense, p *matrix.Sparse, data matrix.Matrix) error {
	if y.Rows < crumbsFrom {
		return nil
	}
	// Any less, and an even spread of points would fall into pieces.
	spacing := map[int]float64{2: .75, 3: .9}[y.Cols]
	grid, err := patches.New(ctx, y, patches.Reach{Width: 1.6 * mooredGap, Spacing: spacing})
	if err != nil {
		return err
	}
	a := archipelago{Grid: grid, ofPatch: grid.Islands(), ofRow: make([]int32, y.Rows)}
	for row, patch := range grid.Of {
		a.ofRow[row] = a.ofPatch[patch]
	}
	a.members, a.starts = voronoi.Group(a.ofRow, len(a.ofPatch))
	x := matrix.ToDense(data)
	for island := range int32(len(a.ofPatch)) {
		rows := a.rows(island)
		if len(rows) <= strayRows || len(rows)*crumbShare >= y.Rows {
			continue
		}
		if mainland, found := a.mainlandOf(island, p, x); found {
			way := a.wayTo(mainland, island)
			for _, row := range rows {
				vectorAt(y.Data, int(row), y.Cols).plus(a.Width, way).store(y.Data, int(row), y.Cols)
			}
		}
	}
	return ctx.Err()
}

// mainlandOf judges by some of the island's rows.
func (a archipelago) mainlandOf(island int32, p *matrix.Sparse, x *matrix.Dense) (mainland int32, found bool) {
	const enough = 200
	rows, links, all := a.rows(island), map[int32]int{}, 0
	var nearest, back [sampled]int32
	returned := map[int32]bool{}
	for i := 0; i < len(rows); i += 1 + len(rows)/enough {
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
		all += sampled
	}
	return mainland, 6*links[mainland] >= all && returned[mainland]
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
