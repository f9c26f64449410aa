package figure

import (
	"math"
	"slices"

	"gtsne/matrix"
)

// A stray lies beyond the bulk, which is all but the outer 0.5% on each side, by more than half the bulk's width.
const (
	outerShare = 200
	strayReach = 0.5
	pinMargin  = 0.04
)

// Fit returns the points centred and scaled alike on all axes, so that the widest spans -1 to 1.
// Strays would shrink the rest, so it pins them just outside the others, and lists their rows.
func Fit(points *matrix.Dense) (fitted *matrix.Dense, pinned []int) {
	n, dims := points.Rows, points.Cols
	sorted := make([][]float32, dims)
	trim := min(max(1, n/outerShare), (n-1)/4)
	bulk := 0.0
	for j := range sorted {
		sorted[j] = make([]float32, n)
		for i := range n {
			sorted[j][i] = points.Data[i*dims+j]
		}
		slices.Sort(sorted[j])
		bulk = max(bulk, float64(sorted[j][n-1-trim])-float64(sorted[j][trim]))
	}
	if bulk == 0 {
		bulk = math.Inf(1)
	}
	low, high := make([]float64, dims), make([]float64, dims)
	width := 0.0
	for j, values := range sorted {
		first, last := 0, n-1
		for float64(values[trim])-float64(values[first]) > strayReach*bulk {
			first++
		}
		for float64(values[last])-float64(values[n-1-trim]) > strayReach*bulk {
			last--
		}
		low[j], high[j] = float64(values[first]), float64(values[last])
		if first > 0 {
			low[j] -= pinMargin * bulk
		}
		if last < n-1 {
			high[j] += pinMargin * bulk
		}
		width = max(width, high[j]-low[j])
	}
	fitted = matrix.NewDense(n, dims)
	if width == 0 {
		return fitted, nil
	}
	for i := range n {
		moved := false
		for j, value := range points.Row(i) {
			inside := min(max(float64(value), low[j]), high[j])
			moved = moved || inside != float64(value)
			fitted.Data[i*dims+j] = float32((2*inside - low[j] - high[j]) / width)
		}
		if moved {
			pinned = append(pinned, i)
		}
	}
	return fitted, pinned
}

// Dot returns the diameter of a dot, as a share of the map's width, and its opacity, for a map of n points.
func Dot(n int) (diameter, opacity float64) {
	diameter = min(0.017, 0.014*math.Pow(700/float64(n), 0.34))
	opacity = min(0.9, max(0.5, 0.9-0.12*math.Log10(float64(n)/700)))
	return diameter, opacity
}
