package figure

import (
	"math"
	"slices"

	"gtsne/matrix"
)

// Spot is where a category's name belongs on a map.
type Spot struct {
	// Entry is the category's place in the legend, and Row a point in the middle of its largest part.
	Entry int `json:"entry"`
	Row   int `json:"row"`
	// Clear says that the name alone tells which points are meant: most lie around it, and hardly any others.
	Clear bool `json:"-"`
}

// Spots finds a spot for each category on the first two axes of a fitted map, the largest category first.
// It also reports whether the categories are clusters. Those that mix, or lie in many places, are better left to a legend.
func Spots(fitted *matrix.Dense, coloring Coloring) (spots []Spot, clusters bool) {
	if coloring.Scale != nil {
		return nil, false
	}
	g := newGrid(fitted, coloring)
	// agreement sums, over the points, the share of the others in their square that are of their category.
	var whole, agreement, chance, accompanied float64
	for e, entry := range coloring.Entries {
		if shade := coloring.Palette[entry.Code]; shade == Other || shade == Missing {
			continue
		}
		own := g.counts[entry.Code]
		part, inPart := g.largestPart(own)
		var purity float64
		for square, count := range own {
			if count > 0 && g.all[square] > 1 {
				agreement += count * (count - 1) / (g.all[square] - 1)
				chance += count * float64(entry.Count-1) / float64(fitted.Rows-1)
				accompanied += count
			}
			if part[square] {
				purity += count * count / g.all[square] / inPart
			}
		}
		share := inPart / float64(entry.Count)
		whole += share
		spots = append(spots, Spot{e, g.middle(fitted, entry.Code, part), share > 0.7 && purity > 0.6})
	}
	slices.SortStableFunc(spots, func(a, b Spot) int {
		return coloring.Entries[b.Entry].Count - coloring.Entries[a.Entry].Count
	})
	return spots, whole > 0.7*float64(len(spots)) && agreement-chance > 0.25*(accompanied-chance) && len(spots) > 1
}

// grid counts the points of each colour in the squares of a map.
type grid struct {
	side    int
	squares []int32
	codes   []uint8
	all     []float64
	counts  [][]float64
}

func newGrid(fitted *matrix.Dense, coloring Coloring) grid {
	side := min(48, max(8, int(math.Sqrt(float64(fitted.Rows)/2))))
	g := grid{side, make([]int32, fitted.Rows), coloring.Codes, make([]float64, side*side), nil}
	for range coloring.Palette {
		g.counts = append(g.counts, make([]float64, side*side))
	}
	step := func(v float32) int { return min(side-1, max(0, int((v+1)/2*float32(side)))) }
	for i, code := range coloring.Codes {
		square := step(fitted.Row(i)[1])*side + step(fitted.Row(i)[0])
		g.squares[i] = int32(square)
		g.all[square]++
		g.counts[code][square]++
	}
	return g
}

// largestPart marks the adjoining squares that hold the most of a category, and counts its points in them.
// A few strays among other points join no parts.
func (g grid) largestPart(own []float64) (largest []bool, most float64) {
	seen := make([]bool, len(own))
	var best []int
	for start, count := range own {
		if seen[start] || count == 0 {
			continue
		}
		seen[start] = true
		part, sum := []int{start}, 0.0
		for next := 0; next < len(part); next++ {
			sum += own[part[next]]
			for around := range 9 {
				x, y := part[next]%g.side+around%3-1, part[next]/g.side+around/3-1
				square := y*g.side + x
				inside := min(x, y) >= 0 && max(x, y) < g.side
				if inside && !seen[square] && own[square] > 0.02*g.all[square] {
					seen[square], part = true, append(part, square)
				}
			}
		}
		if sum > most {
			best, most = part, sum
		}
	}
	largest = make([]bool, len(own))
	for _, square := range best {
		largest[square] = true
	}
	return largest, most
}

// middle returns the point of a part that is nearest to its centre. Points count as much as they have their square to
// themselves.
func (g grid) middle(fitted *matrix.Dense, code uint8, part []bool) int {
	var rows []int
	var x, y, total float64
	for i, square := range g.squares {
		if g.codes[i] == code && part[square] {
			weight := g.counts[code][square] / g.all[square]
			rows = append(rows, i)
			x += weight * float64(fitted.Row(i)[0])
			y += weight * float64(fitted.Row(i)[1])
			total += weight
		}
	}
	best, least := 0, math.Inf(1)
	for _, i := range rows {
		distance := math.Hypot(float64(fitted.Row(i)[0])-x/total, float64(fitted.Row(i)[1])-y/total)
		square := g.squares[i]
		if cost := distance + 0.1*(1-g.counts[code][square]/g.all[square]); cost < least {
			best, least = i, cost
		}
	}
	return best
}
