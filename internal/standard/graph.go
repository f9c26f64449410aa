package standard

import (
	"gtsne/internal/base/fault"
	"gtsne/stages/graphaffinity"
)

func graphOptions() []Option {
	graph := param(graphaffinity.Definition(), "graph")
	graph.Param.Required, graph.Value = false, "FILE"
	return []Option{graph.described("Take the neighbours from a square matrix of weights, in the order of the rows")}
}

// addGraph puts the user's graph in the place of the search. The large-scale layout must not pull apart what that
// graph joins, such as batches, so it is found on components that are averaged over the graph.
func (b *builder) addGraph() error {
	if !b.given.Has("graph") {
		return nil
	}
	for _, name := range []string{"perplexity", "no_pca"} {
		if b.given.Has(name) {
			return fault.Input("%s has no effect with --graph, which gives the neighbours and their weights",
				Option{Name: name}.flag())
		}
	}
	if b.method() == "paper" {
		return fault.Input("--method paper makes its own search, so it cannot take --graph")
	}
	*b.Step("neighbors") = Step{
		Name: "neighbors", Stage: "graph-affinity", Inputs: With{"data": b.points}, With: b.only("graph"),
	}
	b.Add("smoothed", "smooth", With{"data": b.points, "affinity": "neighbors"}, nil)
	for name, input := range map[string]string{"centroids": "data", "macro": "data", "map": "init"} {
		if step := b.Step(name); step != nil {
			step.Inputs[input] = "smoothed"
		}
	}
	return nil
}
