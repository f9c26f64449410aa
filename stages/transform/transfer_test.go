package transform

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/numeric/points"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages/model"
)

// cloud is some rows around a point on the first of 30 axes.
type cloud struct {
	kind      string
	rows      int
	at, noise float64
}

func clouds(seed uint64, unit float64, all ...cloud) *arrowio.Artifact {
	random, x := rand.New(rand.NewPCG(seed, 0)), &matrix.Dense{Cols: 30}
	var kinds []string
	for _, c := range all {
		for range c.rows {
			x.Rows, x.Data, kinds = x.Rows+1, append(x.Data, float32(c.at)), append(kinds, c.kind)
			for range x.Cols - 1 {
				x.Data = append(x.Data, float32(c.noise*random.NormFloat64()))
			}
		}
	}
	return &arrowio.Artifact{
		Kind: arrowio.KindMatrix, ID: arrowio.RowNumbers(x.Rows), Values: points.Scaled(x, unit),
		Labels: []arrowio.Column{{Name: "kind", Values: kinds}},
	}
}

// transferred returns the share of the new rows that get their own kind, and the confidences.
func transferred(t *testing.T, reference, data *arrowio.Artifact, options Options) (float64, []float64) {
	t.Helper()
	y := testkit.Blobs(1, reference.ID.Len(), 2, 1, 0)
	options.Transfer = []string{"kind"}
	built := must(model.Build(t.Context(), reference, y, model.Options{}))
	placed := must(Place(testkit.Threads(3), built, data, options))
	own, got, right := placed.Labels[0], placed.Labels[1], 0.
	if own.Name != "input_kind" || got.Name != "kind" || placed.Labels[2].Name != "kind_confidence" {
		t.Fatalf("the labels are %v", placed.Labels)
	}
	for i := range own.Len() {
		if own.Text(i) == got.Text(i) {
			right++
		}
	}
	return right / float64(own.Len()), placed.Labels[2].Values.([]float64)
}

func TestConfidenceIsHighOnlyInsideAKnownType(t *testing.T) {
	for _, unit := range []float64{1, 1e-25, 1e25} {
		a, b, rare := cloud{"a", 200, 0, 1}, cloud{"b", 200, 12, 1}, cloud{"rare", 8, -15, 1}
		reference := clouds(1, unit, a, b, rare)
		right, confidence := transferred(t, reference, clouds(2, unit, a, b, rare), Options{})
		if right < 1 || slices.Min(confidence[:400]) < .6 || slices.Max(confidence) > 1 {
			t.Errorf("unit %g: %v right, with confidences %v", unit, right, confidence)
		}
		_, between := transferred(t, reference, clouds(3, unit, cloud{"", 20, 6, .7}), Options{})
		_, far := transferred(t, reference, clouds(3, unit, cloud{"", 20, 40, 1}), Options{})
		if slices.Max(between) > .8 || slices.Max(far) > .1 {
			t.Errorf("unit %g: confidences of %v between two types, and %v far from all", unit, between, far)
		}
	}
}

func TestAQuietTypeDoesNotWinItsNoisyKin(t *testing.T) {
	quiet, noisy := cloud{"quiet", 300, 0, .75}, cloud{"noisy", 300, 2.5, 1}
	if right, _ := transferred(t, clouds(1, 1, quiet, noisy), clouds(2, 1, noisy), Options{}); right < .9 {
		t.Errorf("%v right", right)
	}
}

func TestCorrectionUndoesAShiftOfTheSample(t *testing.T) {
	reference := clouds(1, 1, cloud{"a", 200, 0, 1}, cloud{"b", 200, 30, 1})
	shifted := clouds(2, 1, cloud{"a", 100, 8, 1}, cloud{"b", 100, 38, 1})
	_, plain := transferred(t, reference, shifted, Options{})
	right, moved := transferred(t, reference, shifted, Options{Correct: "yes"})
	if right < 1 || slices.Max(plain) > .6 || slices.Min(moved) < .7 {
		t.Errorf("%v right; confidence at most %v before, and at least %v after", right, slices.Max(plain),
			slices.Min(moved))
	}
}

func TestTinyAndUniformReferencesStillVote(t *testing.T) {
	for _, c := range []cloud{{"a", 4, 0, 1}, {"a", 90, 1, 0}} {
		right, confidence := transferred(t, clouds(1, 1, c), clouds(1, 1, c), Options{})
		if right < 1 || !(slices.Min(confidence) > .99) {
			t.Errorf("%v: %v right, with confidences %v", c, right, confidence)
		}
	}
}
