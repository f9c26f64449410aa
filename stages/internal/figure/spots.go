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
// It also reports whether the categories are clusters. Those that mix, or lie in many places, need a legend.
func Spots(fitted *matrix.Dense, coloring Coloring) (spots []Spot, clusters bool) {
	if coloring.Scale != nil {
		return nil, false
	}
	g := newGrid(fitted, coloring)
	// agreement sums, over the points, the share of the others in their square that are of their category.
	var whole, agreement, chance, accompanied float64
	for e, entry := range coloring.Entries {
		// A sample may hold no point of a rare category.
		if shade := coloring.Palette[entry.Code]; shade == Other || shade == Missing || g.rows[entry.Code] == nil {
			continue
		}
		own := g.counts[entry.Code]
		part, inPart := g.largestPart(own)
		var purity float64
		size := float64(len(g.rows[entry.Code]))
		for square, count := range own {
			if count > 0 && g.all[square] > 1 {
				agreement += count * (count - 1) / (g.all[square] - 1)
				chance += count * (size - 1) / float64(fitted.Rows-1)
				accompanied += count
			}
			if part[square] {
				purity += count * count / g.all[square] / inPart
			}
		}
		share := inPart / size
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
	// rows lists the points of each colour.
	rows   [][]int32
	all    []float64
	counts [][]float64
}

func newGrid(fitted *matrix.Dense, coloring Coloring) grid {
	side := min(48, max(8, int(math.Sqrt(float64(fitted.Rows)/2))))
	g := grid{side, make([]int32, fitted.Rows), make([][]int32, len(coloring.Palette)),
		make([]float64, side*side), nil}
	for range coloring.Palette {
		g.counts = append(g.counts, make([]float64, side*side))
	}
	step := func(v float32) int { return min(side-1, max(0, int((v+1)/2*float32(side)))) }
	for i, code := range coloring.Codes {
		square := step(fitted.Row(i)[1])*side + step(fitted.Row(i)[0])
		g.squares[i] = int32(square)
		g.rows[code] = append(g.rows[code], int32(i))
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
	rows := slices.DeleteFunc(slices.Clone(g.rows[code]), func(i int32) bool { return !part[g.squares[i]] })
	purity := func(i int32) float64 { return g.counts[code][g.squares[i]] / g.all[g.squares[i]] }
	sums, total := make([]float64, fitted.Cols), 0.0
	for _, i := range rows {
		for j, value := range fitted.Row(int(i)) {
			sums[j] += purity(i) * float64(value)
		}
		total += purity(i)
	}
	best, least := 0, math.Inf(1)
	for _, i := range rows {
		distance := 0.0
		for j, value := range fitted.Row(int(i)) {
			distance = math.Hypot(distance, float64(value)-sums[j]/total)
		}
		if cost := distance + 0.1*(1-purity(i)); cost < least {
			best, least = int(i), cost
		}
	}
	return best
}
