package plot_test

import (
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/test/pinned"
	"gtsne/stages"
	"gtsne/stages/plot"
)

func mapped(rows, dims, classes int) pinned.Inputs {
	inputs := pinned.Data(pinned.Counts(rows, 2), pinned.Classes(rows, classes), pinned.Measure(rows))
	inputs["data"].Features = []string{"Actb", "Ins1"}
	points := pinned.Blobs(rows, dims)
	points.Data[0] = 1e6
	inputs["map"] = pinned.Artifact(arrowio.KindMap, points)
	return inputs
}

func TestPinned(t *testing.T) {
	pinned.Check(t, plot.Definition(), map[string]pinned.Case{
		"png":       {Inputs: mapped(200, 2, 5), Params: stages.Params{"dpi": 50, "title": "Five"}},
		"many":      {Inputs: mapped(200, 2, 70), Params: stages.Params{"format": "svg"}},
		"number-3d": {Inputs: mapped(200, 3, 5), Params: stages.Params{"dpi": 50, "color": "time"}},
		"feature":   {Inputs: mapped(200, 2, 5), Params: stages.Params{"format": "svg", "color": "Ins1"}},
		"panels": {
			Inputs: mapped(200, 2, 5), Params: stages.Params{"format": "svg", "color": "auto,Ins1", "size": "7in"},
		},
		"large-svg": {Inputs: mapped(20_001, 2, 5), Params: stages.Params{"format": "svg", "dpi": 50, "color": "none"}},
	})
}
