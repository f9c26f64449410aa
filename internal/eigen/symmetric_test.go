package eigen

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"gtsne/internal/points"
	"gtsne/internal/testkit"
)

func gram(n, rank int) *mat.SymDense {
	random, factor := points.Random(n, uint64(rank)), mat.NewDense(n, rank, nil)
	factor.Apply(func(_, j int, _ float64) float64 { return random.NormFloat64() / float64(1+j*j) }, factor)
	var a mat.SymDense
	a.SymOuterK(1, factor)
	return &a
}

func TestSymmetricAgreesWithGonum(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {2, 1}, {9, 9}, {60, 1}, {60, 7}, {120, 200}} {
		a := gram(size[0], size[1])
		values, vectors, err := symmetric(mat.DenseCopyOf(a))
		var want mat.EigenSym
		if err != nil || !want.Factorize(a, false) {
			t.Fatal(size, err)
		}
		var rebuilt mat.Dense
		rebuilt.Product(vectors.T(), mat.NewDiagDense(len(values), values), vectors)
		if slices.Sort(values); testkit.RelativeError(values, want.Values(nil)) > 1e-13 || !mat.EqualApprox(&rebuilt, a, 1e-11) {
			t.Errorf("size %d, rank %d: the values or the vectors are wrong", size[0], size[1])
		}
	}
}

func BenchmarkSymmetric(b *testing.B) {
	a := gram(300, 300)
	b.Run("ours", func(b *testing.B) {
		for b.Loop() {
			_, _, _ = symmetric(mat.DenseCopyOf(a))
		}
	})
	b.Run("gonum", func(b *testing.B) {
		for b.Loop() {
			new(mat.EigenSym).Factorize(a, true)
		}
	})
}
