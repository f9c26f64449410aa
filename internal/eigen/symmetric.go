package eigen

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// symmetric overwrites a, of which it reads the upper triangle, and returns its eigenvalues, unsorted, and their vectors as rows.
// gonum makes it tridiagonal. Its own iteration from there rotates the columns of a row-major matrix,
// which was the largest cost of a small map.
func symmetric(a *mat.Dense) (values []float64, vectors *mat.Dense, err error) {
	var lapack gonum.Implementation
	raw, n := a.RawMatrix(), a.RawMatrix().Rows
	values, beside, tau, work := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, 64*n)
	lapack.Dsytrd(blas.Upper, n, raw.Data, raw.Stride, values, beside, tau, work, len(work))
	lapack.Dorgtr(blas.Upper, n, raw.Data, raw.Stride, tau, work, len(work))
	vectors = mat.DenseCopyOf(a.T())

	const mostSweeps, epsilon = 200, 0x1p-52
	for first := range n {
		for sweeps := 0; ; sweeps++ {
			last := first
			for last < n-1 && math.Abs(beside[last]) > epsilon*(math.Abs(values[last])+math.Abs(values[last+1])) {
				last++
			}
			if last == first {
				break
			}
			if sweeps == mostSweeps {
				return nil, nil, errors.New("the eigenvalue iteration did not converge")
			}
			sweep(values, beside, vectors, first, last)
		}
	}
	return values, vectors, nil
}

// sweep is one implicit QL step with Wilkinson's shift, on the block from first to last of the tridiagonal matrix.
func sweep(diagonal, beside []float64, vectors *mat.Dense, first, last int) {
	ratio := (diagonal[first+1] - diagonal[first]) / (2 * beside[first])
	pivot := diagonal[last] - diagonal[first] + beside[first]/(ratio+math.Copysign(math.Hypot(ratio, 1), ratio))
	sin, cos, moved := 1., 1., 0.
	for i := last - 1; i >= first; i-- {
		bulge, rest := sin*beside[i], cos*beside[i]
		length := math.Hypot(bulge, pivot)
		if beside[i+1] = length; length == 0 { // the block has split
			diagonal[i+1], beside[last] = diagonal[i+1]-moved, 0
			return
		}
		sin, cos = bulge/length, pivot/length
		lower := diagonal[i+1] - moved
		change := (diagonal[i]-lower)*sin + 2*cos*rest
		moved, pivot = sin*change, cos*change-rest
		diagonal[i+1] = lower + moved

		above := vectors.RawRowView(i)
		below := vectors.RawRowView(i + 1)[:len(above)]
		for k, x := range above {
			above[k], below[k] = cos*x-sin*below[k], sin*x+cos*below[k]
		}
	}
	diagonal[first], beside[first], beside[last] = diagonal[first]-moved, pivot, 0
}
