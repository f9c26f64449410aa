package pipeline

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/format/pipes"
	"gtsne/internal/run/params"
	"gtsne/stages"
)

// connect finds the step or file that each input names, and puts the steps in an order with inputs first.
func (r *reader) connect() {
	written := slices.Clone(r.steps)
	files := map[string]*step{}
	for _, s := range written {
		for _, l := range s.links {
			l.from = r.byName[l.name]
			if l.from != nil || l.name == "" || r.full() {
				continue
			}
			if !strings.ContainsAny(l.name, `./\`) && !pipes.Is(l.name) {
				r.complain(l.at, "there is no step %.60q%s", l.name, stepHint(l.name, written))
				continue
			}
			path := r.locateInput(l.dir, l.name, l.at)
			if files[path] == nil && path != "" {
				files[path] = r.fileStep(path, l.at)
			}
			l.from = files[path]
		}
	}
	r.steps = nil
	placed := map[*step]bool{}
	for _, s := range written {
		r.place(s, nil, placed)
	}
}

// fileStep returns the step that brings in a file, or nil after a complaint.
func (r *reader) fileStep(path string, at place) *step {
	s := &step{name: asFile(path), at: at, file: path}
	info, err := os.Stat(path)
	if err != nil && !strings.ContainsAny(path, "*?[{") {
		r.complain(at, "%s", describeFileError(path, err))
		return nil
	}
	if err == nil && info.Mode().IsRegular() && arrowio.IsArtifact(path) {
		return s
	}
	s.stage = r.stage(r.config.Loader)
	if s.stage != nil {
		for _, param := range s.stage.Params {
			if param.Type == stages.Path {
				s.settings = []*setting{{step: s, param: param, at: at, values: []any{path}}}
				return s
			}
		}
	}
	r.complain(at, "%s is not a gtsne artifact", path)
	return nil
}

// asFile spells a path so that it cannot be taken for the name of a step.
func asFile(path string) string {
	if strings.ContainsAny(path, `./\`) || pipes.Is(path) {
		return path
	}
	return "./" + path
}

// place appends s to r.steps after all that it needs. The trail holds the steps that are waiting for s.
func (r *reader) place(s *step, trail []*step, placed map[*step]bool) {
	if placed[s] {
		return
	}
	trail = append(trail, s)
	for _, l := range s.links {
		if l.from == nil || placed[l.from] {
			continue
		}
		if start := slices.Index(trail, l.from); start >= 0 {
			r.complain(l.at, "the steps form a cycle: %s needs %s", strings.Join(stepNames(trail[start:]), " needs "),
				l.from.name)
			continue
		}
		r.place(l.from, trail, placed)
	}
	placed[s] = true
	if s.stage != nil {
		s.kind = s.findKind()
	}
	r.steps = append(r.steps, s)
}

// check finds what is missing from each step, and inputs of the wrong kind.
func (r *reader) check() {
	for _, s := range r.steps {
		if s.stage == nil {
			continue
		}
		for _, input := range s.stage.Inputs {
			feeds := func(l *link) bool { return l.input.Name == input.Name }
			if !input.Optional && !slices.ContainsFunc(s.links, feeds) {
				r.complain(s.at, "step %s lacks the input %q, which takes %s", s.name, input.Name, params.Kinds(input))
			}
		}
		for _, param := range s.stage.Params {
			given := s.setting(param.Name)
			if param.Required && given == nil {
				r.complain(s.at, "step %s lacks the parameter %q", s.name, param.Name)
			}
			if path, _ := param.Default.(string); param.Type == stages.Path && path != "" && given == nil {
				located := []any{under(filepath.Dir(r.path), path)}
				s.settings = append(s.settings, &setting{step: s, param: param, at: s.at, values: located})
			}
		}
		type feeding struct {
			input, from string
			index       int
		}
		seen := map[feeding]bool{}
		for _, l := range s.links {
			if l.from == nil {
				continue
			}
			if seen[feeding{l.input.Name, l.from.name, l.index}] {
				r.complain(l.at, "input %s lists %s twice", l.input.Name, l.name)
			}
			seen[feeding{l.input.Name, l.from.name, l.index}] = true
			if l.from.stage != nil && !slices.Contains(l.input.Kinds, l.from.kind) {
				r.complain(l.at, "%s%s", wrongKind(s, l.input, l.from, l.from.kind), r.kindHint(s, l.input))
			}
		}
	}
}

// findKind needs the kinds of the steps upstream.
func (s *step) findKind() arrowio.Kind {
	if s.stage.OutputKind == nil {
		return s.stage.Output
	}
	fixed, inputs := stages.Params{}, map[string]arrowio.Kind{}
	for _, param := range s.stage.Params {
		fixed[param.Name] = param.Default
		if given := s.setting(param.Name); given != nil && len(given.values) == 1 && given.values[0] != nil {
			fixed[param.Name] = given.values[0]
		}
	}
	for _, l := range slices.Backward(s.links) {
		if l.from != nil {
			inputs[l.input.Name] = l.from.kind
		}
	}
	return cmp.Or(s.stage.OutputKind(fixed, inputs), s.stage.Output)
}

func wrongKind(s *step, input stages.Input, from *step, kind arrowio.Kind) string {
	found := "step " + from.name + " gives " + string(kind)
	switch {
	case kind == "":
		found = "step " + from.name + " gives a file for people"
	case from.file != "" && from.stage != nil:
		found = from.file + " is a plain table, not an artifact from gtsne"
	case from.file != "":
		found = from.file + " holds " + string(kind)
	}
	return "input " + input.Name + " of " + s.stage.Name + " takes " + params.Kinds(input) + ", but " + found
}

// kindHint names the steps that the input could take.
func (r *reader) kindHint(s *step, input stages.Input) string {
	var fitting []*step
	for _, other := range r.steps {
		if other != s && other.stage != nil && slices.Contains(input.Kinds, other.kind) {
			fitting = append(fitting, other)
		}
	}
	if names := stepNames(fitting); len(names) > 0 {
		return `; did you mean "` + strings.Join(names[:min(3, len(names))], `" or "`) + `"?`
	}
	return ""
}
