package optimize

import (
	"slices"

	"gtsne/internal/base/bigarray"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/voronoi"
	"gtsne/matrix"
)

// order renumbers the points so that neighbours sit close in memory.
type order struct {
	// row[i] is the input row of point i, and point is the inverse.
	row, point []int32
	// byCluster lists the rows by their two nearest centroids alone.
	byCluster []int32
}

// regionRows is about as many points as a core's own cache holds. More are cut into regions of adjoining clusters.
const regionRows = 100_000

// newOrder sorts each region's rows by their length in P, longest first, and then by their two nearest centroids.
// The eight rows that share a vector then need no padding, and the hubs, which most entries refer to, stay cached.
func newOrder(team *parallel.Team, r matrix.Matrix, lengths []int32) order {
	rows, count := len(lengths), 1
	first, second, shortness := make([]int32, rows), make([]int32, rows), make([]int32, rows)
	if r != nil {
		_, count = r.Shape()
		team.Ranges(rows, 1024, func(_, from, to int) {
			for i := from; i < to; i++ {
				var top, next float32
				eachMembership(r, i, func(c int32, weight float32) {
					if weight > top {
						second[i], next = first[i], top
						first[i], top = c, weight
					} else if weight > next {
						second[i], next = c, weight
					}
				})
			}
		})
	}
	longest := slices.Max(lengths)
	for i, length := range lengths {
		shortness[i] = longest - length
	}
	o := order{point: make([]int32, rows)}
	o.row, _ = voronoi.Group(second, count)
	if rows > regionRows {
		chain(first, second, count)
	}
	o.row = sortBy(team, o.row, first, count)
	o.byCluster = o.row
	region := make([]int32, rows)
	eachOf(team, o.row, func(i int, row int32) { region[row] = int32(i / regionRows) })
	o.row = sortBy(team, sortBy(team, o.row, shortness, int(longest)+1), region, parallel.Blocks(rows, regionRows))
	eachOf(team, o.row, func(i int, row int32) { o.point[row] = int32(i) })
	return o
}

// eachOf visits a list of rows side by side.
func eachOf(team *parallel.Team, rows []int32, visit func(i int, row int32)) {
	team.Ranges(len(rows), 8192, func(_, from, to int) {
		for i := from; i < to; i++ {
			visit(i, rows[i])
		}
	})
}

// chain renumbers the centroids in first, so that each follows those with which it shares the most rows.
func chain(first, second []int32, count int) {
	shared := make([]int, count*count)
	for i, a := range first {
		shared[int(a)*count+int(second[i])]++
		shared[int(second[i])*count+int(a)]++
	}
	const taken = -1
	rank, pull := make([]int32, count), make([]int, count)
	for place := range count {
		next := slices.Index(pull, slices.Max(pull))
		rank[next], pull[next] = int32(place), taken
		for other := range pull {
			if pull[other] != taken {
				pull[other] += shared[next*count+other]
			}
		}
	}
	for i, c := range first {
		first[i] = rank[c]
	}
}

// sortBy is a stable counting sort of the rows by key[row], which is below count.
func sortBy(team *parallel.Team, rows, key []int32, count int) []int32 {
	keys := make([]int32, len(rows))
	eachOf(team, rows, func(i int, row int32) { keys[i] = key[row] })
	sorted, _ := voronoi.Group(keys, count)
	eachOf(team, sorted, func(i int, place int32) { sorted[i] = rows[place] })
	return sorted
}

// apply returns the map's points renumbered and padded.
func (o order) apply(team *parallel.Team, y *matrix.Dense) []float32 {
	points := bigarray.Make[float32](kernel.Pad(y.Rows, kernel.Lanes) * y.Cols)
	eachOf(team, o.row, func(i int, row int32) { copy(points[i*y.Cols:], y.Row(int(row))) })
	return points
}

// restore undoes apply, and centres the map.
func (o order) restore(team *parallel.Team, points []float32, dims int) *matrix.Dense {
	y := matrix.NewDense(len(o.row), dims)
	for axis := range dims {
		var sum float64
		for i := range o.row {
			sum += float64(points[i*dims+axis])
		}
		mean := float32(sum / float64(y.Rows))
		eachOf(team, o.row, func(i int, row int32) { y.Row(int(row))[axis] = points[i*dims+axis] - mean })
	}
	return y
}
