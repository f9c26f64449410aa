package report_test

import (
	"fmt"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/test/pinned"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/markers"
	"gtsne/stages/report"
)

func TestPinned(t *testing.T) {
	stored := func(kind arrowio.Kind) []stages.Member {
		return []stages.Member{{Artifact: pinned.Stored(t, kind), Step: string(kind), Command: "gtsne run"}}
	}
	x := pinned.Blobs(300, 6)
	var sweep []stages.Member
	for _, dims := range []int{2, 3} {
		made := pinned.Artifact(arrowio.KindMap, coordinates.Leading(x, dims))
		sweep = append(sweep, stages.Member{Artifact: made, Step: "map", Swept: map[string]any{"map.dims": dims}})
	}
	genes := pinned.Artifact(arrowio.KindMatrix, pinned.Counts(300, 8), pinned.Classes(300, 3))
	genes.Features = nil
	for j := range 8 {
		genes.Features = append(genes.Features, fmt.Sprint("gene ", j))
	}
	table, err := markers.Find(t.Context(), genes, markers.Options{})
	if err != nil {
		t.Fatal(err)
	}
	pinned.Check(t, report.Definition(), map[string]pinned.Case{
		"stored": {
			Inputs:  pinned.Inputs{"data": pinned.Stored(t, arrowio.KindComponents)},
			Members: map[string][]stages.Member{"map": stored(arrowio.KindMap), "scores": stored(arrowio.KindScores)},
		},
		"markers": {
			Inputs:  pinned.Inputs{"data": genes},
			Members: map[string][]stages.Member{"map": sweep[:1], "markers": {{Artifact: table}}},
			Params:  stages.Params{"color": "gene 3"},
		},
		"sampled-sweep": {
			Inputs:  pinned.Data(x, pinned.Classes(300, 70), pinned.Measure(300)),
			Members: map[string][]stages.Member{"map": sweep}, Params: stages.Params{"max_points": 100},
		},
	})
}
