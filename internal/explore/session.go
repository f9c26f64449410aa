// Package explore is the server of gtsne explore. It runs the standard pipeline through the cache, serves the report's
// page with the results behind it, and keeps the names that the user gives. It computes nothing itself.
package explore

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"sync"

	"gtsne/internal/base/fault"
	"gtsne/internal/standard"
	"gtsne/pipeline"
	"gtsne/stages"
)

// Config is what the command line says.
type Config struct {
	Inputs []string
	// Given holds the options of the standard pipeline, and Pipeline.Set the overrides.
	Given    stages.Params
	Pipeline pipeline.Config
	Run      pipeline.Options
	// Names is the CSV file that keeps the names. If it is empty, it is named after the input.
	Names string
	// Shell joins words into a command.
	Shell func(words ...string) string
}

// Session holds the maps of one input, and its names. Its files go in the working directory.
type Session struct {
	config Config
	// stem begins the name of each file.
	stem  string
	names *names
	// first is the map of all cells, as the command line has it.
	first *view

	// running admits one pipeline at a time, and testing one test for markers.
	running, testing turn
	lock             sync.Mutex
	// views holds every map that was made. Recent lists those that are in memory, the latest last.
	views, recent []*view
}

// New checks the options, and runs nothing.
func New(config Config) (*Session, error) {
	stem := stemOf(slices.Concat(config.Inputs, config.Given.Paths("samples")))
	s := &Session{config: config, stem: stem, running: make(turn, 1), testing: make(turn, 1)}
	if len(config.Inputs) == 0 && !config.Given.Has("samples") {
		return nil, fault.Input("INPUT is missing\n  usage: gtsne explore INPUT... [flags]")
	}
	all := standard.Merged(config.Given, forPage(config.Given))
	draft, err := standard.Pipeline(config.Inputs, all)
	if err == nil {
		err = standard.CheckOverrides(config.Inputs, all, config.Pipeline.Set)
	}
	if err != nil {
		return nil, err
	}
	for _, step := range draft {
		step.Output = "" // their names would collide in a sweep, which is not the fault to report
	}
	plan, err := draft.Plan(config.Pipeline)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(plan.Jobs(), func(job pipeline.Job) bool { return len(job.Swept) > 0 }) {
		return nil, fault.Input("explore shows one map at a time, and the page changes its resolution and alpha; " +
			"to compare a sweep, use gtsne embed with --report")
	}
	s.first = &view{title: "All cells", recipe: recipe{withoutOutputs(config.Given), config.Pipeline.Set}}
	s.enlist(s.first)
	s.names, err = openNames(config.Names, stem)
	return s, err
}

// Start makes the first map. It gives watch the plan, and tells the function that it gets back what happens.
func (s *Session) Start(ctx context.Context, watch func(*pipeline.Plan) func(pipeline.Event)) error {
	first, err := s.load(ctx, s.first, watch)
	if err != nil {
		return err
	}
	return s.names.adopt(first.ids)
}

// NamesFile returns the path of the file that keeps the names.
func (s *Session) NamesFile() string { return s.names.path }

// view returns the map with the given number, which a page has sent.
func (s *Session) view(number string) (*view, error) {
	s.lock.Lock()
	defer s.lock.Unlock()
	id, err := strconv.Atoi(number)
	if err != nil || id < 0 || id >= len(s.views) {
		return nil, fault.Input("there is no map %.20q", number)
	}
	return s.views[id], nil
}

// enlist gives a view its number, or returns the same one from before.
func (s *Session) enlist(v *view) *view {
	s.lock.Lock()
	defer s.lock.Unlock()
	for _, old := range s.views {
		if old.parent == v.parent && old.title == v.title && old.same(v.recipe) {
			return old
		}
	}
	v.id, s.views = len(s.views), append(s.views, v)
	return v
}

// withoutOutputs keeps the options that bear on the map and the page.
func withoutOutputs(given stages.Params) stages.Params {
	kept := maps.Clone(given)
	for _, option := range allOptions() {
		if option.Name == "output" || option.Extra && option.Name != "color" && option.Name != "split" {
			delete(kept, option.Name)
		}
	}
	kept["leiden"] = true
	return kept
}

// forPage returns the options that bring the page's steps into the pipeline. Their files are never written.
func forPage(given stages.Params) stages.Params {
	more := stages.Params{"leiden": true, "report": "page.html"}
	if !given.Bool("distances") {
		more["markers"] = "markers.csv"
	}
	return more
}

func allOptions() (all []standard.Option) {
	for _, subject := range standard.Subjects() {
		all = append(all, subject.Options...)
	}
	return all
}

// turn is a lock that can be waited for until a context ends.
type turn chan struct{}

func (t turn) take(ctx context.Context) (release func(), err error) {
	select {
	case t <- struct{}{}:
		return func() { <-t }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
