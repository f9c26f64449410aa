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
)

// Plan is a checked pipeline with its sweeps expanded. It can be run any number of times.
type Plan struct {
	config Config
	steps  []*step
	jobs   []*job
	reader *reader
}

// Job is one run of a step: the step itself, or one member of its sweep.
type Job struct {
	// Name is unique in the plan, as in "map[alpha=5,beta=0]".
	Name string
	// Step is the file's path where the job loads a table that a step takes as an input.
	Step  string
	Stage string
	// Swept holds the member's values by "step.param" or a variable's name.
	Swept map[string]any
	// Needs names the jobs whose results this one takes.
	Needs []string
	// Files are the files that it reads, artifacts included.
	Files []string
	// Sheets are the sample sheets whose rows its step uses, through variables.
	Sheets []string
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
		for _, v := range j.step.variables() {
			if v.sheet != "" && !slices.Contains(listed.Sheets, v.sheet) {
				listed.Sheets = append(listed.Sheets, v.sheet)
			}
		}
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
	set := lists.Map(member.step.axes, member.narrowing)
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

// narrowing returns the override that leaves an axis only the job's value.
func (j *job) narrowing(a *axis) string {
	value := j.on(a)
	if v := a.variable; v != nil {
		cell := v.rows[j.chosen(a)][0]
		if cell.Kind != yaml.SequenceNode && !strings.HasPrefix(cell.Value, "[") {
			return a.name + "=" + params.Format(value)
		}
		list, _ := yaml.Marshal(&yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle, Content: []*yaml.Node{cell}})
		return a.name + "=" + strings.TrimSpace(string(list))
	}
	if paths, ok := j.value(a.setting).([]string); ok && a.setting.param.Several {
		// A plain list would be a sweep over its paths.
		return a.name + "=[[" + strings.Join(lists.Map(paths, strconv.Quote), ",") + "]]"
	}
	return a.name + "=" + params.Format(j.value(a.setting))
}

// variables returns those that the step refers to in its parameters and, where they choose, its inputs.
func (s *step) variables() (used []*variable) {
	for _, l := range s.links {
		used = append(used, lists.Map(l.axes, func(a *axis) *variable { return a.variable })...)
	}
	for _, given := range s.settings {
		used = append(used, given.variables...)
	}
	return used
}
