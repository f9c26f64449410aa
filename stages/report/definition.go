package report

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/score"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "report",
		Summary: "Compare maps and their scores in one web page that works offline",
		Version: 5,
		Inputs: []stages.Input{
			{Name: "map", Help: "the maps, or any tables of coordinates", Kinds: coordinates.Kinds(), Gather: true,
				OwnRows: true},
			{Name: "data", Help: "what the maps were made from",
				Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents}},
			{Name: "scores", Help: "the maps' scores; the report works out any that are lacking",
				Kinds: []arrowio.Kind{arrowio.KindScores}, Gather: true, Optional: true},
		},
		Params: []stages.Param{
			{Name: "format", Help: "the report's format", Type: stages.Choice, Default: "html",
				Choices: []string{"html"}},
			{Name: "title", Help: "the page's heading", Type: stages.String, Default: defaultTitle},
			{Name: "max_points", Help: "the most points that a map shows; of more, it shows a random sample",
				Type:    stages.Int,
				Default: defaultMaxPoints, Min: 100, Max: math.MaxInt32},
		},
		// The number of maps is not known here, so this allows for a sweep of some size.
		Memory: func(_ stages.Params, inputs map[string]arrowio.Header) int64 {
			return score.Memory(inputs["data"], 10)
		},
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			members := call.Members["map"]
			options := Options{
				Title: call.Params.String("title"), MaxPoints: call.Params.Int("max_points"), Note: call.Note,
				Progress: call.Progress,
			}
			for _, member := range call.Members["scores"] {
				options.Scores = append(options.Scores, member.Artifact)
			}
			var entries []Map
			for i, name := range memberNames(members) {
				entries = append(entries, Map{Name: name, Artifact: members[i].Artifact, Command: members[i].Command})
			}
			page, err := Build(ctx, call.Inputs["data"], entries, options)
			return stages.Result{File: page}, err
		},
	}
}

// memberNames names each member by what sets it apart: its step if there are several, and its swept values.
func memberNames(members []stages.Member) []string {
	names := make([]string, len(members))
	for i, member := range members {
		var parts []string
		if len(member.Swept) == 0 ||
			slices.ContainsFunc(members, func(m stages.Member) bool { return m.Step != member.Step }) {
			parts = append(parts, member.Step)
		}
		keys := slices.Sorted(maps.Keys(member.Swept))
		for _, key := range keys {
			param := key[strings.LastIndex(key, ".")+1:]
			namesake := func(other string) bool { return other != key && strings.HasSuffix(other, "."+param) }
			if slices.ContainsFunc(keys, namesake) {
				param = key
			}
			parts = append(parts, fmt.Sprintf("%s %v", param, member.Swept[key]))
		}
		names[i] = strings.Join(parts, ", ")
	}
	return names
}
