package normalize

import (
	"testing"

	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/stages"
)

func TestPinned(t *testing.T) {
	x, logged := pinned.Counts(600, 60), pinned.Counts(50, 30)
	clear(x.Row(7))
	for i := range logged.Data {
		logged.Data[i] /= 3
	}
	dense, sparse, fractions := pinned.Data(x), pinned.Data(testkit.Sparse(x)), pinned.Data(logged)
	pinned.Check(t, Definition(), map[string]pinned.Case{
		"defaults":  {Inputs: dense},
		"sparse":    {Inputs: sparse, Params: stages.Params{"top_genes": 20, "scale": true}},
		"median":    {Inputs: sparse, Params: stages.Params{"top_genes": 0, "median_sum": true, "target_sum": 1.}},
		"fractions": {Inputs: fractions},
		"asinh":     {Inputs: sparse, Params: stages.Params{"asinh": 5., "top_genes": 9}},
		"logged":    {Inputs: fractions, Params: stages.Params{"top_genes": 9, "target_sum": 0., "log1p": false}},
	})
}
