package evaluate_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/stages/evaluate"
)

func TestScoreTellsTheDataFromAnUnrelatedMap(t *testing.T) {
	x, label := testkit.Blobs(1, 300, 2, 3, 50), pinned.Classes(300, 3)
	same, each, err := evaluate.Score(t.Context(), x, x, evaluate.Options{Label: &label})
	if err != nil || len(each) != 300 || same.LabelAgreement == nil || same.ClassNeighbors == nil {
		t.Fatalf("%+v, %d rows, %v", same, len(each), err)
	}
	all := []float64{same.KNN, same.CPD, same.Trustworthiness, same.Triplets, *same.LabelAgreement,
		*same.ClassNeighbors, stat.Mean(each, nil)}
	if slices.Min(all) < 0.999 {
		t.Errorf("the data as its own map scores %v", all)
	}
	other, _, err := evaluate.Score(t.Context(), x, testkit.Blobs(2, 300, 2, 1, 0), evaluate.Options{})
	if err != nil || other.KNN > 0.1 || other.CPD > 0.1 || other.LabelAgreement != nil {
		t.Errorf("an unrelated map scores %+v (%v)", other, err)
	}
}
