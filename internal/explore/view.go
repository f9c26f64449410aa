package explore

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/standard"
	"gtsne/pipeline"
	"gtsne/stages"
	"gtsne/stages/report"
)

// view is one map of the session. Its results may leave memory, and then come back through the cache.
type view struct {
	id    int
	title string
	// parent is the map that its cells were selected in, or nil.
	parent *view
	recipe
	// key tells whether results that come back are those that a page shows.
	key     string
	results *results
}

// results are what a view's page is served from.
type results struct {
	page *report.Live
	ids  arrowio.Column
	// genes and normalized are what markers are found in. Either may be nil.
	genes, normalized *arrowio.Artifact
	settings          map[string]any
	warnings          []string
	outcomes          []pipeline.Outcome
}

// tunable has the step of each option that the page may change.
var tunable = map[string]string{"resolution": "leiden", "alpha": "map"}

// load returns a view's results, and runs its pipeline unless they are in memory. Watch may be nil.
func (s *Session) load(
	ctx context.Context, v *view, watch func(*pipeline.Plan) func(pipeline.Event),
) (*results, error) {
	if r := s.recall(v); r != nil {
		return r, nil
	}
	release, err := s.running.take(ctx)
	if err != nil {
		return nil, err
	}
	defer release()
	if r := s.recall(v); r != nil {
		return r, nil
	}
	defer debug.FreeOSMemory()
	draft, plan, err := s.plan(v.with(forPage(v.given)))
	if err != nil {
		return nil, err
	}
	options := s.config.Run
	options.Held, options.Keep = s.held(), inputsOf(draft, "report", "markers")
	options.Until, options.Check = options.Keep, draft.CheckColors(v.given)
	if watch != nil {
		options.Events = watch(plan)
	}
	outcomes, err := plan.Run(ctx, options)
	if err != nil {
		return nil, err
	}
	key := outcomeOf(outcomes, "map").Key + outcomeOf(outcomes, "leiden").Key
	if v.key != "" && v.key != key {
		return nil, fault.Input("the input has changed since this map was made; start gtsne explore again")
	}
	if err := s.holdGenes(ctx, draft, outcomes); err != nil {
		return nil, err
	}
	r, err := newResults(ctx, draft, outcomes, v.given)
	if err != nil {
		return nil, err
	}
	if v.parent != nil && draft.Step("genes") != nil {
		r.warnings = append(r.warnings, "this map is made from the matrix that the first one was, so no genes were "+
			"chosen anew for these cells; for that, start gtsne explore with --counts")
	}
	v.key = key
	s.remember(v, r)
	return r, nil
}

func inputsOf(draft standard.Draft, steps ...string) (sources []string) {
	for _, name := range steps {
		if step := draft.Step(name); step != nil {
			for _, source := range step.Inputs {
				sources = append(sources, source.(string))
			}
		}
	}
	slices.Sort(sources)
	return slices.Compact(sources)
}

func outcomeOf(outcomes []pipeline.Outcome, step any) pipeline.Outcome {
	if at := slices.IndexFunc(outcomes, func(o pipeline.Outcome) bool { return o.Name == step }); at >= 0 {
		return outcomes[at]
	}
	return pipeline.Outcome{}
}

// newResults hands the report what its step would have been run with, and one more label for the names.
func newResults(
	ctx context.Context, draft standard.Draft, outcomes []pipeline.Outcome, given stages.Params,
) (r *results, err error) {
	r = &results{settings: map[string]any{}, outcomes: outcomes}
	for _, o := range outcomes {
		for _, warning := range o.Warnings {
			r.warnings = append(r.warnings, fmt.Sprintf("%s: %s", o.Name, warning))
		}
	}
	for option, step := range tunable {
		r.settings[option] = outcomeOf(outcomes, step).Params[option]
	}
	if given.String("method") == "tsne" {
		delete(r.settings, "alpha")
	}
	if step := draft.Step("markers"); step != nil {
		r.genes = outcomeOf(outcomes, step.Inputs["data"]).Artifact
		r.normalized = outcomeOf(outcomes, step.Inputs["normalized"]).Artifact
	}
	step := draft.Step("report")
	call := &stages.Call{
		Params: step.With, Inputs: map[string]*arrowio.Artifact{}, Members: map[string][]stages.Member{},
	}
	for input, source := range step.Inputs {
		a := outcomeOf(outcomes, source).Artifact
		if input == "labels" {
			named := *a
			named.Labels = append(slices.Clone(a.Labels), nameColumn(make([]string, a.ID.Len())))
			a = &named
		}
		call.Inputs[input], call.Members[input] = a, []stages.Member{{Artifact: a, Step: source.(string)}}
	}
	r.ids = call.Inputs["map"].ID
	r.page, err = report.NewLive(ctx, call)
	return r, err
}
