package pipeline

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/find"
	"gtsne/internal/run/params"
	"gtsne/stages"
)

// setting is a parameter that the user gave.
type setting struct {
	step  *step
	param stages.Param
	at    place
	// written has the value as the user wrote it, or each value of the sweep. Its paths are relative to dir.
	written []*yaml.Node
	dir     string
	// sweep is nil unless the parameter is swept, if only over one value.
	sweep *axis
	// variables are those that it refers to.
	variables []*variable
	// values has one for each combination of the axes. A nil value is "auto".
	axes   []*axis
	values []any
	// replaced has the values from before an override, among which a path keeps its name in outputs.
	replaced []any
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
	given := &setting{step: s, param: param, at: placeOf(f.value), written: []*yaml.Node{f.value},
		dir: filepath.Dir(r.path)}
	s.settings = append(s.settings, given)
	if swept {
		r.sweepOver(given, items(f.value))
	} else if f.value.Kind == yaml.SequenceNode && param.Type != stages.Strings && !param.Several {
		r.complain(given.at, "%s takes one value; to run several, move it from `with` to `sweep`", f.name)
		return
	}
	r.readValues(given)
}

// sweepOver gives a setting its own axis. A glob that stands alone is swept over its matches.
func (r *reader) sweepOver(given *setting, nodes []*yaml.Node) {
	given.sweep, given.written = &axis{name: given.fullName(), setting: given}, nodes
	var used []*variable
	if given.param.Type != stages.Path || len(nodes) != 1 || target(nodes[0]).Kind != yaml.ScalarNode ||
		!r.uses(nodes[0], given.at, &used) || len(axesOf(used)) > 0 {
		return
	}
	pattern := r.locateInput(r.origin(nodes[0], given.dir), r.fill(nodes[0], noChoice).Value, given.at)
	// The stage reports a bad pattern.
	if matches, _ := find.Matches(pattern); len(matches) > 0 {
		given.dir, given.written = "", lists.Map(matches, func(path string) *yaml.Node {
			node := textNode(path)
			if node.Line, node.Column = given.at.line, given.at.column; r.hasVariables {
				node.Value = escaped(path)
			}
			return node
		})
	}
}

// readValues works out a setting's value for each combination of its sweep and its variables.
func (r *reader) readValues(given *setting) {
	name, count := given.param.Name, len(given.written)
	given.variables, given.axes, given.values = nil, nil, nil
	if count == 0 {
		r.complain(given.at, "the sweep of %s has no values", name)
		return
	}
	if count > maxMembers {
		r.complain(given.at, "the sweep of %s has %d values; the limit is %d", name, count, maxMembers)
		return
	}
	sound := true
	for _, node := range given.written {
		sound = r.uses(node, given.placeOf(node), &given.variables) && sound
	}
	given.axes = axesOf(given.variables)
	if given.sweep != nil {
		given.sweep.values = lists.Map(given.written, func(node *yaml.Node) any { return cellText(target(node)) })
	}
	if count > 1 {
		given.axes = append(given.axes, given.sweep)
	}
	if combinations(given.axes) > maxMembers {
		r.complain(given.at, "%s would have more than %d values, the limit for a sweep", name, maxMembers)
		return
	}
	for choose := range choices(given.axes) {
		if !sound || r.full() || r.spent > maxNodes {
			return
		}
		given.values = append(given.values, r.readValue(given, choose))
	}
	if given.sweep != nil && len(axesOf(given.variables)) == 0 {
		given.sweep.values = given.values
	}
	r.checkRepeats(given)
}

func (s *setting) placeOf(node *yaml.Node) place {
	if s.at.override != "" {
		return s.at
	}
	return placeOf(node)
}

// unfit stands for a value that has had its complaint.
type unfit struct{}

func (r *reader) readValue(given *setting, choose chooser) any {
	node := given.written[max(0, choose(given.sweep))]
	at, filled := given.placeOf(node), r.fill(node, choose)
	if r.standsAlone(node) && isNull(filled) && !given.param.Required {
		return given.param.Default
	}
	value, err := parseValue(given.param, filled)
	if err != nil {
		r.complain(at, "%s %v%s", given.param.Name, err, whereClause(axesOf(given.variables), choose))
		return unfit{}
	}
	if given.param.Type != stages.Path || value == nil {
		return value
	}
	if path, ok := value.(string); ok {
		return r.locateInput(r.origin(node, given.dir), path, at)
	}
	var paths []string
	for _, item := range items(target(node)) {
		part := r.fill(&yaml.Node{Kind: yaml.SequenceNode, Content: []*yaml.Node{item}}, choose)
		for _, path := range part.Content {
			paths = append(paths, r.locateInput(r.origin(item, given.dir), target(path).Value, at))
		}
	}
	return paths
}

// whereClause ends a complaint with the variables' values that cause it.
func whereClause(axes []*axis, choose chooser) string {
	if len(axes) == 0 {
		return ""
	}
	return " (where " + strings.Join(lists.Map(axes, func(a *axis) string {
		return a.name + " is " + params.Format(a.values[choose(a)])
	}), " and ") + ")"
}

func (r *reader) checkRepeats(given *setting) {
	if given.sweep == nil {
		return
	}
	seen := map[string]bool{}
	for i, value := range given.sweep.values {
		text := params.Format(value)
		if _, failed := value.(unfit); seen[text] && !failed {
			r.complain(given.placeOf(given.written[i]), "the sweep of %s has %.60s twice", given.param.Name, text)
		}
		seen[text] = true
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
	at := place{override: "--set " + text}
	name, value, hasValue := strings.Cut(text, "=")
	if hasValue && r.variable(name) != nil {
		return // it was applied as the variable was read
	}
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
	if !ok && paramName == "output" {
		s.output, s.outputAt = value, at
		r.uses(textNode(value), at, new([]*variable))
		return
	}
	if !ok {
		r.complain(at, "%s has no parameter %.60q%s", s.stage.Name, paramName, r.overrideHint(s, paramName))
		return
	}
	given := s.setting(paramName)
	if given == nil {
		given = &setting{step: s, param: param}
		s.settings = append(s.settings, given)
	}
	given.at, given.dir, given.replaced = at, "", append(given.replaced, given.values...)
	given.written = []*yaml.Node{textNode(value)}
	if list := parseList(value); list != nil {
		given.written = []*yaml.Node{list}
		// For a parameter that is itself a list, only a list of lists is a sweep.
		if param.Type != stages.Strings || (len(list.Content) > 0 && list.Content[0].Kind == yaml.SequenceNode) {
			r.sweepOver(given, list.Content)
		}
	}
	r.readValues(given)
}
