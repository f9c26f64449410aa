package pipeline

import (
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/internal/run/params"
	"gtsne/stages"
)

// Plan is a checked pipeline with its sweeps expanded. It can be run any number of times.
type Plan struct {
	config Config
	steps  []*step
	jobs   []*job
}

// Job is one run of a step: the step itself, or one member of its sweep.
type Job struct {
	// Name is unique in the plan, as in "map[alpha=5,beta=0]".
	Name string
	// Step is the file's path where the job loads a table that a step takes as an input.
	Step  string
	Stage string
	// Swept holds the member's values by "step.param".
	Swept map[string]any
	// Needs names the jobs whose results this one takes.
	Needs []string
	// Files are the files that it reads, artifacts included.
	Files []string
	// Output is the file that it writes, if any.
	Output string
	// RunsPrograms says that it needs Options.AllowCommands.
	RunsPrograms bool
}

// Jobs lists the plan's jobs, each after those that it needs.
func (p *Plan) Jobs() (jobs []Job) {
	for _, j := range p.jobs {
		if j.step.stage == nil {
			continue
		}
		listed := Job{Name: j.name, Step: j.step.name, Stage: j.step.stage.Name, Swept: j.swept(nil), Output: j.output,
			RunsPrograms: j.step.stage.RunsPrograms}
		for _, file := range j.files {
			listed.Files = append(listed.Files, file.Path)
		}
		for _, f := range j.feeds {
			if f.from.step.stage == nil {
				listed.Files = append(listed.Files, f.from.step.file)
			} else if !slices.Contains(listed.Needs, f.from.name) {
				listed.Needs = append(listed.Needs, f.from.name)
			}
		}
		jobs = append(jobs, listed)
	}
	return jobs
}

// selection returns the jobs that a run needs, inputs first.
func (p *Plan) selection(options Options) ([]*job, error) {
	if options.Job == "" && len(options.Until) == 0 {
		return p.jobs, nil
	}
	wanted := make([]bool, len(p.jobs))
	for _, name := range options.Until {
		at := slices.IndexFunc(p.steps, func(s *step) bool { return s.name == name })
		if at < 0 {
			return nil, fault.Input("there is no step %q to run until%s", name, stepHint(name, p.steps))
		}
		for _, j := range p.steps[at].jobs {
			wanted[j.order] = true
		}
	}
	if options.Job != "" {
		names := lists.Map(p.jobs, func(j *job) string { return j.name })
		at := slices.Index(names, options.Job)
		if at < 0 {
			return nil, fault.Input("there is no job %q%s", options.Job, suggest.Hint(options.Job, names))
		}
		wanted[at] = true
	}
	var jobs []*job
	for _, j := range slices.Backward(p.jobs) {
		if wanted[j.order] {
			jobs = append(jobs, j)
			for _, f := range j.feeds {
				wanted[f.from.order] = true
			}
		}
	}
	slices.Reverse(jobs)
	return jobs, nil
}

// command returns the shell command that makes one member and its outputs, without the steps that gather it.
func (p *Plan) command(member *job) string {
	if p.config.Command == nil || member.step.file != "" {
		return ""
	}
	set := lists.Map(member.step.axes, func(axis *setting) string {
		if paths, ok := member.value(axis).([]string); ok && axis.param.Several {
			// A plain list would be a sweep over its paths.
			return axis.fullName() + "=[[" + strings.Join(lists.Map(paths, strconv.Quote), ",") + "]]"
		}
		return axis.fullName() + "=" + params.Format(member.value(axis))
	})
	var until []string
	follows := map[*step]bool{member.step: true}
	for _, s := range p.steps {
		for _, l := range s.links {
			follows[s] = follows[s] || (follows[l.from] && !l.input.Gather)
		}
		if follows[s] && s.output != "" {
			until = append(until, s.name)
		}
	}
	if len(until) == 0 {
		until = []string{member.step.name}
	}
	return p.config.Command(set, until)
}

// YAML returns the pipeline as a file, with the overrides written in. Its paths are relative to the working directory.
func (p *Plan) YAML() ([]byte, error) {
	steps := &yaml.Node{Kind: yaml.MappingNode}
	for _, s := range p.steps {
		if s.file == "" {
			steps.Content = append(steps.Content, textNode(s.name), s.node())
		}
	}
	root := &yaml.Node{Kind: yaml.MappingNode,
		Content: []*yaml.Node{textNode("version"), valueNode(1), textNode("steps"), steps}}
	var text strings.Builder
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := encoder.Encode(root); err != nil {
		return nil, err
	}
	err := encoder.Close()
	return []byte(text.String()), err
}

func (s *step) node() *yaml.Node {
	node := &yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{textNode("stage"), textNode(s.stage.Name)}}
	section := ""
	add := func(to, name string, values []*yaml.Node, asList bool) {
		if section != to {
			section = to
			node.Content = append(node.Content, textNode(to), &yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle})
		}
		value := values[0]
		if asList {
			value = &yaml.Node{Kind: yaml.SequenceNode, Content: values}
		}
		last := node.Content[len(node.Content)-1]
		last.Content = append(last.Content, textNode(name), value)
	}
	for _, input := range s.stage.Inputs {
		var sources []*yaml.Node
		for _, l := range s.links {
			if l.input.Name == input.Name {
				sources = append(sources, textNode(l.from.name))
			}
		}
		if len(sources) > 0 {
			add("inputs", input.Name, sources, len(sources) > 1)
		}
	}
	for _, to := range []string{"with", "sweep"} {
		for _, given := range s.settings {
			if given.swept == (to == "sweep") {
				node := func(value any) *yaml.Node { return settingNode(given.param, value) }
				add(to, given.param.Name, lists.Map(given.values, node), given.swept)
			}
		}
	}
	if s.output != "" {
		node.Content = append(node.Content, textNode("output"), textNode(s.output))
	}
	return node
}

func settingNode(param stages.Param, value any) *yaml.Node {
	if value == nil && !params.TakesAuto(param) {
		return &yaml.Node{Kind: yaml.ScalarNode, Value: "null"}
	}
	return valueNode(value)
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
