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
	r, err := newResults(ctx, draft, outcomes, v.given)
	if err != nil {
		return nil, err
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

func (s *Session) recall(v *view) *results {
	s.lock.Lock()
	defer s.lock.Unlock()
	if at := slices.Index(s.recent, v); at >= 0 {
		s.recent = append(slices.Delete(s.recent, at, at+1), v)
	}
	return v.results
}

// remember keeps the first view, whose counts the others are taken from, and a few more while their own counts together
// are less than half of those.
func (s *Session) remember(v *view, r *results) {
	const mostViews, smallCounts = 4, 20_000_000
	s.lock.Lock()
	defer s.lock.Unlock()
	v.results = r
	if v == s.views[0] {
		return
	}
	s.recent = append(s.recent, v)
	room := max(smallCounts, s.views[0].results.genes.Header().Stored/2)
	for i, old := range slices.Backward(s.recent) {
		if old.parent != nil {
			room -= old.results.genes.Header().Stored
		}
		if old != v && (room < 0 || len(s.recent)-i > mostViews) {
			old.results = nil
		}
	}
	s.recent = slices.DeleteFunc(s.recent, func(old *view) bool { return old.results == nil })
}

// held lists the results in memory, so that a run shares them and reads no second copy.
func (s *Session) held() (outcomes []pipeline.Outcome) {
	s.lock.Lock()
	defer s.lock.Unlock()
	for _, v := range append(slices.Clone(s.recent), s.views[0]) {
		if v.results != nil {
			outcomes = append(outcomes, v.results.outcomes...)
		}
	}
	return slices.DeleteFunc(outcomes, func(o pipeline.Outcome) bool { return o.Artifact == nil })
}
