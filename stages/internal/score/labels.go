package score

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat"

	"gtsne/matrix"
	"gtsne/stages/internal/labels"
)

// labelAgreement is the share of the rows' neighbours that have the row's label. Pairs with a null do not count.
func labelAgreement(groups labels.Classes, near []int32, rows []int) *float64 {
	k, same, pairs := len(near)/len(rows), 0, 0
	for at, other := range near {
		if a, b := groups.Index[rows[at/k]], groups.Index[other]; a >= 0 && b >= 0 {
			pairs++
			if a == b {
				same++
			}
		}
	}
	return share(same, pairs)
}

// batchMixing is the share of the rows' neighbours that are of another batch, over that of a random arrangement.
// For several labels it is the mean. One with a single batch does not count.
func batchMixing(batches []labels.Classes, near []int32, rows []int) *float64 {
	var ratios []float64
	for _, batch := range batches {
		same := labelAgreement(batch, near, rows)
		if same == nil || len(batch.Names) < 2 {
			continue
		}
		n, chance := float64(len(batch.Index)-batch.Missing), 0.0
		for _, count := range batch.Counts {
			chance += float64(count) / n * (n - float64(count)) / (n - 1)
		}
		ratios = append(ratios, min(1, (1-*same)/chance))
	}
	if ratios == nil {
		return nil
	}
	return new(stat.Mean(ratios, nil))
}

// classNeighbors is KNN among the class means, with a third of the classes for neighbours and at most ten.
func classNeighbors(groups labels.Classes, reference, points *matrix.Dense) *float64 {
	count := len(groups.Names)
	if count > maxClasses {
		return nil
	}
	k, kept := min(count/3, neighborCount), 0
	before, after := classMeans(groups, reference), classMeans(groups, points)
	for class := range count {
		kept += common(byDistance(before, class)[:k], byDistance(after, class)[:k])
	}
	return share(kept, count*k)
}

func classMeans(groups labels.Classes, x *matrix.Dense) *matrix.Dense {
	means := matrix.NewDense(len(groups.Names), x.Cols)
	sums := make([]float64, len(means.Data))
	for i, class := range groups.Index {
		if class < 0 {
			continue
		}
		for j, value := range x.Row(i) {
			sums[int(class)*x.Cols+j] += float64(value)
		}
	}
	for at, sum := range sums {
		means.Data[at] = float32(sum / float64(groups.Counts[at/x.Cols]))
	}
	return means
}

// byDistance lists the other rows of x, nearest first.
func byDistance(x *matrix.Dense, row int) []int {
	var others []int
	distances := make([]float64, x.Rows)
	for other := range distances {
		if other != row {
			others, distances[other] = append(others, other), squaredDistance(x, row, other)
		}
	}
	slices.SortStableFunc(others, func(a, b int) int { return cmp.Compare(distances[a], distances[b]) })
	return others
}
