package evaluate_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"gtsne/arrowio"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/stages"
	"gtsne/stages/evaluate"
	"gtsne/stages/internal/score"
)

func TestScoreTellsTheDataFromAnUnrelatedMap(t *testing.T) {
	x, label := testkit.Blobs(1, 300, 2, 3, 50), pinned.Classes(300, 3)
	same, each, err := evaluate.Score(t.Context(), x, x, evaluate.Options{Label: &label})
	if err != nil || len(each) != 300 || same.LabelAgreement == nil || same.ClassNeighbors == nil {
		t.Fatalf("%+v, %d rows, %v", same, len(each), err)
	}
	all := []float64{same.KNN, same.CPD, same.Trustworthiness, same.Triplets, *same.LabelAgreement,
		*same.ClassNeighbors, same.MID, same.Density, stat.Mean(each, nil)}
	if slices.Min(all) < 0.999 {
		t.Errorf("the data as its own map scores %v", all)
	}
	other, _, err := evaluate.Score(t.Context(), x, testkit.Blobs(2, 300, 2, 1, 0), evaluate.Options{})
	if err != nil || other.KNN > 0.1 || other.CPD > 0.1 || other.LabelAgreement != nil {
		t.Errorf("an unrelated map scores %+v (%v)", other, err)
	}
}

func TestBatchesAreThoseThatTheDataWasCorrectedFor(t *testing.T) {
	// Row i is in group i mod 5, so the donors keep apart and the wells mix.
	inputs := flattened(600, 6, 2)
	donor, well := pinned.Classes(600, 5), pinned.Classes(600, 2)
	donor.Name, well.Name = "donor", "well"
	inputs["data"].Labels = []arrowio.Column{donor, well}
	inputs["data"].Extras = map[string]json.RawMessage{"harmony": []byte(`{"batch":["donor"]}`)}
	for batch, want := range map[string]float64{"": 0, "well": 1, "well donor": 0.5} {
		result, _, err := run(t, inputs, stages.Params{"batch": strings.Fields(batch)})
		if err != nil {
			t.Fatal(err)
		}
		record, _ := score.RecordOf(result.Artifact)
		if math.Abs(*record.Baseline.BatchMixing-want) > 0.02 ||
			slices.Contains(record.Method.Batch, record.Method.Label) {
			t.Errorf("batch %q: %s, %s", batch, record.Baseline.Totals, record.Method)
		}
	}
	if _, _, err := run(t, inputs, stages.Params{"batch": []string{"doner"}}); !errors.Is(err, stages.ErrInput) ||
		!strings.Contains(err.Error(), `did you mean "donor"`) {
		t.Errorf("got %v", err)
	}
}

func TestRawCountsGetAWarning(t *testing.T) {
	inputs := flattened(50, 6, 2)
	inputs["data"].Values = pinned.Counts(50, 120)
	if _, warnings, err := run(t, inputs, nil); err != nil || !strings.Contains(warnings, "raw counts") {
		t.Errorf("warnings %q, %v", warnings, err)
	}
}

func run(t *testing.T, inputs pinned.Inputs, params stages.Params) (result stages.Result, warnings string, err error) {
	warn := func(format string, args ...any) { warnings += fmt.Sprintf(format, args...) }
	call := &stages.Call{Params: params, Inputs: inputs, Note: t.Logf, Warn: warn}
	result, err = evaluate.Definition().Run(t.Context(), call)
	return result, warnings, err
}
