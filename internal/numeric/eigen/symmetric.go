package eigen

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"gtsne/internal/base/parallel"
)

// vectorsPerBlock is how many eigenvectors one thread works out side by side.
const vectorsPerBlock = 8

// sweep is one QL step: the rotations of rows i and i+1, for i from last-1 downwards.
type sweep struct {
	last      int
	rotations []rotation
}

type rotation struct{ cos, sin float64 }

// largest overwrites the symmetric a, of which it reads the upper triangle, and returns its count largest eigenvalues,
// descending, and their vectors. gonum makes it tridiagonal. Its own iteration from there carries all the vectors
// along, which was the largest cost of a small map; this one records its rotations and replays them for the wanted
// vectors only.
func largest(ctx context.Context, a *mat.Dense, count int) (values []float64, vectors [][]float64, err error) {
	raw, n := a.RawMatrix(), a.RawMatrix().Rows
	diagonal, beside := make([]float64, n), make([]float64, n)
	tau, work := make([]float64, n), make([]float64, 64*n)
	gonum.Implementation{}.Dsytrd(blas.Upper, n, raw.Data, raw.Stride, diagonal, beside, tau, work, len(work))
	sweeps, err := diagonalize(diagonal, beside)
	if err != nil {
		return nil, nil, err
	}
	order := make([]int, n)
	floats.ArgsortStable(diagonal, order)
	slices.Reverse(diagonal)
	slices.Reverse(order)
	vectors = zeros(count, n)
	return diagonal[:count], vectors, parallel.Ranges(ctx, count, vectorsPerBlock, func(_, from, to int) {
		replay(vectors[from:to], order[from:to], sweeps)
		reflectBack(vectors[from:to], a, tau)
	})
}

// diagonalize leaves the eigenvalues of a tridiagonal matrix on its diagonal.
func diagonalize(diagonal, beside []float64) (sweeps []sweep, err error) {
	const mostSweeps, epsilon = 200, 0x1p-52
	for first := range diagonal {
		for tries := 0; ; tries++ {
			last := first
			for last < len(diagonal)-1 &&
				math.Abs(beside[last]) > epsilon*(math.Abs(diagonal[last])+math.Abs(diagonal[last+1])) {
				last++
			}
			if last == first {
				break
			}
			if tries == mostSweeps {
				return nil, errors.New("the eigenvalue iteration did not converge")
			}
			sweeps = append(sweeps, sweep{last, chase(diagonal, beside, first, last)})
		}
	}
	return sweeps, nil
}

// chase is one implicit QL step with Wilkinson's shift, on the block from first to last.
func chase(diagonal, beside []float64, first, last int) []rotation {
	rotations := make([]rotation, 0, last-first)
	ratio := (diagonal[first+1] - diagonal[first]) / (2 * beside[first])
	pivot := diagonal[last] - diagonal[first] + beside[first]/(ratio+math.Copysign(math.Hypot(ratio, 1), ratio))
	sin, cos, moved := 1., 1., 0.
	for i := last - 1; i >= first; i-- {
		bulge, rest := sin*beside[i], cos*beside[i]
		length := math.Hypot(bulge, pivot)
		beside[i+1] = length
		if length == 0 { // the block has split
			diagonal[i+1], beside[last] = diagonal[i+1]-moved, 0
			return rotations
		}
		sin, cos = bulge/length, pivot/length
		lower := diagonal[i+1] - moved
		change := (diagonal[i]-lower)*sin + 2*cos*rest
		moved, pivot = sin*change, cos*change-rest
		diagonal[i+1] = lower + moved
		rotations = append(rotations, rotation{cos, sin})
	}
	diagonal[first], beside[first], beside[last] = diagonal[first]-moved, pivot, 0
	return rotations
}

// replay sets the vectors to the tridiagonal matrix's own, for the eigenvalues at the given places of the diagonal.
func replay(vectors [][]float64, places []int, sweeps []sweep) {
	rows := make([][vectorsPerBlock]float64, len(vectors[0]))
	for v, place := range places {
		rows[place][v] = 1
	}
	for _, s := range slices.Backward(sweeps) {
		for step, r := range slices.Backward(s.rotations) {
			above, below := &rows[s.last-1-step], &rows[s.last-step]
			for v, x := range above {
				above[v], below[v] = r.cos*x+r.sin*below[v], r.cos*below[v]-r.sin*x
			}
		}
	}
	for v, vector := range vectors {
		for i := range vector {
			vector[i] = rows[i][v]
		}
	}
}

// reflectBack takes vectors of the tridiagonal matrix to those of the first, by the reflectors that Dsytrd left in a.
func reflectBack(vectors [][]float64, a *mat.Dense, tau []float64) {
	normal := make([]float64, len(tau))
	for i := range len(tau) - 1 {
		for row := range i {
			normal[row] = a.RawRowView(row)[i+1]
		}
		normal[i] = 1
		for _, vector := range vectors {
			floats.AddScaled(vector[:i+1], -tau[i]*floats.Dot(vector[:i+1], normal[:i+1]), normal[:i+1])
		}
	}
}
