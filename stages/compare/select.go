package compare

import (
	"context"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/stages"
)

// SelectDefinition describes the stage select.
func SelectDefinition() stages.Definition {
	return stages.Definition{
		Name:    "select",
		Summary: "Give the best map of a sweep, or the winner's member of another step, for later steps to follow",
		Version: 1,
		Inputs: append(inputs(),
			stages.Input{Name: "comparison", Help: "compare's table, to take its winner in place of judging again",
				Kinds: []arrowio.Kind{arrowio.KindTable}, Optional: true, OwnRows: true},
			stages.Input{Name: "of", Help: "a step of the same sweep, such as its neighbours or clusters, whose " +
				"member is given in place of the map", Gather: true, Optional: true, OwnRows: true,
				Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents, arrowio.KindCentroids,
					arrowio.KindAffinity, arrowio.KindMacro, arrowio.KindMap, arrowio.KindScores, arrowio.KindModel,
					arrowio.KindLabels, arrowio.KindMarkers, arrowio.KindTable}}),
		Params:     []stages.Param{byParam()},
		Output:     arrowio.KindMap,
		OutputKind: func(_ stages.Params, inputs map[string]arrowio.Kind) arrowio.Kind { return inputs["of"] },
		Resolve: func(params stages.Params, inputs map[string]arrowio.Header, _ stages.Printf) error {
			_, decided := inputs["comparison"]
			if decided && params.String("by") != tradeOff {
				return fault.Input("by has no effect here, since the comparison has chosen; set it on that step, "+
					"as in --set comparison.by=%s", params.String("by"))
			}
			if inputs["map"].Kind == "" && inputs["of"].Kind == "" {
				return fault.Input("there is nothing to select from; give the input map, or of")
			}
			return nil
		},
		Memory: memory,
		Run:    runSelect,
	}
}

func runSelect(ctx context.Context, call *stages.Call) (stages.Result, error) {
	var won identity
	if table := call.Inputs["comparison"]; table == nil {
		entries, best, err := judge(ctx, call)
		if err != nil {
			return stages.Result{}, err
		}
		won = entries[best].identity
	} else if err := table.Extra(winnerExtra, &won); err != nil {
		return stages.Result{}, fault.Input("the input comparison is no table of the stage compare")
	}
	members := call.Members["of"]
	if members == nil {
		members = call.Members["map"]
	}
	members = slices.DeleteFunc(slices.Clone(members), func(m stages.Member) bool {
		return !won.agreesWith(m) || call.Members["of"] == nil && fingerprint(m) != won.Fingerprint
	})
	switch {
	case len(members) == 0:
		return stages.Result{}, fault.Input("none of the members belongs to the winner, %s; give a step of its sweep",
			won.Name)
	case len(members) > 1 && call.Members["of"] != nil:
		return stages.Result{}, fault.Input("both %s and %s go with the winner, %s; give of one step, whose sweeps "+
			"all lead to the scores", nameOf(members[0].Step, members[0].Swept),
			nameOf(members[1].Step, members[1].Swept), won.Name)
	}
	return stages.Result{Artifact: members[0].Artifact}, nil
}
