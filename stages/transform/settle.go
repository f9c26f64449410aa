package transform

import (
	"math"

	"gtsne/matrix"
)

type position [3]float64

// anchor is a neighbour of a new row: its place on the map, and its share p of the row's affinity.
type anchor struct {
	at     position
	weight float64
}

type anchors []anchor

func (around anchors) gather(y *matrix.Dense, rows []int32) {
	for n, row := range rows {
		for axis, value := range y.Row(int(row)) {
			around[n].at[axis] = float64(value)
		}
	}
}

// weigh gives the anchors Gaussian weights of the given perplexity, or as near to it as ties allow.
func (around anchors) weigh(squared []float64, perplexity float64) {
	const halvings = 24
	least, most := squared[0], squared[0]
	for _, distance := range squared {
		least, most = min(least, distance), max(most, distance)
	}
	span := max(most-least, math.SmallestNonzeroFloat64)
	low, high := -10., 30. // the logarithm of the rate, in units of the span
	for range halvings {
		middle := (low + high) / 2
		rate, total, energy := math.Exp(middle), 0., 0.
		for n, distance := range squared {
			excess := rate * ((distance - least) / span)
			around[n].weight = math.Exp(-excess)
			total, energy = total+around[n].weight, energy+excess*around[n].weight
		}
		if math.Log(total)+energy/total > math.Log(perplexity) {
			low = middle
		} else {
			high = middle
		}
	}
}

func squaredGap(a, b position) float64 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return x*x + y*y + z*z
}

// cost is the attractive part of t-SNE's loss for one point at y.
func (around anchors) cost(y position) (sum float64) {
	for _, a := range around {
		sum += a.weight * math.Log1p(squaredGap(y, a.at))
	}
	return sum
}

// settle minimises cost. It starts on the best anchor, so that a row with neighbours in two clusters joins one of them
// and does not fall between. Each step, a reweighted mean, can only lower the cost.
func (around anchors) settle() position {
	// Most rows take under ten steps, but one that crosses a plateau can take thousands.
	const maxSteps, settled = 20_000, 1e-10
	y, lowest := around[0].at, math.Inf(1)
	for _, a := range around {
		if cost := around.cost(a.at); cost < lowest {
			y, lowest = a.at, cost
		}
	}
	for range maxSteps {
		var shift position
		var total float64
		for _, a := range around {
			pull := a.weight / (1 + squaredGap(y, a.at))
			total += pull
			for axis := range shift {
				shift[axis] += pull * (a.at[axis] - y[axis])
			}
		}
		before := y
		for axis := range y {
			y[axis] += shift[axis] / total
		}
		if squaredGap(y, before) < settled {
			break
		}
	}
	return y
}
