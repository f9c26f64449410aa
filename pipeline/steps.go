package pipeline

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/stages"
)

// A step's name has no dot or slash, which tells it from a file.
var stepName = regexp.MustCompile(`^[\pL\pN_][\pL\pN_-]*$`)

// step is a step of the pipeline file, or a file that one of them takes as an input.
type step struct {
	name string
	at   place
	// stage is nil for an artifact file, and for a step whose stage is unknown.
	stage *stages.Definition
	// kind is that of its result. It is empty for a file for people.
	kind     arrowio.Kind
	links    []*link
	settings []*setting
	output   string
	outputAt place
	// placeholders holds what each name in braces stands for.
	placeholders map[string]filler

	// file is set where the step stands for a file.
	file string

	// axes are the sweeps and variables that the step has a job for each combination of: its own and those upstream.
	axes []*axis
	jobs []*job
}

// link feeds one input of a step. A gathered input may have several.
type link struct {
	input stages.Input
	name  string
	at    place
	from  *step
	// written is the name with its references to variables. If it is a file's, it is relative to dir.
	written *yaml.Node
	dir     string
	// Where variables choose what feeds the input, the link holds for one combination of these axes.
	axes  []*axis
	index int
}

func (r *reader) readPipeline(root *yaml.Node) {
	var version, variables, steps *yaml.Node
	for _, f := range r.fields(root, "a pipeline file") {
		switch {
		case f.name == "version":
			version = f.value
		case f.name == "vars":
			variables = f.value
		case f.name == "provenance":
			r.readProvenance(f.value)
		case f.name == "steps":
			steps = f.value
		case !strings.HasPrefix(f.name, "x-"):
			r.complain(f.at, "a pipeline has no key %.60q%s", f.name,
				suggest.Hint(f.name, []string{"version", "vars", "steps"}))
		}
	}
	if root.Kind != yaml.MappingNode {
		return
	}
	if version == nil {
		r.complain(placeOf(root), "the pipeline has no version; begin it with `version: 1`")
	} else if number, ok := r.text(version, "version"); ok && number != "1" && number != "1.0" {
		r.complain(placeOf(version), "the pipeline has version %.60s, but this gtsne reads version 1", number)
		return
	}
	if steps == nil || isNull(steps) || (steps.Kind == yaml.MappingNode && len(steps.Content) == 0) {
		r.complain(placeOf(root), "the pipeline has no steps")
		return
	}
	r.readVariables(variables)
	fields := r.fields(steps, "steps")
	if len(fields) > maxSteps {
		r.complain(placeOf(steps), "the pipeline has %d steps; the limit is %d", len(fields), maxSteps)
		return
	}
	for _, f := range fields {
		r.readStep(f)
	}
}

func (r *reader) readStep(f field) {
	s := &step{name: f.name, at: f.at, placeholders: map[string]filler{}}
	r.steps, r.byName[s.name] = append(r.steps, s), s
	if utf8.RuneCountInString(s.name) > 64 || !stepName.MatchString(s.name) {
		r.complain(s.at, "%.60q cannot name a step; use up to 64 letters, digits, - and _", s.name)
		return
	}
	parts := map[string]*yaml.Node{}
	fields := r.fields(f.value, "step "+s.name)
	for _, part := range fields {
		parts[part.name] = part.value
	}
	if node := parts["output"]; node != nil {
		s.output, _ = r.text(node, "output")
		s.outputAt = placeOf(node)
		r.uses(node, s.outputAt, new([]*variable))
	}
	if node := parts["stage"]; node == nil {
		r.complain(s.at, "step %s has no stage", s.name)
	} else if name, ok := r.text(node, "stage"); ok {
		s.stage = r.stage(name)
		if s.stage == nil {
			names := lists.Map(r.config.Stages, func(stage stages.Definition) string { return stage.Name })
			r.complain(placeOf(node), "there is no stage %.60q%s", name, suggest.Hint(name, names))
		}
	}
	for _, part := range fields {
		if !slices.Contains(stepKeys, part.name) && !r.full() {
			r.complain(part.at, "a step has no key %.60q%s", part.name, keyHint(s.stage, part.name, stepKeys))
		}
	}
	if s.stage == nil {
		return
	}
	if node := parts["inputs"]; node != nil {
		r.readInputs(s, node)
	}
	for _, key := range []string{"with", "sweep"} {
		if node := parts[key]; node != nil {
			for _, given := range r.fields(node, key) {
				r.readSetting(s, given, key == "sweep")
			}
		}
	}
}

func (r *reader) stage(name string) *stages.Definition {
	for i := range r.config.Stages {
		if r.config.Stages[i].Name == name {
			return &r.config.Stages[i]
		}
	}
	return nil
}

func (r *reader) readInputs(s *step, node *yaml.Node) {
	names := lists.Map(s.stage.Inputs, func(input stages.Input) string { return input.Name })
	for _, f := range r.fields(node, "inputs") {
		index := slices.Index(names, f.name)
		if index < 0 {
			if !r.full() {
				r.complain(f.at, "%s has no input %.60q%s", s.stage.Name, f.name, keyHint(s.stage, f.name, names))
			}
			continue
		}
		input, sources := s.stage.Inputs[index], items(f.value)
		if len(sources) > 1 && !input.Gather {
			r.complain(placeOf(f.value), "input %s of %s takes one step or file, not a list", f.name, s.stage.Name)
			sources = sources[:1]
		}
		for _, source := range sources {
			r.readSource(s, input, source)
		}
	}
	// The order in which the user wrote the inputs must not reach a key or a lineage.
	slices.SortStableFunc(s.links, func(a, b *link) int {
		return slices.Index(names, a.input.Name) - slices.Index(names, b.input.Name)
	})
}

// readSource adds a link for each combination of the variables in a source's name. Null connects nothing.
func (r *reader) readSource(s *step, input stages.Input, source *yaml.Node) {
	at := placeOf(source)
	var used []*variable
	if _, ok := r.text(source, "input "+input.Name); !ok || !r.uses(source, at, &used) {
		s.links = append(s.links, &link{input: input, at: at})
		return
	}
	axes := axesOf(used)
	if combinations(axes) > maxMembers {
		r.complain(at, "input %s would have more than %d values, the limit for a sweep", input.Name, maxMembers)
		return
	}
	for choose := range choices(axes) {
		filled := r.fill(source, choose)
		l := &link{input: input, name: filled.Value, at: at, written: source,
			dir: r.origin(source, filepath.Dir(r.path)), axes: axes, index: indexOf(axes, choose)}
		switch {
		case r.spent > maxNodes:
			return
		case isNull(filled) && input.Optional:
			continue
		case filled.Kind != yaml.ScalarNode:
			r.complain(at, "input %s must be one step or file%s", input.Name, whereClause(axes, choose))
		case isNull(filled) || l.name == "":
			l.name = ""
			r.complain(at, "input %s is empty%s", input.Name, whereClause(axes, choose))
		}
		s.links = append(s.links, l)
	}
}

// stepNames leaves out the steps that stand for files.
func stepNames(steps []*step) (names []string) {
	for _, s := range steps {
		if s.file == "" {
			names = append(names, s.name)
		}
	}
	return names
}
