package graphaffinity

import (
	"context"
	"fmt"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/stages"
	"gtsne/stages/internal/geometry"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "graph-affinity",
		Summary: "Take t-SNE's P from a neighbour graph that another tool made.",
		Version: 1,
		Inputs: []stages.Input{
			{Name: "data", Help: "the rows, usually principal components",
				Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents}},
		},
		Params: []stages.Param{
			{Name: "graph", Type: stages.Path, Required: true,
				Help: "a square matrix of weights, higher for nearer neighbours, in the order of the rows"},
		},
		Output: arrowio.KindAffinity,
		Run:    run,
	}
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	data, path := call.Inputs["data"], call.Params.String("graph")
	graph, err := arrowio.ReadTable(ctx, path, arrowio.ReadOptions{MemoryLimit: call.MemoryLimit})
	if err != nil {
		return stages.Result{}, err
	}
	if !graph.Numbered && !data.Numbered {
		for i := range min(graph.ID.Len(), data.ID.Len()) {
			if got, want := graph.ID.Text(i), data.ID.Text(i); got != want {
				return stages.Result{}, fault.Input("%s: row %d is %q, but in the data it is %q; put the graph's "+
					"rows and columns in the data's order", path, i+1, got, want)
			}
		}
	}
	p, lonely, err := Affinities(ctx, graph.Values, data.Values)
	if err != nil {
		return stages.Result{}, fmt.Errorf("%s: %w", path, err)
	}
	if lonely > 0 {
		call.Warn("the graph gives %s no neighbour, so the nearest in the data stand in; if rows were dropped "+
			"since the graph was made, compute it again", english.Some(lonely, "row"))
	}
	result := data.Derive(arrowio.KindAffinity, p)
	geometry.Mark(result, geometry.Of(data))
	return stages.Result{Artifact: result}, nil
}
