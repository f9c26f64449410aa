package graphaffinity

import (
	"context"
	"fmt"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/geometry"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "graph-affinity",
		Summary: "Take t-SNE's P from a neighbour graph that another tool made.",
		Version: 2,
		Inputs: []stages.Input{
			{Name: "data", Help: "the rows, usually principal components", Reads: stages.NoLabels,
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
	if err := doubt(ctx, graph.Values, data.Values, call.Warn); err != nil {
		return stages.Result{}, fmt.Errorf("%s: %w", path, err)
	}
	result := data.Derive(arrowio.KindAffinity, p)
	geometry.Mark(result, geometry.Of(data))
	return stages.Result{Artifact: result}, nil
}

// doubt only warns of a graph that fits badly, since it may have been made from something else on purpose.
func doubt(ctx context.Context, graph, x matrix.Matrix, warn stages.Printf) error {
	fit, err := measureAgreement(ctx, graph, x)
	switch {
	case err != nil:
		return err
	case fit.holdsDistances() && fit.isMisordered():
		return fault.Input("the graph's largest weights join rows that are far apart, so it holds distances; " +
			"give weights that are higher for nearer rows, or map the distances themselves with --metric precomputed")
	case fit.holdsDistances():
		warn("the graph's weights rise with the distance in the data, so it seems to hold distances; give weights " +
			"that are higher for nearer rows, such as scanpy's connectivities")
	case fit.isMisordered():
		warn("for at least %.0f%% of the rows, the graph's neighbours are no more like them in the data than random "+
			"rows are; check that its rows and columns are in the data's order", 100*fit.astray)
	}
	return nil
}
