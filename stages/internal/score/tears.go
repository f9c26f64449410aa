package score

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"gtsne/internal/base/lists"
	"gtsne/internal/numeric/patches"
	"gtsne/matrix"
)

const (
	// A gap is false if at least fewestLinks lie across it, and at least waistShare of those across the middle of the
	// smaller piece. Two like Gaussians reach that share at about 3 deviations apart.
	fewestLinks, waistShare = 10, 2.0 / 3
	// A large piece is a group of its own if it has under apartShare of that number with any piece beside it.
	apartShare = 1.0 / 3
	// A piece that other points cut off counts from fewestEnclosed judged rows. Every map misplaces smaller ones.
	fewestEnclosed, clearlyMore = 250, 1.25
	// enclosedShare is its waistShare.
	enclosedShare = 0.75
	// A piece of under 1/speckShare of the rows is a speck, which no one takes for a group.
	speckShare = 2000
	// A piece is judged by each row's nearest neighbour for every rowsPerLink of its rows. The rest of a rare type's
	// neighbours lie outside it however distinct it is.
	rowsPerLink = 4
	// patience is the size up to which a piece waits for the others to grow.
	patience = 32
	// mostDrawn bounds the links that are kept for drawing.
	mostDrawn = 1500
)

// Link joins a row to one of its true neighbours.
type Link [2]int32

// closeLinks lists the true neighbours of the given rows, but not those much farther than a row's middle one:
// in a tight group with fewer rows than neighbours, the last ones lie across a true gap.
func closeLinks(reference *matrix.Dense, rows []int, near []int32) []Link {
	k, links := len(near)/len(rows), make([]Link, 0, len(near))
	for i, row := range rows {
		limit := 1.5 * 1.5 * squaredDistance(reference, row, int(near[i*k+(k-1)/2]))
		for _, other := range near[i*k:][:k] {
			if squaredDistance(reference, row, int(other)) <= limit {
				links = append(links, Link{int32(row), other})
			}
		}
	}
	return links
}

// tears are the false gaps of one map.
type tears struct {
	count int
	// share is that of the rows on the smaller side of one.
	share float64
	// drawn holds some of the links across each.
	drawn []Link
}

type tearFinder struct {
	*pieces
	y     *matrix.Dense
	grid  patches.Grid
	links []Link
	// judged counts the rows that links start from.
	judged int
	// leaving lists, by patch, the places in links of those that start there.
	leaving [][]int32
	// across holds the links of each tear, and torn marks the patches on the smaller side of one.
	across [][]Link
	torn   []bool
}

// findTears finds the gaps that the data does not have, in a map of two or three dimensions.
// A gap is empty space, or a band of other points.
func findTears(ctx context.Context, y *matrix.Dense, links []Link, judged int) (tears, error) {
	p, err := patches.New(ctx, y, patches.Reach{Width: .02, Spacing: 1.2})
	if err != nil {
		return tears{}, err
	}
	f := &tearFinder{
		pieces: newPieces(p, links), y: y, grid: p, links: links, judged: judged,
		leaving: make([][]int32, len(p.Rows)), torn: make([]bool, len(p.Rows)),
	}
	for at, link := range links {
		f.leaving[p.Of[link[0]]] = append(f.leaving[p.Of[link[0]]], int32(at))
	}
	f.growToIslands()
	f.compareIslands()
	found := tears{count: len(f.across)}
	for patch, torn := range f.torn {
		if torn {
			found.share += float64(p.Rows[patch]) / float64(y.Rows)
		}
	}
	for _, across := range f.across {
		each := min(len(across), mostDrawn/10, max(1, mostDrawn/found.count))
		for i := range each {
			found.drawn = append(found.drawn, across[i*len(across)/each])
		}
	}
	return found, ctx.Err()
}

// growToIslands joins pieces that touch, the smallest first, so that pieces of like size are compared.
func (f *tearFinder) growToIslands() {
	// A piece's turn is its size, and only rises, so lists by turn make a queue.
	turns, waiting := make([]int, len(f.all)), map[int][]int32{}
	wait := func(id int32, turn int) {
		turns[id] = turn
		waiting[turn] = append(waiting[turn], id)
	}
	for id, p := range f.all {
		wait(int32(id), p.rows)
	}
	for turn := 1; turn <= f.y.Rows+2*patience; turn++ {
		for _, id := range waiting[turn] {
			if turns[id] != turn || f.all[id].rows == 0 {
				continue
			}
			// With few links to go by it might join the wrong group, so it waits until the others have grown.
			_, links := f.closest(id, true)
			if turn < patience && links <= 2*f.all[id].rows*f.judged/f.y.Rows {
				wait(id, 2*turn)
			} else if other := f.partner(id); other >= 0 {
				joined := f.join(id, other)
				wait(joined, max(turn+1, f.all[joined].rows))
			}
		}
	}
}

// partner returns the piece that one should join: of those that it touches, the one that it has most links with.
// But if it has clearly more with another, the ones between cut it off, and that is a tear.
// It returns -1 for an island, and for a group that only lies beside others.
func (f *tearFinder) partner(id int32) int32 {
	beside, linksBeside := f.closest(id, true)
	if beside < 0 || f.all[id].rows*f.judged < fewestEnclosed*f.y.Rows {
		return beside
	}
	away, linksAway := f.closest(id, false)
	switch {
	case float64(linksAway) > clearlyMore*float64(linksBeside) && f.noteTear(id, away, true):
		return away
	case float64(linksBeside) < apartShare*float64(f.waist(id)):
		return -1
	}
	return beside
}

// compareIslands tries the pairs with most links first, and passes over one that a chain of tears already joins.
// So a population in n islands has n - 1 tears.
func (f *tearFinder) compareIslands() {
	var pairs [][2]int32
	chain := slices.Clone(f.of)
	for id, p := range f.all {
		for _, other := range slices.Sorted(maps.Keys(p.bonds)) {
			if !p.bonds[other].touching && cmp.Or(p.rows-f.all[other].rows, id-int(other)) < 0 {
				pairs = append(pairs, [2]int32{int32(id), other})
			}
		}
	}
	links := func(pair [2]int32) int { return f.all[pair[0]].bonds[pair[1]].links }
	slices.SortStableFunc(pairs, func(a, b [2]int32) int { return links(b) - links(a) })
	end := func(id int32) int32 {
		for chain[id] != id {
			id = chain[id]
		}
		return id
	}
	for _, pair := range pairs {
		if a, b := end(pair[0]), end(pair[1]); a != b && f.noteTear(pair[0], pair[1], false) {
			chain[a] = b
		}
	}
}

// noteTear reports whether the gap between two pieces is false, and then keeps the links across it.
func (f *tearFinder) noteTear(smaller, larger int32, enclosed bool) bool {
	if f.all[smaller].bonds[larger].links < fewestLinks || f.all[smaller].rows*speckShare < f.y.Rows {
		return false
	}
	waist := float64(f.waist(smaller))
	if float64(f.all[smaller].bonds[larger].links) < waistShare*waist {
		return false
	}
	var across []Link
	outward := 0
	for at, link := range f.links {
		if !f.counts(at, smaller) {
			continue
		}
		a, b := f.of[f.grid.Of[link[0]]], f.of[f.grid.Of[link[1]]]
		if a == smaller && b == larger || a == larger && b == smaller {
			across = append(across, link)
		}
		if a == smaller && b == larger {
			outward++
		}
	}
	links := len(across)
	if links < fewestLinks || float64(links) < waistShare*waist {
		return false
	}
	// Any map has to put some groups between others, and the rows of a dense core are neighbours to all the rest.
	// So it takes more links to blame a band of other points, and they must run both ways.
	if enclosed && float64(2*min(outward, links-outward)) < enclosedShare*waist {
		return false
	}
	f.across = append(f.across, across)
	for _, patch := range f.all[smaller].patches {
		f.torn[patch] = true
	}
	return true
}

// counts reports whether a link is among the nearest of its row that a piece of this size is judged by.
func (f *tearFinder) counts(at int, id int32) bool {
	earlier := at - max(f.all[id].rows/rowsPerLink, 1)
	return earlier < 0 || f.links[earlier][0] != f.links[at][0]
}

// waist counts the links that a cut through the middle of a piece, across its long axis, would sever.
func (f *tearFinder) waist(id int32) (severed int) {
	var inner []Link
	var starts []float64
	for _, patch := range f.all[id].patches {
		for _, at := range f.leaving[patch] {
			if link := f.links[at]; f.of[f.grid.Of[link[1]]] == id && f.counts(int(at), id) {
				inner = append(inner, link)
				for _, value := range f.y.Row(int(link[0])) {
					starts = append(starts, float64(value))
				}
			}
		}
	}
	var axes stat.PC
	if len(inner) < f.y.Cols || !axes.PrincipalComponents(mat.NewDense(len(inner), f.y.Cols, starts), nil) {
		return len(inner)
	}
	var directions mat.Dense
	axes.VectorsTo(&directions)
	along := func(row int32) (sum float64) {
		for j, value := range f.y.Row(int(row)) {
			sum += float64(value) * directions.At(j, 0)
		}
		return sum
	}
	places := lists.Map(inner, func(link Link) float64 { return along(link[0]) })
	slices.Sort(places)
	middle := places[len(places)/2]
	for _, link := range inner {
		if (along(link[0]) < middle) != (along(link[1]) < middle) {
			severed++
		}
	}
	return severed
}
