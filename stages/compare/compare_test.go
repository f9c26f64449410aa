package compare

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/test/pinned"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/score"
)

type members = map[string][]stages.Member

// sweep has three maps: the second is the best trade-off, and the third has the best KNN but is torn.
func sweep(t *testing.T, baselines ...float64) members {
	all := members{}
	for i, c := range []struct{ knn, cpd, torn float64 }{{.5, .5, .001}, {.4, .8, .002}, {.9, .9, .3}} {
		points := pinned.Blobs(4, 2)
		points.Data[0] = float32(i)
		m, gaps, rowKNN := pinned.Artifact(arrowio.KindMap, points), int(10*c.torn), make([]float64, 4)
		record := score.Record{
			Map: score.Result{RowKNN: rowKNN,
				Totals: score.Totals{KNN: c.knn, MID: .5, CPD: c.cpd, Torn: &c.torn, FalseGaps: &gaps}},
			Baseline: score.Result{RowKNN: rowKNN}, Method: score.Method{Rows: 4, MIDRows: 4},
			Fingerprint: score.Fingerprint(points),
		}
		if i < len(baselines) {
			record.Baseline.KNN = baselines[i]
		}
		scores, err := record.Artifact(m)
		if err != nil {
			t.Fatal(err)
		}
		swept := map[string]any{"neighbors.perplexity": 10. * float64(i+1), "map.density": i, "s": "007"}
		all["map"] = append(all["map"], stages.Member{Artifact: m, Step: "map", Swept: swept})
		all["scores"] = append(all["scores"], stages.Member{Artifact: scores, Step: "scores", Swept: swept})
	}
	return all
}

func run(t *testing.T, stage stages.Definition, by string, all members, inputs pinned.Inputs) (
	*arrowio.Artifact, string, error,
) {
	var warnings strings.Builder
	result, err := stage.Run(t.Context(), &stages.Call{
		Params: stages.Params{"by": by}, Members: all, Inputs: inputs,
		Note: func(string, ...any) {}, Progress: func(int, int) {},
		Warn: func(format string, args ...any) { fmt.Fprintf(&warnings, format, args...) },
	})
	return result.Artifact, warnings.String(), err
}

func TestTheTableAndTheWinnerAgree(t *testing.T) {
	all := sweep(t)
	slices.Reverse(all["scores"][:2]) // a map finds its scores by its coordinates
	for by, want := range map[string]int{tradeOff: 1, "knn": 2, "torn": 0} {
		table, warnings, err := run(t, Definition(), by, all, nil)
		if err != nil || warnings != "" {
			t.Fatal(err, warnings)
		}
		got := lists.Map(table.Labels, func(c arrowio.Column) string { return fmt.Sprint(c.Name, c.Values) })
		for _, column := range []string{"map.density[1 0 2]", "perplexity[20 10 30]", "s[007 007 007]",
			"knn[0.4 0.5 0.9]", "false_gaps[0 0 3]", fmt.Sprint("best", []bool{want == 1, want == 0, want == 2})} {
			if !slices.Contains(got, column) || table.ID.Text(0) != "map[density=1,perplexity=20,s=007]" {
				t.Errorf("by %s: %v %q lacks %s", by, table.ID.Values, got, column)
			}
		}
		judged, _, err := run(t, SelectDefinition(), by, all, nil)
		followed, _, followErr := run(t, SelectDefinition(), tradeOff, members{"map": all["map"]},
			pinned.Inputs{"comparison": table})
		if judged != all["map"][want].Artifact || followed != judged {
			t.Errorf("by %s, select did not give map %d: %v, %v", by, want, err, followErr)
		}
	}
}

func TestSelectFollowsTheWinnerIntoAnotherStep(t *testing.T) {
	all := sweep(t)
	for _, perplexity := range []float64{30, 20, 10} {
		all["of"] = append(all["of"], stages.Member{Artifact: &arrowio.Artifact{}, Step: "neighbors",
			Swept: map[string]any{"neighbors.perplexity": perplexity}})
	}
	if got, _, err := run(t, SelectDefinition(), "knn", all, nil); got != all["of"][0].Artifact {
		t.Errorf("did not give the neighbours of perplexity 30: %v", err)
	}
	of := all["of"]
	for want, given := range map[string][]stages.Member{"none of the members": of[1:], "both": append(of, of[0])} {
		all["of"] = given
		_, _, err := run(t, SelectDefinition(), "knn", all, nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWhatCannotBeJudged(t *testing.T) {
	all := sweep(t)
	for want, given := range map[string]members{
		"nothing to judge by":            {"map": all["map"]},
		"none of the scores is of map[d": {"map": all["map"], "scores": all["scores"][1:]},
		"has no score label_agreement":   {"scores": all["scores"]},
	} {
		_, _, err := run(t, Definition(), "label_agreement", given, nil)
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, warnings, _ := run(t, Definition(), tradeOff, sweep(t, .1, .2), nil); !strings.Contains(warnings,
		"against different data") {
		t.Errorf("scores against different data have the warnings %q", warnings)
	}
}

func TestATrueMapBeatsAShuffledOne(t *testing.T) {
	data := pinned.Artifact(arrowio.KindMatrix, pinned.Blobs(200, 3))
	faithful := coordinates.Leading(matrix.ToDense(data.Values), 2)
	shuffled := &matrix.Dense{Rows: 200, Cols: 2, Data: slices.Concat(faithful.Data[101:], faithful.Data[:101])}
	all := members{"map": {
		{Step: "shuffled", Artifact: pinned.Artifact(arrowio.KindMap, shuffled)},
		{Step: "faithful", Artifact: pinned.Artifact(arrowio.KindMap, faithful)},
	}}
	got, _, err := run(t, SelectDefinition(), tradeOff, all, pinned.Inputs{"data": data})
	if got != all["map"][1].Artifact {
		t.Errorf("the faithful map did not win: %v", err)
	}
}

func TestPinned(t *testing.T) {
	pinned.Check(t, Definition(), map[string]pinned.Case{"sweep": {Members: sweep(t)}})
}
