package pipeline

import (
	"cmp"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/pipes"
	"gtsne/internal/run/params"
	"gtsne/stages"
)

// YAML returns the pipeline as a file, with the overrides and the rows of sheets written in. Its paths are relative to
// the working directory.
func (p *Plan) YAML() ([]byte, error) {
	w := p.newWriter(p.jobs, func(path string) string { return path })
	return encode(w.document(w.output))
}

// writer writes some jobs of a plan as a pipeline. An axis on which they all agree is written as its one value.
type writer struct {
	*reader
	jobs map[*step][]*job
	// pinned has the index of that value.
	pinned map[*axis]int
	path   func(string) string
	// columns has what the text refers to in each variable that is still an axis.
	columns map[*variable]map[string][]*yaml.Node
	// escapes says that the text needs `vars`, or else that ${ is plain text in it.
	escapes bool
	// terse leaves out what has no effect, so that equal pipelines have equal texts.
	terse bool
}

func (p *Plan) newWriter(jobs []*job, path func(string) string) *writer {
	private := *p.reader // filling in values counts them
	private.spent, private.problems = -maxNodes, nil
	w := &writer{reader: &private, jobs: map[*step][]*job{}, pinned: map[*axis]int{},
		path:    func(located string) string { return pipes.Written(path(located)) },
		columns: map[*variable]map[string][]*yaml.Node{}}
	free := map[*axis]bool{}
	for _, j := range jobs {
		w.jobs[j.step] = append(w.jobs[j.step], j)
		for _, a := range j.step.axes {
			if index, seen := w.pinned[a]; seen && index != j.chosen(a) {
				free[a], w.escapes = true, w.escapes || a.variable != nil
			}
			w.pinned[a] = j.chosen(a)
		}
	}
	maps.DeleteFunc(w.pinned, func(a *axis, _ int) bool { return free[a] })
	return w
}

func (w *writer) free(axes []*axis) []*axis {
	return slices.DeleteFunc(slices.Clone(axes), func(a *axis) bool { _, pinned := w.pinned[a]; return pinned })
}

// choose completes a choice on the free axes.
func (w *writer) choose(free chooser) chooser {
	return func(a *axis) int {
		if index, pinned := w.pinned[a]; pinned {
			return index
		}
		return free(a)
	}
}

func (w *writer) document(output func(*step) string) *yaml.Node {
	steps := mapping(0)
	for _, s := range w.steps {
		if s.file != "" || len(w.jobs[s]) == 0 {
			continue
		}
		node := put(mapping(0), "stage", textNode(s.stage.Name))
		inputs, with, sweep := w.inputs(s), mapping(yaml.FlowStyle), mapping(yaml.FlowStyle)
		for _, given := range w.settings(s) {
			if value, swept := w.setting(given); swept {
				put(sweep, given.param.Name, value)
			} else {
				put(with, given.param.Name, value)
			}
		}
		for i, section := range []*yaml.Node{inputs, with, sweep} {
			if len(section.Content) > 0 {
				put(node, []string{"inputs", "with", "sweep"}[i], section)
			}
		}
		if name := output(s); name != "" {
			put(node, "output", textNode(name))
		}
		put(steps, s.name, node)
	}
	root := put(mapping(0), "version", valueNode(1))
	if w.escapes {
		put(root, "vars", w.vars())
	}
	put(root, "steps", steps)
	return root
}

func (w *writer) settings(s *step) (all []*setting) {
	if !w.terse {
		return s.settings
	}
	for _, param := range s.stage.Params {
		given := s.setting(param.Name)
		differs := func(j *job) bool { return !reflect.DeepEqual(j.value(given), param.Default) }
		if given != nil && slices.ContainsFunc(w.jobs[s], differs) {
			all = append(all, given)
		}
	}
	return all
}

func (w *writer) inputs(s *step) *yaml.Node {
	node := mapping(yaml.FlowStyle)
	for _, input := range s.stage.Inputs {
		var sources [][]*link
		for i, l := range s.links {
			switch {
			case l.input.Name != input.Name:
			case len(sources) > 0 && l.written == s.links[i-1].written:
				sources[len(sources)-1] = append(sources[len(sources)-1], l)
			default:
				sources = append(sources, []*link{l})
			}
		}
		names := lists.Map(sources, func(links []*link) *yaml.Node { return w.source(s, links) })
		switch names = slices.DeleteFunc(names, isNull); {
		case len(names) == 1:
			put(node, input.Name, names[0])
		case len(names) > 1:
			put(node, input.Name, &yaml.Node{Kind: yaml.SequenceNode, Content: names})
		}
	}
	return node
}

// source takes the links that one written name became.
func (w *writer) source(s *step, links []*link) *yaml.Node {
	name := func(choose chooser) *yaml.Node {
		at := slices.IndexFunc(links, func(l *link) bool { return l.index == indexOf(l.axes, w.choose(choose)) })
		if at < 0 {
			return nullNode()
		}
		if from := links[at].from; from.file != "" {
			return textNode(asFile(w.path(from.file)))
		}
		return textNode(links[at].from.name)
	}
	switch free := w.free(links[0].axes); len(free) {
	case 0:
		return w.literal(name(noChoice))
	case 1:
		return w.column(free[0].variable, s.name+"_"+links[0].input.Name, name)
	}
	return w.template(links[0].written, links[0].dir, links[0].from.file != "", false)
}

// setting returns a parameter's value, or the values of its sweep.
func (w *writer) setting(given *setting) (node *yaml.Node, swept bool) {
	value := func(choose chooser) *yaml.Node {
		return w.valueNode(given, given.values[indexOf(given.axes, w.choose(choose))])
	}
	free, isPath := w.free(given.axes), given.param.Type == stages.Path
	template := func(node *yaml.Node) *yaml.Node { return w.template(node, given.dir, isPath, isTitle(given)) }
	swept = slices.Contains(free, given.sweep)
	var values []*yaml.Node
	plain := !isTitle(given) || !w.hasVariables
	switch jobs := w.jobs[given.step]; {
	case len(jobs) == 1 && isTitle(given):
		return w.literal(w.valueNode(given, jobs[0].params[given.param.Name])), false
	case plain && (len(free) == 0 || len(free) == 1 && swept):
		for choose := range choices(free) {
			values = append(values, w.literal(value(choose)))
		}
		// A sweep that an override has narrowed stays one, but a glob in it must not be taken apart.
		swept = swept || given.sweep != nil && len(given.axes) == 0 && !isPath && !w.terse
	case len(free) == 1 && (isPath || given.step.stage.RunsPrograms):
		return w.column(free[0].variable, given.step.name+"_"+given.param.Name, value), false
	case swept:
		values = lists.Map(given.written, template)
	default:
		return template(given.written[max(0, w.choose(noChoice)(given.sweep))]), false
	}
	if swept {
		return &yaml.Node{Kind: yaml.SequenceNode, Content: values}, true
	}
	return values[0], false
}

func (w *writer) valueNode(given *setting, value any) *yaml.Node {
	change := func(text string) string { return text }
	if given.param.Type == stages.Path {
		change = w.path
	} else if given.step.stage.RunsPrograms {
		change = w.argument
	}
	switch value := value.(type) {
	case nil:
		if !params.TakesAuto(given.param) {
			return nullNode()
		}
	case string:
		return valueNode(change(value))
	case []string:
		return valueNode(lists.Map(value, change))
	}
	return valueNode(value)
}

// argument rewrites a program's argument if it is an absolute path, or an option that is set to one.
func (w *writer) argument(text string) string {
	if option, path, ok := strings.Cut(text, "="); ok && filepath.IsAbs(path) && exists(path) {
		return option + "=" + w.path(path)
	}
	if !filepath.IsAbs(text) || !exists(text) {
		return text
	}
	path := w.path(text)
	if path == filepath.Base(text) && exists(path) {
		return "./" + path // a bare name would be sought on the PATH
	}
	return path
}

// literal keeps a value from being read for references.
func (w *writer) literal(node *yaml.Node) *yaml.Node {
	copied := *target(node)
	copied.Anchor, copied.HeadComment, copied.LineComment, copied.FootComment = "", "", "", ""
	if copied.Content = lists.Map(copied.Content, w.literal); w.escapes {
		copied.Value = escaped(copied.Value)
	}
	return &copied
}

// column gives a variable one more column, and returns the reference to it.
func (w *writer) column(v *variable, name string, cell func(chooser) *yaml.Node) *yaml.Node {
	if w.columns[v] == nil {
		w.columns[v] = map[string][]*yaml.Node{}
	}
	for base, n := name, 2; w.columns[v][name] != nil || slices.Contains(v.columns, name) || name == "name"; n++ {
		name = base + "_" + strconv.Itoa(n)
	}
	for choose := range choices([]*axis{&v.axis}) {
		w.columns[v][name] = append(w.columns[v][name], cell(choose))
	}
	return textNode("${" + v.name + "." + name + "}")
}

// template returns a written value with only its references to free variables left in it.
func (w *writer) template(node *yaml.Node, dir string, isPath, hasPlaceholders bool) *yaml.Node {
	node = target(node)
	if node.Kind == yaml.SequenceNode {
		list := &yaml.Node{Kind: yaml.SequenceNode}
		for _, item := range node.Content {
			if value := w.template(item, dir, isPath, hasPlaceholders); !isNull(value) {
				list.Content = append(list.Content, items(value)...)
			}
		}
		return list
	}
	ref, begins := w.leading(node)
	isFree := begins && len(w.free(axesOf([]*variable{ref.variable}))) > 0
	if !isFree && w.standsAlone(node) && !isPath {
		return w.literal(ref.cell(w.choose(noChoice)))
	}
	text := w.partlyFilled(node.Value, func(match string, ref reference) string {
		switch {
		case match[0] == '$':
			return cellText(ref.cell(w.choose(noChoice)))
		case hasPlaceholders:
			return ref.filler().text(&job{chosen: w.choose(noChoice)})
		}
		return match
	})
	switch {
	case isPath && isFree:
		start := w.column(ref.variable, "folder", func(choose chooser) *yaml.Node {
			return textNode(w.path(under(w.origin(node, dir), cellText(ref.cell(choose)))))
		})
		return textNode(start.Value + text[strings.IndexByte(text, '}')+1:])
	case isPath:
		return textNode(w.path(under(w.origin(node, dir), text)))
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: node.Tag, Value: text}
}

// partlyFilled replaces the references to the variables that are no longer axes, and notes the others.
func (w *writer) partlyFilled(text string, fill func(match string, ref reference) string) string {
	if !w.hasVariables {
		return text
	}
	return braces.ReplaceAllStringFunc(text, func(match string) string {
		if match == escapedReference {
			return w.literal(textNode("${")).Value
		}
		ref := w.lookUp(strings.Trim(match, "${}"))
		switch {
		case ref.variable == nil || ref.column < 0:
			return match
		case len(w.free(axesOf([]*variable{ref.variable}))) == 0:
			return w.literal(textNode(fill(match, ref))).Value
		case match[0] != '$' && ref.isSheetPath():
			name := func(choose chooser) *yaml.Node { return textNode(ref.filler().text(&job{chosen: choose})) }
			return w.column(ref.variable, "file", name).Value[1:]
		case ref.column > 0:
			w.keepColumn(ref)
		}
		return match
	})
}

func (w *writer) output(s *step) string {
	return w.partlyFilled(s.output, func(match string, _ reference) string {
		alone, j := *s, *w.jobs[s][0]
		alone.output, alone.placeholders, j.step = match, map[string]filler{}, &alone
		return w.outputName(&j)
	})
}

func (w *writer) keepColumn(ref reference) {
	v := ref.variable
	if w.columns[v] == nil {
		w.columns[v] = map[string][]*yaml.Node{}
	}
	w.columns[v][v.columns[ref.column]] = lists.Map(v.rows, func(row []*yaml.Node) *yaml.Node {
		if cell := row[ref.column]; cell.Kind == yaml.ScalarNode && !isNull(cell) {
			return textNode(w.argument(cell.Value))
		}
		return row[ref.column]
	})
}

func (w *writer) vars() *yaml.Node {
	node := mapping(0)
	for _, v := range w.variables {
		used := func(jobs []*job) bool { return slices.Contains(w.free(jobs[0].step.axes), &v.axis) }
		if !slices.ContainsFunc(slices.Collect(maps.Values(w.jobs)), used) {
			continue
		}
		rows := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
		for i, cells := range v.rows {
			row := w.literal(cells[0])
			if row.Value = w.argument(row.Value); len(w.columns[v]) > 0 || v.columns[0] != "" {
				row, rows.Style = put(mapping(yaml.FlowStyle), cmp.Or(v.columns[0], "name"), row), 0
			}
			for _, name := range slices.Sorted(maps.Keys(w.columns[v])) {
				put(row, name, w.literal(w.columns[v][name][i]))
			}
			rows.Content = append(rows.Content, row)
		}
		put(node, v.name, rows)
	}
	return node
}

func encode(root *yaml.Node) ([]byte, error) {
	var text strings.Builder
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := encoder.Encode(root); err != nil {
		return nil, err
	}
	err := encoder.Close()
	return []byte(text.String()), err
}

func mapping(style yaml.Style) *yaml.Node { return &yaml.Node{Kind: yaml.MappingNode, Style: style} }

func put(mapping *yaml.Node, key string, value *yaml.Node) *yaml.Node {
	mapping.Content = append(mapping.Content, textNode(key), value)
	return mapping
}

func valueNode(value any) *yaml.Node {
	switch value := value.(type) {
	case string:
		return textNode(value)
	case []string:
		return &yaml.Node{Kind: yaml.SequenceNode, Content: lists.Map(value, textNode)}
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Value: params.Format(value)}
}

func textNode(text string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
}

func nullNode() *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: "null"} }
