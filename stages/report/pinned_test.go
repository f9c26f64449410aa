package report_test

import (
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/test/pinned"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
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
	pinned.Check(t, report.Definition(), map[string]pinned.Case{
		"stored": {
			Inputs:  pinned.Inputs{"data": pinned.Stored(t, arrowio.KindComponents)},
			Members: map[string][]stages.Member{"map": stored(arrowio.KindMap), "scores": stored(arrowio.KindScores)},
		},
		"sampled-sweep": {
			Inputs:  pinned.Data(x, pinned.Classes(300, 70), pinned.Measure(300)),
			Members: map[string][]stages.Member{"map": sweep}, Params: stages.Params{"max_points": 100},
		},
	})
}
