package report

import (
	"context"
	"math"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/machine"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/score"
)

// Definition describes the stage.
func Definition() stages.Definition {
	moreLabels := labels.Input
	moreLabels.Gather = true
	return stages.Definition{
		Name:    "report",
		Summary: "Explore a map, or compare several and their scores, in one web page that works offline",
		Version: 6,
		Inputs: []stages.Input{
			{Name: "map", Help: "the maps, or any tables of coordinates", Kinds: coordinates.Kinds(), Gather: true,
				OwnRows: true},
			{Name: "data", Help: "what the maps were made from",
				Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents}},
			{Name: "scores", Help: "the maps' scores; the report works out any that are lacking",
				Kinds: []arrowio.Kind{arrowio.KindScores}, Gather: true, Optional: true},
			moreLabels,
			figure.GenesInput,
			{Name: "markers", Help: "each cluster's markers, to list and to colour by",
				Kinds: []arrowio.Kind{arrowio.KindMarkers}, Gather: true, Optional: true, OwnRows: true},
		},
		Params: []stages.Param{
			{Name: "format", Help: "the report's format", Type: stages.Choice, Default: "html",
				Choices: []string{"html"}},
			{Name: "title", Help: "the page's heading", Type: stages.String, Default: defaultTitle},
			figure.ColorParam,
			figure.SplitParam,
			{Name: "max_points", Help: "the most points that a map shows; of more, it shows a random sample",
				Type:    stages.Int,
				Default: defaultMaxPoints, Min: 100, Max: math.MaxInt32},
		},
		// Further maps and the genes are claimed as they come.
		Memory: func(_ stages.Params, inputs map[string]arrowio.Header) int64 {
			return score.Memory(inputs["data"], 2)
		},
		Run: run,
	}
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	maps, options, err := arguments(call)
	if err != nil {
		return stages.Result{}, err
	}
	data := call.Inputs["data"].Header()
	more := score.Memory(data, 2*len(maps)) - score.Memory(data, 2) // each is scored, and put on the page
	if err := machine.Claim(ctx, more, english.Some(len(maps), "map")); err != nil {
		return stages.Result{}, err
	}
	counts.WarnIfRaw(call.Inputs["data"], call.Warn)
	page, err := Build(ctx, call.Inputs["data"], maps, options)
	return stages.Result{File: page}, err
}

func arguments(call *stages.Call) ([]Map, Options, error) {
	markers, err := gatherMarkers(call.Members["markers"], call.Members["labels"])
	if err != nil {
		return nil, Options{}, err
	}
	options := Options{
		Title: call.Params.String("title"), MaxPoints: call.Params.Int("max_points"), Color: figure.Asked(call.Params),
		Labels: gatherLabels(call.Members["labels"]), Genes: call.Inputs["genes"], Markers: markers,
		Split: call.Params.String("split"), Note: call.Note, Progress: call.Progress,
	}
	if labelled := call.Members["labels"]; len(labelled) > 1 {
		options.Color = ofFirstMember(options.Color, labelled)
		options.Split = ofFirstMember([]string{options.Split}, labelled)[0]
	}
	for _, member := range call.Members["scores"] {
		options.Scores = append(options.Scores, member.Artifact)
	}
	var entries []Map
	members := call.Members["map"]
	for i, name := range memberNames(members) {
		entries = append(entries, Map{Name: name, Artifact: members[i].Artifact, Command: members[i].Command})
	}
	return entries, options, nil
}
