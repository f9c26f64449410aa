package report

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"gtsne/matrix"
	"gtsne/stages/internal/figure"
)

// align returns points turned and mirrored to lie as near to anchor as they can: the orthogonal Procrustes solution.
// Either may have 2 or 3 columns. Strays have no say in the turn, so anchor should come from figure.Fit.
// Nor have the rows beyond the anchor's last.
func align(points, anchor *matrix.Dense) *matrix.Dense {
	fitted, _ := figure.Fit(points)
	dims := points.Cols
	mean := make([]float64, dims)
	for at, value := range fitted.Data[:anchor.Rows*dims] {
		mean[at%dims] += float64(value) / float64(anchor.Rows)
	}
	// Centring one side is enough for a covariance.
	covariance := make([]float64, dims*dims)
	for i := range anchor.Rows {
		for a, value := range fitted.Row(i) {
			for b, target := range anchor.Row(i)[:min(dims, anchor.Cols)] {
				covariance[a*dims+b] += (float64(value) - mean[a]) * float64(target)
			}
		}
	}
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(dims, dims, covariance), mat.SVDFull) {
		return points
	}
	var u, v, turn mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	turn.Mul(&u, v.T())
	turned := matrix.NewDense(points.Rows, dims)
	for i := range points.Rows {
		for b := range dims {
			sum := 0.0
			for a, value := range points.Row(i) {
				sum += float64(value) * turn.At(a, b)
			}
			// Halving keeps the largest float32 finite when it is turned; the scale is of no account.
			turned.Row(i)[b] = float32(sum / 2)
		}
	}
	return turned
}

// quantize stores fitted points as whole numbers up to 32767. A 3-D map is first shrunk into the unit ball,
// so that it stays in view from every side.
func quantize(fitted *matrix.Dense) []int16 {
	radius := 1.0
	for i := 0; fitted.Cols == 3 && i < fitted.Rows; i++ {
		p := fitted.Row(i)
		radius = max(radius, math.Sqrt(float64(p[0]*p[0]+p[1]*p[1]+p[2]*p[2])))
	}
	stored := make([]int16, len(fitted.Data))
	for at, value := range fitted.Data {
		stored[at] = int16(math.Round(float64(value) / radius * math.MaxInt16))
	}
	return stored
}
