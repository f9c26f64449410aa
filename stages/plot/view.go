package plot

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gtsne/internal/numeric/points"
	"gtsne/matrix"
)

// view is a map as it is seen from one side.
type view struct {
	// flat holds each point's x and y, from -1 to 1.
	flat *matrix.Dense
	// order lists the rows from back to front.
	order []int
	// axes has two names, or none in the oblique view, which shows its basis on a tripod.
	axes []string
	// basis holds the directions of the view's right and up.
	basis [2][3]float64
}

// viewsOf returns a 2-D map as it is, and a 3-D map from a corner, after the views along each axis if all is set.
func viewsOf(ctx context.Context, fitted *matrix.Dense, axes []string, all bool) []view {
	if fitted.Cols == 2 {
		// Shuffled, so that no category covers another for being last in the file.
		return []view{{flat: fitted, order: points.Shuffled(fitted.Rows, fitted.Rows), axes: axes[:2]}}
	}
	sinTurn, cosTurn := math.Sincos(35 * math.Pi / 180)
	sinTilt, cosTilt := math.Sincos(25 * math.Pi / 180)
	views := []view{{basis: [2][3]float64{{cosTurn, 0, -sinTurn}, {-sinTurn * sinTilt, cosTilt, -cosTurn * sinTilt}}}}
	if all {
		x, y, z := [3]float64{1, 0, 0}, [3]float64{0, 1, 0}, [3]float64{0, 0, 1}
		views = []view{
			{basis: [2][3]float64{x, y}, axes: []string{axes[0], axes[1]}},
			{basis: [2][3]float64{z, y}, axes: []string{axes[2], axes[1]}},
			{basis: [2][3]float64{x, z}, axes: []string{axes[0], axes[2]}},
			views[0],
		}
	}
	for i := range views {
		views[i].project(ctx, fitted)
	}
	return views
}

func (v *view) project(ctx context.Context, fitted *matrix.Dense) {
	right, up := v.basis[0], v.basis[1]
	var towards [3]float64
	for j := range towards {
		towards[j] = right[(j+1)%3]*up[(j+2)%3] - right[(j+2)%3]*up[(j+1)%3]
	}
	v.flat, v.order = matrix.NewDense(fitted.Rows, 2), make([]int, fitted.Rows)
	depth, reach := make([]float32, fitted.Rows), float32(1)
	for i := range v.order {
		x, y := along(right, fitted.Row(i)), along(up, fitted.Row(i))
		copy(v.flat.Row(i), []float32{x, y})
		v.order[i], depth[i] = i, along(towards, fitted.Row(i))
		reach = max(reach, x, -x, y, -y)
	}
	for at := range v.flat.Data {
		v.flat.Data[at] /= reach
	}
	if ctx.Err() == nil {
		slices.SortFunc(v.order, func(a, b int) int { return cmp.Compare(depth[a], depth[b]) })
	}
}

func along(direction [3]float64, point []float32) float32 {
	sum := 0.0
	for j, value := range point {
		sum += direction[j] * float64(value)
	}
	return float32(sum)
}

// shapeOf returns the width and height that hold every view, as shares of the longer side. A thin map gets some room
// beside it for names and a key.
func shapeOf(views []view) (shape [2]float64) {
	shape = [2]float64{0.6, 0.45}
	for _, v := range views {
		for at, value := range v.flat.Data {
			shape[at%2] = max(shape[at%2], math.Abs(float64(value)))
		}
	}
	return shape
}
