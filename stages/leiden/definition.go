package leiden

import (
	"context"
	"math"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
	"gtsne/matrix"
	"gtsne/stages"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "leiden",
		Summary: "Cluster the rows on their neighbour graph, as the label leiden",
		Version: 2,
		Inputs: []stages.Input{
			{Name: "affinity", Help: "the graph, P", Kinds: []arrowio.Kind{arrowio.KindAffinity}},
		},
		Params: []stages.Param{
			{Name: "resolution", Type: stages.Float, Default: defaultResolution,
				Min: leastResolution, Max: mostResolution,
				Help: "higher gives more and smaller Leiden clusters; the map does not change"},
			{Name: "min_size", Type: stages.Int, Min: 1, Max: math.MaxInt32,
				Auto: "the perplexity if P was pruned, else 1",
				Help: "a cluster of fewer rows joins the one that it is most linked to"},
			{Name: "seed", Type: stages.Int, Default: 0, Max: math.MaxUint32,
				Help: "seed of the order in which rows are visited"},
		},
		Output:  arrowio.KindLabels,
		Resolve: resolve,
		Memory: func(_ stages.Params, inputs map[string]arrowio.Header) int64 {
			// Two aggregate graphs are held at once, and together they are seldom larger than P.
			return 8*inputs["affinity"].Stored + 160*int64(inputs["affinity"].Rows)
		},
		Run: run,
	}
}

// resolve guards against specks. The weak entries that pruning drops are what tie a few outliers to their cluster.
func resolve(params stages.Params, inputs map[string]arrowio.Header, _ stages.Printf) error {
	if made := stages.Params(inputs["affinity"].Params); made.Float("prune") > 0 {
		params.Fill("min_size", max(1, made.Int("perplexity")))
	}
	params.Fill("min_size", 1)
	return nil
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	affinity := call.Inputs["affinity"]
	graph, _ := affinity.Values.(*matrix.Sparse)
	p := call.Params
	options := Options{Resolution: p.Float("resolution"), MinSize: p.Int("min_size"), Seed: p.Int("seed")}
	found, err := Cluster(ctx, graph, options)
	if err != nil {
		return stages.Result{}, err
	}
	sizes := make([]int, found.Count)
	for _, c := range found.Of {
		sizes[c]++
	}
	call.Note("%s, of %s to %s rows; modularity %.3f", english.Some(found.Count, "Leiden cluster"),
		english.Count(sizes[found.Count-1]), english.Count(sizes[0]), found.Modularity)
	result := affinity.Derive(arrowio.KindLabels, nil)
	numbers := lists.Map(found.Of, func(c int32) int64 { return int64(c) })
	result.Labels = []arrowio.Column{{Name: "leiden", Values: numbers}}
	return stages.Result{Artifact: result}, result.SetExtra("modularity", found.Modularity)
}
