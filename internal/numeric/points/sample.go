package points

import "math/rand/v2"

// Shuffled returns count of the rows 0 to n-1 in random order. A smaller sample is the start of a larger one,
// so the points that a report shows include those that were scored.
func Shuffled(n, count int) []int {
	rng, rows := rand.New(rand.NewPCG(1, 2)), make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	for i := range count {
		j := i + rng.IntN(n-i)
		rows[i], rows[j] = rows[j], rows[i]
	}
	return rows[:count]
}
