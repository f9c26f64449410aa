package leiden

import (
	"context"
	"math"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/matrix"
	"gtsne/stages"
)

const labelName = "leiden"

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "leiden",
		Summary: "Cluster the rows on their neighbour graph, as the label leiden",
		Version: 4,
		Inputs: []stages.Input{
			{Name: "affinity", Help: "the graph, P", Kinds: []arrowio.Kind{arrowio.KindAffinity},
				Reads: stages.NoLabels},
		},
		Params: []stages.Param{
			{Name: "resolution", Type: stages.Float, Default: defaultResolution,
				Min: leastResolution, Max: mostResolution,
				Help: "higher gives more and smaller Leiden clusters; the map does not change"},
			{Name: "min_size", Type: stages.Int, Min: 1, Max: math.MaxInt32,
				Auto: "the perplexity if P was pruned, else 1",
				Help: "a cluster of fewer rows joins the one that it is most linked to"},
			{Name: "names", Type: stages.Strings, Default: []string{},
				Help: "a name for each cluster, from cluster 0 on, to stand in place of its number"},
			{Name: "names_from", Type: stages.Path, Default: "",
				Help: "an earlier map, or a table of ids and names; each cluster takes the commonest name of its rows"},
			{Name: "names_label", Type: stages.String, Default: "",
				Help: "the column of names_from that holds the names; by default annotation, else the likeliest"},
			{Name: "seed", Type: stages.Int, Default: 0, Max: math.MaxUint32,
				Help: "seed of the order in which rows are visited"},
		},
		Output:  arrowio.KindLabels,
		Resolve: resolve,
		Memory: func(_ stages.Params, inputs map[string]arrowio.Header) int64 {
			// A copy of P in another order, and two aggregate graphs that together are seldom twice as large.
			return 22*inputs["affinity"].Stored + 190*int64(inputs["affinity"].Rows)
		},
		Run: run,
	}
}

// resolve guards against specks. The weak entries that pruning drops are what tie a few outliers to their cluster.
func resolve(params stages.Params, inputs map[string]arrowio.Header, warn stages.Printf) error {
	switch from := params.String("names_from"); {
	case from != "" && len(params.Strings("names")) > 0:
		return fault.Input("give the names as a list or from a table, not both")
	case from == "" && params.String("names_label") != "":
		warn("names_label has no effect without names_from")
		params["names_label"] = ""
	}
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
	var table earlier
	if path := p.String("names_from"); path != "" {
		columns, err := arrowio.ReadColumns(ctx, path)
		if err != nil {
			return stages.Result{}, err
		}
		if table, err = readEarlier(columns, affinity.ID, p.String("names_label")); err != nil {
			return stages.Result{}, fault.Input("%s: %w", path, err)
		}
	}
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
	names := p.Strings("names")
	if table.listed != nil {
		names = table.follow(found, call.Note, call.Warn)
	}
	label, err := asLabel(found, names)
	if err != nil {
		return stages.Result{}, err
	}
	result.Labels = []arrowio.Column{label}
	return stages.Result{Artifact: result}, result.SetExtra("modularity", found.Modularity)
}

// asLabel wants a name for every cluster or for none, since a list of another length was made for other clusters.
func asLabel(found Clusters, names []string) (arrowio.Column, error) {
	label := arrowio.Column{Name: labelName}
	switch {
	case len(names) == 0:
		label.Values = lists.Map(found.Of, func(c int32) int64 { return int64(c) })
	case len(names) != found.Count:
		return label, fault.Input("%s for %s; give one for each, from cluster 0 on. Other data or settings give "+
			"other clusters, so look at their markers again", english.Some(len(names), "name"),
			english.Some(found.Count, "cluster"))
	default:
		label.Values = lists.Map(found.Of, func(c int32) string { return names[c] })
	}
	return label, nil
}
