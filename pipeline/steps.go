package pipeline

import (
	"errors"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/internal/run/params"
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
	// placeholders holds the setting that each name in the output stands for.
	placeholders map[string]*setting

	// file is set where the step stands for a file.
	file string

	// axes are the swept parameters that the step has a job for each combination of: its own and those upstream.
	axes []*setting
	jobs []*job
}

// link feeds one input of a step. A gathered input may have several.
type link struct {
	input stages.Input
	name  string
	at    place
	from  *step
}

// setting is a parameter that the user gave, with one value or with those of a sweep. A nil value is "auto".
type setting struct {
	step   *step
	param  stages.Param
	at     place
	values []any
	swept  bool
}

func (s *setting) fullName() string { return s.step.name + "." + s.param.Name }

func (s *step) setting(name string) *setting {
	for _, given := range s.settings {
		if given.param.Name == name {
			return given
		}
	}
	return nil
}

func (r *reader) readPipeline(root *yaml.Node) {
	var version, steps *yaml.Node
	for _, f := range r.fields(root, "a pipeline file") {
		switch {
		case f.name == "version":
			version = f.value
		case f.name == "steps":
			steps = f.value
		case !strings.HasPrefix(f.name, "x-"):
			r.complain(f.at, "a pipeline has no key %.60q%s", f.name,
				suggest.Hint(f.name, []string{"version", "steps"}))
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
	s := &step{name: f.name, at: f.at, placeholders: map[string]*setting{}}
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
			name, ok := r.text(source, "input "+f.name)
			if ok && name == "" {
				r.complain(placeOf(source), "input %s is empty", f.name)
			}
			s.links = append(s.links, &link{input: input, name: name, at: placeOf(source)})
		}
	}
	// The order in which the user wrote the inputs must not reach a key or a lineage.
	slices.SortStableFunc(s.links, func(a, b *link) int {
		return slices.Index(names, a.input.Name) - slices.Index(names, b.input.Name)
	})
}

func (r *reader) readSetting(s *step, f field, swept bool) {
	param, ok := params.Find(s.stage, f.name)
	if !ok {
		r.complain(f.at, "%s has no parameter %.60q%s", s.stage.Name, f.name,
			keyHint(s.stage, f.name, params.Names(s.stage)))
		return
	}
	if s.setting(f.name) != nil {
		r.complain(f.at, "%s is under both `with` and `sweep`; keep one", f.name)
		return
	}
	given := &setting{step: s, param: param, at: placeOf(f.value), swept: swept}
	s.settings = append(s.settings, given)
	nodes := []*yaml.Node{f.value}
	if swept {
		nodes = items(f.value)
	} else if f.value.Kind == yaml.SequenceNode && param.Type != stages.Strings && !param.Several {
		r.complain(given.at, "%s takes one value; to run several, move it from `with` to `sweep`", f.name)
		return
	}
	r.readValues(given, nodes, filepath.Dir(r.path))
}

// readValues fills a setting. Paths are relative to dir.
func (r *reader) readValues(given *setting, nodes []*yaml.Node, dir string) {
	name := given.param.Name
	if len(nodes) == 0 {
		r.complain(given.at, "the sweep of %s has no values", name)
	}
	if len(nodes) > maxMembers {
		r.complain(given.at, "the sweep of %s has %d values; the limit is %d", name, len(nodes), maxMembers)
		return
	}
	seen := map[string]bool{}
	for _, node := range nodes {
		at := placeOf(node)
		if given.at.override != "" {
			at = given.at
		}
		value, err := parseValue(given.param, target(node))
		if err != nil {
			r.complain(at, "%s %v", name, err)
			continue
		}
		if path, ok := value.(string); ok && given.param.Type == stages.Path {
			value = r.locate(dir, path, at)
		} else if paths, ok := value.([]string); ok && given.param.Type == stages.Path {
			value = lists.Map(paths, func(path string) string { return r.locate(dir, path, at) })
		}
		if seen[params.Format(value)] {
			r.complain(at, "the sweep of %s has %.60s twice", name, params.Format(value))
		}
		seen[params.Format(value)] = true
		given.values = append(given.values, value)
	}
}

func parseValue(param stages.Param, node *yaml.Node) (any, error) {
	switch {
	case isNull(node) && param.Default == nil && !param.Required && node.Value != "":
		return nil, nil
	case isNull(node):
		return nil, errors.New("has no value")
	case node.Kind == yaml.ScalarNode:
		return params.Parse(param, node.Value)
	case node.Kind != yaml.SequenceNode || param.Type != stages.Strings && !param.Several:
		return nil, errors.New("takes one plain value here")
	}
	names := make([]string, len(node.Content))
	for i, item := range node.Content {
		item = target(item)
		if item.Kind != yaml.ScalarNode {
			return nil, errors.New("must be a list of names")
		}
		names[i] = item.Value
	}
	if param.Several && (len(names) == 0 || slices.Contains(names, "")) {
		return nil, errors.New("must be one value or a list of values, none of them empty")
	}
	return names, nil
}

// override applies "step.param=value". It replaces what the file says of that parameter.
func (r *reader) override(text string) {
	at := place{override: text}
	name, value, hasValue := strings.Cut(text, "=")
	stepName, paramName, hasDot := strings.Cut(name, ".")
	s := r.byName[stepName]
	switch {
	case !hasValue || !hasDot:
		example := ""
		if owner := r.stepWith(name); owner != nil {
			example = ", such as " + owner.name + "." + name + "=VALUE"
		}
		r.complain(at, "write it as STEP.PARAM=VALUE%s", example)
		return
	case s == nil:
		r.complain(at, "there is no step %q%s", stepName, stepHint(stepName, r.steps))
		return
	case s.stage == nil:
		return
	}
	paramName = strings.ReplaceAll(paramName, "-", "_") // as its flag is spelt
	param, ok := params.Find(s.stage, paramName)
	if !ok {
		r.complain(at, "%s has no parameter %.60q%s", s.stage.Name, paramName, r.overrideHint(s, paramName))
		return
	}
	given := s.setting(paramName)
	if given == nil {
		given = &setting{step: s, param: param}
		s.settings = append(s.settings, given)
	}
	given.at, given.values = at, nil
	nodes := []*yaml.Node{{Kind: yaml.ScalarNode, Tag: "!!str", Value: value}}
	var list yaml.Node
	if strings.HasPrefix(value, "[") && yaml.Unmarshal([]byte(value), &list) == nil &&
		list.Content[0].Kind == yaml.SequenceNode {
		nodes = list.Content
		// For a parameter that is itself a list, only a list of lists is a sweep.
		inner := list.Content[0].Content
		if param.Type != stages.Strings || (len(inner) > 0 && inner[0].Kind == yaml.SequenceNode) {
			nodes, given.swept = inner, true
		}
	}
	r.readValues(given, nodes, "")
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
