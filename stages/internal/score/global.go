package score

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"gtsne/matrix"
)

// distanceRanks ranks the distances between all pairs of the given rows. Equal ones share their mean rank.
func distanceRanks(x *matrix.Dense, rows []int) []float64 {
	type pair struct {
		distance float64
		place    int
	}
	pairs := make([]pair, 0, len(rows)*(len(rows)-1)/2)
	for i, row := range rows {
		for _, other := range rows[:i] {
			pairs = append(pairs, pair{squaredDistance(x, row, other), len(pairs)})
		}
	}
	slices.SortFunc(pairs, func(a, b pair) int { return cmp.Compare(a.distance, b.distance) })
	ranks := make([]float64, len(pairs))
	for from, to := 0, 0; from < len(pairs); from = to {
		for to < len(pairs) && pairs[to].distance == pairs[from].distance {
			to++
		}
		for _, p := range pairs[from:to] {
			ranks[p.place] = float64(from+to) / 2
		}
	}
	return ranks
}

// correlation is 0 where either side is constant: a map of one point says nothing of distances.
func correlation(a, b []float64) float64 {
	r := stat.Correlation(a, b, nil)
	if math.IsNaN(r) {
		return 0
	}
	return min(max(r, -1), 1)
}

// tripletAccuracy is the share of random triplets (i, j, l) for which the map agrees on whether j or l is nearer to i.
// A tie on either side counts half.
func tripletAccuracy(reference, points *matrix.Dense) float64 {
	rng, n := rand.New(rand.NewPCG(3, 4)), reference.Rows
	balance := 0
	for drawn := 0; drawn < tripletsDrawn; {
		i, j, l := rng.IntN(n), rng.IntN(n), rng.IntN(n)
		if i == j || i == l || j == l {
			continue
		}
		order := func(x *matrix.Dense) int { return cmp.Compare(squaredDistance(x, i, j), squaredDistance(x, i, l)) }
		balance += order(reference) * order(points)
		drawn++
	}
	return 0.5 + 0.5*float64(balance)/tripletsDrawn
}
