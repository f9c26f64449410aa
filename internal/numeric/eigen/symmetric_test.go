package eigen

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"gtsne/internal/numeric/points"
	"gtsne/internal/test/testkit"
)

func gram(n, rank int) *mat.SymDense {
	random, factor := points.Random(n, uint64(rank)), mat.NewDense(n, rank, nil)
	factor.Apply(func(_, j int, _ float64) float64 { return random.NormFloat64() / float64(1+j*j) }, factor)
	var a mat.SymDense
	a.SymOuterK(1, factor)
	return &a
}

func TestLargestAgreesWithGonum(t *testing.T) {
	for _, c := range []struct{ size, rank, count int }{{1, 1, 1}, {2, 1, 2}, {9, 9, 9}, {60, 1, 5}, {60, 7, 60},
		{120, 200, 19}} {
		a := gram(c.size, c.rank)
		values, vectors, err := largest(testkit.Threads(3), mat.DenseCopyOf(a), c.count)
		var all mat.EigenSym
		if err != nil || !all.Factorize(a, false) {
			t.Fatal(c, err)
		}
		want := all.Values(nil)
		slices.Reverse(want)
		v := mat.NewDense(c.count, c.size, slices.Concat(vectors...))
		var overlaps, product, scaled mat.Dense
		overlaps.Mul(v, v.T())
		product.Mul(v, a)
		scaled.Mul(mat.NewDiagDense(c.count, values), v)
		orthonormal := mat.EqualApprox(&overlaps, mat.NewDiagDense(c.count, slices.Repeat([]float64{1}, c.count)),
			1e-12)
		if testkit.RelativeError(values, want[:c.count]) > 1e-13 || !orthonormal ||
			!mat.EqualApprox(&product, &scaled, 1e-11) {
			t.Errorf("%+v: the values or the vectors are wrong", c)
		}
	}
}

func BenchmarkLargest(b *testing.B) {
	a := gram(300, 300)
	b.Run("ours", func(b *testing.B) {
		for b.Loop() {
			_, _, _ = largest(b.Context(), mat.DenseCopyOf(a), 50)
		}
	})
	b.Run("gonum", func(b *testing.B) {
		for b.Loop() {
			new(mat.EigenSym).Factorize(a, true)
		}
	})
}
