package pca

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/parallel"
	"gtsne/internal/numeric/eigen"
	"gtsne/internal/numeric/kernel"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
	"gtsne/stages/internal/counts"
)

type lanes = [kernel.Lanes]float32

// chunks is the number of partial sums over the rows. It is fixed, so that the result does not depend on the threads.
const chunks = 64

// Forming the D x D matrix pays where it is small, or where the rows are dense and many.
// It also does where the rows are too many for any machine to hold, since it takes only one pass.
const alwaysFormed, largestFormed, mostHeld = 128, 3000, stream.MostRoom / stream.BytesPerValue

// scatter is the D x D matrix X'X of the centred or plain rows, in two parts.
// The bulk is the sum of (x - pivot)(x - pivot)' in float32. Whatever would drown that in rounding error,
// a far outlier or a large mean, is left to a few terms of rank one in float64.
type scatter struct {
	x       matrix.Matrix
	mean    []float64
	pivot   []float32
	outlier []bool
	terms   []rankOne
	// rowsCentered makes each row count as less its own mean, which a sparse one cannot be made.
	rowsCentered bool
	// trace is that of the matrix, and spread what it is for centred columns.
	trace, spread float64
}

// rankOne is weight * vector vector'.
type rankOne struct {
	weight float64
	vector []float64
}

func newScatter(ctx context.Context, x matrix.Matrix, centered, rowsCentered bool) (*scatter, error) {
	rows, cols := x.Shape()
	sums, err := columnSums(ctx, x)
	if err != nil {
		return nil, err
	}
	s := &scatter{x: x, mean: floats.ScaleTo(make([]float64, cols), 1/float64(rows), sums), outlier: make([]bool, rows)}
	s.rowsCentered = rowsCentered
	squared, err := s.squaredFromMean(ctx)
	if err != nil {
		return nil, err
	}
	s.spread = floats.Sum(squared)
	s.trace = s.spread
	outliers := farRows(squared)
	far, err := stream.Pick(ctx, x, outliers)
	if err != nil {
		return nil, err
	}
	row := make([]float32, cols)
	for k, i := range outliers {
		far.CopyRow(row, k)
		s.outlier[i], s.terms = true, append(s.terms, rankOne{1, widen(row)})
		floats.Sub(sums, widen(row))
	}
	floats.Scale(1/float64(rows-len(outliers)), sums)
	s.pivot = narrow(sums)
	s.terms = append(s.terms, rankOne{-float64(rows), slices.Clone(s.mean)})
	for _, term := range s.terms {
		floats.Sub(term.vector, widen(s.pivot))
	}
	if !centered {
		s.terms = append(s.terms, rankOne{float64(rows), s.mean})
		s.trace += float64(rows) * floats.Dot(s.levelled(slices.Clone(s.mean)), s.mean)
	}
	return s, nil
}

// leading returns the largest eigenvalues and their vectors.
func (s *scatter) leading(ctx context.Context, count int,
	progress func(done, total int)) ([]float64, [][]float64, error) {
	rows, cols := s.x.Shape()
	_, dense := s.x.(*matrix.Dense)
	var bulk eigen.Product
	if cols <= alwaysFormed || cols <= largestFormed && (dense && rows >= 4*cols || sparseValues(s.x) > mostHeld) {
		formed, err := s.covariance(ctx, progress)
		if err != nil {
			return nil, nil, err
		}
		bulk, progress = formedProduct(formed), func(int, int) {}
	} else {
		bulk = s.implicitProduct()
	}
	product := func(ctx context.Context, dst, vectors [][]float64) error {
		if s.rowsCentered {
			vectors = lists.Map(vectors, centeredCopy)
		}
		err := bulk(ctx, dst, vectors)
		for _, term := range s.terms {
			for v, vector := range vectors {
				floats.AddScaled(dst[v], term.weight*floats.Dot(term.vector, vector), term.vector)
			}
		}
		for _, vector := range dst {
			s.levelled(vector)
		}
		return err
	}
	values, vectors, err := eigen.Leading(ctx, cols, count, progress, product)
	return values, lists.Map(vectors, s.levelled), err
}

// levelled centres a vector if the rows count as centred, and returns it.
func (s *scatter) levelled(vector []float64) []float64 {
	if s.rowsCentered {
		center(vector)
	}
	return vector
}

// sparseValues returns how many values a sparse matrix or a stream has, and 0 for a dense one.
func sparseValues(x matrix.Matrix) int64 {
	switch x := x.(type) {
	case *matrix.Sparse:
		return int64(len(x.Values))
	case *matrix.Stream:
		return x.Stored
	}
	return 0
}

func columnSums(ctx context.Context, x matrix.Matrix) ([]float64, error) {
	rows, cols := x.Shape()
	parts := counts.NewParts(x, parallel.Blocks(rows, chunks))
	_, dense := x.(*matrix.Dense)
	partial := make([][]float64, parts.Count)
	for part := range partial {
		partial[part] = make([]float64, cols)
	}
	err := x.Blocks(ctx, func(first int, block matrix.Matrix) error {
		return parts.Add(ctx, first, block, func(part, _ int, columns []int32, values []float32) {
			sums := partial[part]
			if dense {
				for j, value := range values[:len(sums)] {
					sums[j] += float64(value)
				}
				return
			}
			for k, j := range columns {
				sums[j] += float64(values[k])
			}
		})
	})
	if err != nil {
		return nil, err
	}
	for _, sums := range partial[1:] {
		floats.Add(partial[0], sums)
	}
	return partial[0], nil
}

// squaredFromMean returns each row's squared distance from the mean.
func (s *scatter) squaredFromMean(ctx context.Context) ([]float64, error) {
	rows, cols := s.x.Shape()
	squared, mean := make([]float64, rows), narrow(s.mean)
	origin, meanSum := floats.Dot(s.mean, s.mean), floats.Sum(s.mean)
	return squared, s.x.Blocks(ctx, func(first int, block matrix.Matrix) error {
		height, _ := block.Shape()
		return parallel.Ranges(ctx, height, 256, func(_, from, to int) {
			for i := from; i < to; i++ {
				switch x := block.(type) {
				case *matrix.Dense:
					squared[first+i] = float64(kernel.SquaredDistance(x.Row(i), mean))
				case *matrix.Sparse:
					columns, values := x.Row(i)
					sum, level := origin, -meanSum
					for k, j := range columns {
						value := float64(values[k])
						sum += value * (value - 2*s.mean[j])
						level += value
					}
					if s.rowsCentered {
						sum -= level * level / float64(cols)
					}
					squared[first+i] = sum
				}
			}
		})
	})
}

// farRows returns the few rows, if any, that lie many times further from the mean than the others.
func farRows(squared []float64) []int32 {
	const most, squaredRatio = 32, 100
	// largest ends up ascending, with the most distant ordinary row first.
	largest := slices.Repeat([]float64{-math.MaxFloat64}, min(most, len(squared)/4)+1)
	for _, value := range squared {
		if value > largest[0] {
			largest[0] = value
			slices.Sort(largest)
		}
	}
	var far []int32
	for i, value := range squared {
		if value > squaredRatio*max(largest[0], 0) {
			far = append(far, int32(i))
		}
	}
	return far
}

func convert[To, From float32 | float64](values []From) []To {
	converted := make([]To, len(values))
	for i, value := range values {
		converted[i] = To(value)
	}
	return converted
}

func widen(values []float32) []float64  { return convert[float64](values) }
func narrow(values []float64) []float32 { return convert[float32](values) }
