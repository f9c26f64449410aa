package export_test

import (
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/test/pinned"
	"gtsne/stages"
	"gtsne/stages/export"
)

func TestPinned(t *testing.T) {
	points := pinned.Artifact(arrowio.KindMap, pinned.Blobs(4, 3), pinned.Classes(4, 2), pinned.Measure(4),
		arrowio.Column{Name: "GTSNE_1", Values: []string{"=1+1", `a,"b"`, "-1", "\xff"}},
		arrowio.Column{Name: "is it", Values: []bool{true, false, true, true}})
	odd := pinned.Inputs{"map": points}
	stored := pinned.Inputs{"map": pinned.Stored(t, arrowio.KindMap), "data": pinned.Stored(t, arrowio.KindMatrix)}
	// More rows than one batch or one row group holds.
	large := pinned.Inputs{"map": pinned.Artifact(arrowio.KindMap, pinned.Blobs(1<<18+1, 2))}
	pinned.Check(t, export.Definition(), map[string]pinned.Case{
		"stored":        {Inputs: stored},
		"parquet":       {Inputs: odd, Params: stages.Params{"verbatim": true}},
		"arrow":         {Inputs: odd, Params: stages.Params{"format": "arrow"}},
		"csv":           {Inputs: odd, Params: stages.Params{"format": "csv"}},
		"verbatim":      {Inputs: odd, Params: stages.Params{"format": "csv", "verbatim": true}},
		"large-parquet": {Inputs: large},
		"large-arrow":   {Inputs: large, Params: stages.Params{"format": "arrow"}},
	})
}
