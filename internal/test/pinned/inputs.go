package pinned

import (
	"fmt"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

// Stored returns the artifact of a kind from testdata/format-1, for a test in a stage's folder. All have 40 rows.
func Stored(t *testing.T, kind arrowio.Kind) *arrowio.Artifact {
	t.Helper()
	a, err := arrowio.ReadArtifact("../../testdata/format-1/" + string(kind) + ".arrow")
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// Artifact gives values numbered rows, and the labels.
func Artifact(kind arrowio.Kind, values matrix.Matrix, labels ...arrowio.Column) *arrowio.Artifact {
	rows, _ := values.Shape()
	return &arrowio.Artifact{Kind: kind, ID: arrowio.RowNumbers(rows), Numbered: true, Values: values, Labels: labels}
}

// Data returns values as a stage's only input.
func Data(values matrix.Matrix, labels ...arrowio.Column) Inputs {
	return Inputs{"data": Artifact(arrowio.KindMatrix, values, labels...)}
}

// Blobs returns rows in five groups. Row i belongs to group i mod 5.
func Blobs(rows, cols int) *matrix.Dense { return testkit.Blobs(1, rows, cols, 5, 3) }

// Counts returns whole numbers, many of them 0 or 1, with another mean in each column.
func Counts(rows, cols int) *matrix.Dense {
	random, x := points.Random(1, 101), matrix.NewDense(rows, cols)
	for i := range x.Data {
		x.Data[i] = float32(random.IntN(2) * random.IntN(2+i%cols%9))
	}
	return x
}

// Classes returns a label that puts row i in class i mod count.
func Classes(rows, count int) arrowio.Column {
	names := make([]string, rows)
	for i := range names {
		names[i] = fmt.Sprint("type ", i%count)
	}
	return arrowio.Column{Name: "cell_type", Values: names}
}

// Measure returns a label of real numbers, of which the first is missing.
func Measure(rows int) arrowio.Column {
	values, missing := make([]float64, rows), make([]bool, rows)
	for i := range values {
		values[i] = float64(i) / 8
	}
	missing[0] = true
	return arrowio.Column{Name: "time", Values: values, Missing: missing}
}
