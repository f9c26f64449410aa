package optimize

import (
	"gonum.org/v1/gonum/mat"

	"gtsne/internal/base/parallel"
	"gtsne/matrix"
)

// orient turns and mirrors the centred map y to follow the data's first components, each signed so that its mean is
// above its median. The sign that PCA gives a component is arbitrary, and a few rows more or less can flip it.
func orient(team *parallel.Team, y *matrix.Dense, data matrix.Matrix) {
	guide := matrix.NewDense(y.Shape())
	for axis, column := range firstColumns(team, data, y.Cols, 1) {
		sign := float32(1)
		if len(column) > 0 && medianOfSome(column) > 0 {
			sign = -1
		}
		for i, value := range column {
			guide.Row(i)[axis] = sign * float32(value)
		}
	}
	turnTo(y, guide)
}

// turnTo turns and mirrors y about the origin, to lie as near as it can to a centred guide: orthogonal Procrustes.
// A row of zeros in the guide has no say.
func turnTo(y, guide *matrix.Dense) {
	dims := y.Cols
	products := make([]float64, dims*dims)
	for i := range y.Rows {
		for a, value := range y.Row(i) {
			for b, target := range guide.Row(i) {
				products[a*dims+b] += float64(value) * float64(target)
			}
		}
	}
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(dims, dims, products), mat.SVDFull) {
		return
	}
	var u, v, turn mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	turn.Mul(&u, v.T())
	var axes [3]vector
	for a := range dims {
		var row [3]float64
		copy(row[:], turn.RawRowView(a))
		axes[a] = vector{row[0], row[1], row[2]}
	}
	for i := range y.Rows {
		at := vectorAt(y.Data, i, dims)
		axes[0].times(at.x).plus(at.y, axes[1]).plus(at.z, axes[2]).store(y.Data, i, dims)
	}
}
