// Package eigen finds the leading eigenvectors of a positive semi-definite matrix that is known by its products.
//
// The small dense problem inside is solved here and not by gonum's EigenSym, which finds all the vectors, on one
// thread. For the 50 of 300 that a usual PCA wants, BenchmarkLargest shows ours to be over twice as fast.
package eigen

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/points"
)

// Product sets dst[v] to the matrix times vectors[v], for at most kernel.Lanes vectors.
type Product func(ctx context.Context, dst, vectors [][]float64) error

// tolerance bounds |Av - lv| / l. An eigenvalue's relative error is then at most this, and usually near its square.
const tolerance = 1e-3

// MostVectors bounds the size of the Krylov space that Leading builds.
func MostVectors(size, count int) int { return min(size, kernel.Pad(10*count+100, kernel.Lanes)) }

// Leading returns the count largest eigenvalues of a size x size matrix, descending, and their vectors.
// It runs block Lanczos (Golub and Underwood 1977) from a random start with full reorthogonalisation, which needs far
// fewer passes over the data than the power iterations of a randomised SVD where the spectrum is flat.
func Leading(ctx context.Context, size, count int, progress func(done, total int),
	product Product) ([]float64, [][]float64, error) {
	space := krylov{random: points.Random(0, 4)}
	most, nextCheck := MostVectors(size, count), 3*count+2*kernel.Lanes
	fresh := zeros(kernel.Lanes, size)
	for {
		block := space.extend(fresh[:min(len(fresh), most-len(space.basis))])
		fresh = zeros(len(block), size)
		if err := product(ctx, fresh, block); err != nil {
			return nil, nil, err
		}
		if err := space.project(ctx, fresh); err != nil {
			return nil, nil, err
		}
		built := len(space.basis)
		progress(built, most)
		if built < min(nextCheck, most) {
			continue
		}
		values, weights, err := space.ritz(ctx, count)
		if err != nil {
			return nil, nil, err
		}
		if built == most || converged(values, weights, fresh) {
			vectors := make([][]float64, count)
			err := parallel.For(ctx, count, func(_, c int) { vectors[c] = combine(space.basis, weights[c]) })
			return values, vectors, err
		}
		nextCheck = built + built/3
	}
}

func zeros(count, size int) [][]float64 {
	vectors := make([][]float64, count)
	for v := range vectors {
		vectors[v] = make([]float64, size)
	}
	return vectors
}

// krylov is an orthonormal basis, and the matrix in it: projected[i][j] = basis[j]' A basis[i], for j up to i at least.
type krylov struct {
	random    *rand.Rand
	basis     [][]float64
	projected [][]float64
}

// extend appends the vectors, which are orthogonal to the basis, made orthonormal.
// A random vector stands in for one that is zero or adds nothing, as when the matrix has low rank.
func (k *krylov) extend(vectors [][]float64) [][]float64 {
	first := len(k.basis)
	for _, vector := range vectors {
		before := floats.Norm(vector, 2)
		remove(vector, k.basis[first:])
		if after := floats.Norm(vector, 2); after <= 1e-3*before {
			if after <= 1e-12*before {
				for i := range vector {
					vector[i] = k.random.NormFloat64()
				}
			}
			remove(vector, k.basis)
			remove(vector, k.basis)
		}
		floats.Scale(1/floats.Norm(vector, 2), vector)
		k.basis = append(k.basis, vector)
	}
	return k.basis[first:]
}

// project records the products of the newest block in the basis, and leaves in them what lies outside it.
func (k *krylov) project(ctx context.Context, products [][]float64) error {
	rows := make([][]float64, len(products))
	err := parallel.For(ctx, len(products), func(_, v int) {
		before := floats.Norm(products[v], 2)
		rows[v] = remove(products[v], k.basis)
		remove(products[v], k.basis)
		if floats.Norm(products[v], 2) <= 1e-14*before {
			clear(products[v])
		}
	})
	k.projected = append(k.projected, rows...)
	return err
}

// remove subtracts from vector its share of each of the orthonormal others, and returns the shares.
func remove(vector []float64, others [][]float64) []float64 {
	shares := make([]float64, len(others))
	for i, other := range others {
		shares[i] = floats.Dot(vector, other)
		floats.AddScaled(vector, -shares[i], other)
	}
	return shares
}

// ritz returns the leading eigenvalues within the space, and each vector's weights on the basis.
func (k *krylov) ritz(ctx context.Context, count int) (values []float64, weights [][]float64, err error) {
	built := len(k.basis)
	small := mat.NewDense(built, built, nil)
	for i, row := range k.projected {
		for j := range i + 1 {
			small.Set(j, i, row[j])
		}
	}
	return largest(ctx, small, count)
}

// converged tests the residuals, which are made of what the last block's products have outside the basis.
func converged(values []float64, weights, outside [][]float64) bool {
	for c, value := range values {
		residual := combine(outside, weights[c][len(weights[c])-len(outside):])
		if floats.Norm(residual, 2) > tolerance*math.Max(value, 1e-6*values[len(values)/2]) {
			return false
		}
	}
	return true
}

func combine(vectors [][]float64, weights []float64) []float64 {
	sum := make([]float64, len(vectors[0]))
	for i, vector := range vectors {
		floats.AddScaled(sum, weights[i], vector)
	}
	return sum
}
