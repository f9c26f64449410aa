package optimize

import (
	"cmp"
	"slices"

	"gtsne/internal/bigarray"
	"gtsne/internal/cells"
	"gtsne/internal/kernel"
	"gtsne/internal/parallel"
	"gtsne/matrix"
	"gtsne/stages/macroaffinity"
)

// order renumbers the points so that neighbours sit close in memory.
type order struct {
	// row[i] is the input row of point i, and point is the inverse.
	row, point []int32
}

// newOrder sorts the rows by their nearest centroids. Within a window it sorts them by their length in P,
// so that the eight rows that share a vector need little padding.
func newOrder(team *parallel.Team, macro *macroaffinity.Macro, lengths []int32) order {
	const window = 1024
	first, second, count := make([]int32, len(lengths)), make([]int32, len(lengths)), 1
	if macro != nil {
		count = macro.P.Rows
		team.Ranges(len(lengths), window, func(_, from, to int) {
			for i := from; i < to; i++ {
				var top, next float32
				eachMembership(macro.R, i, func(c int32, weight float32) {
					if weight > top {
						first[i], second[i], top, next = c, first[i], weight, top
					} else if weight > next {
						second[i], next = c, weight
					}
				})
			}
		})
	}
	rows, starts := cells.Group(first, count)
	team.For(count, func(_, c int) {
		slices.SortFunc(rows[starts[c]:starts[c+1]], func(a, b int32) int { return cmp.Or(cmp.Compare(second[a], second[b]), cmp.Compare(a, b)) })
	})
	o := order{row: rows, point: make([]int32, len(rows))}
	team.Ranges(len(rows), window, func(_, from, to int) {
		slices.SortStableFunc(rows[from:to], func(a, b int32) int { return cmp.Compare(lengths[a], lengths[b]) })
		for i := from; i < to; i++ {
			o.point[rows[i]] = int32(i)
		}
	})
	return o
}

// apply returns the map's points renumbered and padded.
func (o order) apply(y *matrix.Dense) []float32 {
	points := bigarray.Make[float32](kernel.Pad(y.Rows, kernel.Lanes) * y.Cols)
	for i, row := range o.row {
		copy(points[i*y.Cols:], y.Row(int(row)))
	}
	return points
}

// restore undoes apply, and centres the map.
func (o order) restore(points []float32, dims int) *matrix.Dense {
	y := matrix.NewDense(len(o.row), dims)
	for axis := range dims {
		var sum float64
		for i := range o.row {
			sum += float64(points[i*dims+axis])
		}
		for i, row := range o.row {
			y.Row(int(row))[axis] = points[i*dims+axis] - float32(sum/float64(y.Rows))
		}
	}
	return y
}
