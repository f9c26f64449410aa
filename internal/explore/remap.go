package explore

import (
	"cmp"
	"net/http"
	"slices"
	"unicode/utf8"

	"gtsne/internal/base/fault"
	"gtsne/internal/run/params"
	"gtsne/internal/standard"
	"gtsne/pipeline"
	"gtsne/stages"
)

// fewestToMap is the size below which a map and its clusters would show nothing but chance.
const fewestToMap = 20

// wish asks for a map: of some of the present one's cells, or with other settings.
type wish struct {
	Cells    selection
	Title    string
	Settings map[string]float64
}

// makeMap answers with a line for each bit of progress, and then one with the map's number or the failure.
// The run ends when the page hangs up.
func (e exchange) makeMap() error {
	var w wish
	if err := e.receive(&w); err != nil {
		return err
	}
	v, err := e.viewFor(w)
	if err != nil {
		return err
	}
	say := func(line object) {
		_ = e.send(line)
		_ = http.NewResponseController(e.w).Flush()
	}
	say(object{"done": 0})
	v = e.enlist(v)
	_, err = e.load(e.ctx, v, func(plan *pipeline.Plan) func(pipeline.Event) { return progressOf(plan, say) })
	if err != nil {
		say(object{"error": err.Error()})
	} else {
		say(object{"id": v.id})
	}
	return nil
}

func (e exchange) viewFor(w wish) (*view, error) {
	v := &view{title: e.of.title, parent: e.of.parent, recipe: e.of.recipe}
	for name, number := range w.Settings {
		if _, known := e.settings[name]; !known {
			return nil, fault.Input("the page cannot set %.60q", name)
		}
		options := allOptions()
		option := options[slices.IndexFunc(options, func(o standard.Option) bool { return o.Name == name })]
		value, err := params.Parse(option.Param, params.Format(number))
		if err != nil {
			return nil, fault.Input("%s %w", name, err)
		}
		v.recipe = v.without(tunable[name] + "." + name).with(stages.Params{name: value})
		if tunable[name] == "leiden" {
			v.recipe = v.without("leiden.names") // they are in the order of the old clusters
		}
	}
	if w.Cells == nil {
		return v, nil
	}
	ids, err := w.Cells.among(e.ids)
	switch err = cmp.Or(err, e.names.checkIDs()); {
	case err != nil:
		return nil, err
	case ids.Len() < fewestToMap:
		return nil, fault.Input("a map needs at least %d cells, and the selection has %d", fewestToMap, ids.Len())
	case utf8.RuneCountInString(w.Title) > longestName:
		return nil, fault.Input("a title has at most %d letters", longestName)
	}
	path, err := e.saveCells(e.ctx, ids)
	// The new map is to have its own layout and clusters.
	own := v.without("like", "names", "leiden.names", "subset.cells").with(stages.Params{"cells": path})
	return &view{title: cmp.Or(w.Title, "Selection"), parent: e.of, recipe: own}, err
}

// progressOf tells the stage that is at work, and the share that is done of the steps which have to run.
func progressOf(plan *pipeline.Plan, say func(object)) func(pipeline.Event) {
	stageOf, shares := map[string]string{}, map[string]float64{}
	for _, job := range plan.Jobs() {
		stageOf[job.Name], shares[job.Name] = job.Stage, 0
	}
	most := 0.
	return func(event pipeline.Event) {
		switch {
		case event.Kind == pipeline.Done && event.Message == string(pipeline.Cached):
			delete(shares, event.Step)
			return
		case event.Kind == pipeline.Done:
			shares[event.Step] = 1
		case event.Kind == pipeline.Progress && event.Total > 0:
			shares[event.Step] = float64(event.Done) / float64(event.Total)
		case event.Kind != pipeline.Start:
			return
		}
		sum := 0.
		for _, share := range shares {
			sum += share
		}
		most = max(most, sum/float64(len(shares)))
		say(object{"stage": stageOf[event.Step], "done": most})
	}
}
