package generate_test

import (
	"testing"

	"gtsne/internal/test/pinned"
	"gtsne/stages"
	"gtsne/stages/generate"
)

func TestPinned(t *testing.T) {
	cases := map[string]pinned.Case{
		"absolute":    {Params: stages.Params{"dataset": "lines", "velocity": "absolute"}},
		"no-velocity": {Params: stages.Params{"dataset": "blobs", "velocity": "absolute"}},
		"blocks":      {Params: stages.Params{"dataset": "sphere", "rows": 9000, "seed": 3}},
	}
	for _, name := range []string{"lines", "blobs", "swiss-roll", "sphere", "branches"} {
		cases[name] = pinned.Case{Params: stages.Params{"dataset": name}}
	}
	pinned.Check(t, generate.Definition(), cases)
}
