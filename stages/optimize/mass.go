package optimize

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/matrix"
)

const massBlock = 1024

// massesOf returns each point's mass: its spread in the data to the power density, at a mean of 1.
// A point takes up room on the map by its mass, so a sparse tail thins out where it would otherwise break off.
// It also returns the points' weights in P.
func massesOf(team *parallel.Team, cut pruning, order order, p problem) (masses, weights []float32) {
	rows := len(order.row)
	masses, weights = slices.Repeat([]float32{1}, rows), slices.Repeat([]float32{1}, rows)
	if p.Density == 0 {
		return masses, weights
	}
	logs := logSpreads(team, cut, order, matrix.ToDense(p.init))
	if p.depths != nil {
		discountDepth(logs, p.depths)
	}
	median, sums := medianOfSome(logs), make([]float64, parallel.Blocks(rows, massBlock))
	team.Ranges(rows, massBlock, func(_, from, to int) {
		for i := from; i < to; i++ {
			log := min(max(float64(logs[order.row[i]]-median), densest), sparsest)
			masses[i] = float32(math.Exp(p.Density * log))
			sums[from/massBlock] += float64(masses[i])
		}
	})
	scale := float32(float64(rows) / floats.Sum(sums))
	team.Ranges(rows, massBlock, func(_, from, to int) {
		for i := from; i < to; i++ {
			masses[i] *= scale
			weights[i] = float32(math.Pow(float64(masses[i]), linkPower))
		}
	})
	return masses, weights
}

// logSpreads returns for each row the logarithm of the mean squared distance to its nearest rows in P,
// averaged with theirs.
func logSpreads(team *parallel.Team, cut pruning, order order, x *matrix.Dense) []float32 {
	nearest, own, smooth := make([][spreadRows]int32, x.Rows), make([]float32, x.Rows), make([]float32, x.Rows)
	team.Ranges(x.Rows, massBlock, func(_, from, to int) {
		var kept []int32
		fetchSparse(cut.p, order.byCluster[from:to])
		for _, row := range order.byCluster[from:to] {
			columns, _ := cut.p.Row(int(row))
			kept = cut.kept(kept, int(row))
			for k, place := range kept {
				kept[k] = columns[place]
			}
			fetchDense(x, kept)
			own[row] = float32(math.Log(nearestOf(&nearest[row], x, row, kept) + math.SmallestNonzeroFloat32))
		}
	})
	team.Ranges(x.Rows, massBlock, func(_, from, to int) {
		for row := from; row < to; row++ {
			var sum float32
			for _, other := range nearest[row] {
				sum += own[other]
			}
			smooth[row] = (own[row] + sum/spreadRows) / 2
		}
	})
	return smooth
}

// nearestOf finds the row's nearest among others, and returns their mean squared distance.
// Where there are too few, the row itself fills the list.
func nearestOf(nearest *[spreadRows]int32, x *matrix.Dense, row int32, others []int32) (mean float64) {
	var squared [spreadRows]float32
	for k := range nearest {
		nearest[k] = row
	}
	for seen, other := range others {
		distance := min(kernel.SquaredDistance(x.Row(int(row)), x.Row(int(other))), math.MaxFloat32)
		if seen >= spreadRows && distance >= squared[spreadRows-1] {
			continue
		}
		place := min(seen, spreadRows-1)
		for ; place > 0 && distance < squared[place-1]; place-- {
			squared[place], nearest[place] = squared[place-1], nearest[place-1]
		}
		squared[place], nearest[place] = distance, other
	}
	count := min(len(others), spreadRows)
	for _, distance := range squared[:count] {
		mean += float64(distance) / float64(count)
	}
	return mean
}

// medianOfSome returns the median of some thousands of evenly spaced values.
func medianOfSome[T float32 | float64](values []T) T {
	var some []T
	for i := 0; i < len(values); i += len(values)/20_000 + 1 {
		some = append(some, values[i])
	}
	slices.Sort(some)
	return some[len(some)/2]
}
