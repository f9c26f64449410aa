package pipeline

import (
	"fmt"
	"slices"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/run/params"
	"gtsne/stages"
)

// job is one run of a step: the step itself, or one member of its sweep.
type job struct {
	name string
	step *step
	// choice holds the index of a value for each of the step's axes.
	choice []int
	// params are those that the user gave and the defaults, before the stage resolves them.
	params stages.Params
	feeds  []feed
	files  []sourceFile
	output string
	// order is the job's place in the plan, and depth the length of its longest chain of inputs.
	order, depth int
}

// feed carries one job's result to an input of another.
type feed struct {
	input *stages.Input
	from  *job
}

// chosen returns the index of the job's value on an axis, or -1 if the job does not have that axis.
func (j *job) chosen(axis *setting) int {
	if at := slices.Index(j.step.axes, axis); at >= 0 {
		return j.choice[at]
	}
	return -1
}

// value returns what a setting of the job's step, or of a step upstream, is for this job.
func (j *job) value(given *setting) any { return given.values[max(0, j.chosen(given))] }

// swept returns the job's values on the axes that other does not share, by "step.param". Other may be nil.
func (j *job) swept(other *job) map[string]any {
	values := map[string]any{}
	for _, axis := range j.step.axes {
		if other == nil || other.chosen(axis) < 0 {
			values[axis.fullName()] = j.value(axis)
			if j.value(axis) == nil {
				values[axis.fullName()] = params.Auto
			}
		}
	}
	return values
}

// expand makes the jobs of all steps, inputs first.
func (r *reader) expand() (jobs []*job) {
	total := 0
	for _, s := range r.steps {
		members := s.findAxes()
		total += members
		if members > maxMembers {
			r.complain(s.at, "step %s would run more than %d times, the limit for a sweep; it sweeps %s",
				s.name, maxMembers, strings.Join(lists.Map(s.axes, (*setting).fullName), ", "))
			return nil
		}
	}
	if total > maxJobs {
		r.complain(place{}, "the steps would run %d times in all; the limit is %d", total, maxJobs)
		return nil
	}
	feeds := 0
	for _, s := range r.steps {
		for choice := make([]int, len(s.axes)); choice != nil; choice = nextChoice(choice, s.axes) {
			j := &job{step: s, choice: choice, order: len(jobs)}
			j.name = s.name + j.label()
			j.connect()
			feeds += len(j.feeds)
			if feeds > 10*maxJobs {
				r.complain(s.at, "the steps would have more than %d inputs in all, which is the limit", 10*maxJobs)
				return nil
			}
			r.fillParams(j)
			r.placeOutput(j)
			r.listFiles(j)
			s.jobs, jobs = append(s.jobs, j), append(jobs, j)
		}
	}
	return jobs
}

// findAxes sets the step's axes and counts their combinations, up to just past the limit.
// A sweep of one value multiplies nothing, and is no axis.
func (s *step) findAxes() (members int) {
	members = 1
	add := func(axis *setting) {
		if len(axis.values) > 1 && !slices.Contains(s.axes, axis) {
			s.axes, members = append(s.axes, axis), min(members*len(axis.values), maxMembers+1)
		}
	}
	for _, l := range s.links {
		if !l.input.Gather {
			for _, axis := range l.from.axes {
				add(axis)
			}
		}
	}
	for _, given := range s.settings {
		add(given)
	}
	return members
}

// nextChoice counts up with the last axis fastest, and returns nil after the last combination.
func nextChoice(choice []int, axes []*setting) []int {
	next := slices.Clone(choice)
	for i, axis := range slices.Backward(axes) {
		next[i]++
		if next[i] < len(axis.values) {
			return next
		}
		next[i] = 0
	}
	return nil
}

func (j *job) label() string {
	if len(j.step.axes) == 0 {
		return ""
	}
	return fmt.Sprintf("[%s]", strings.Join(lists.Map(j.step.axes, func(axis *setting) string {
		return j.step.shortName(axis) + "=" + params.Format(j.value(axis))
	}), ","))
}

// shortName is an axis's parameter, with its step only if another axis has a parameter of that name.
func (s *step) shortName(axis *setting) string {
	namesake := func(other *setting) bool { return other != axis && other.param.Name == axis.param.Name }
	if slices.ContainsFunc(s.axes, namesake) {
		return axis.fullName()
	}
	return axis.param.Name
}

// connect feeds each input from the jobs that agree with j on every axis that they share with it.
// That is one job, unless the input gathers.
func (j *job) connect() {
	for _, l := range j.step.links {
		indexes := []int{0}
		for _, axis := range l.from.axes {
			var longer []int
			for _, index := range indexes {
				if chosen := j.chosen(axis); chosen >= 0 {
					longer = append(longer, index*len(axis.values)+chosen)
					continue
				}
				for each := range axis.values {
					longer = append(longer, index*len(axis.values)+each)
				}
			}
			indexes = longer
		}
		for _, index := range indexes {
			from := l.from.jobs[index]
			j.feeds, j.depth = append(j.feeds, feed{&l.input, from}), max(j.depth, from.depth+1)
		}
	}
}

func (r *reader) fillParams(j *job) {
	j.params = stages.Params{}
	if j.step.stage == nil {
		return
	}
	for _, param := range j.step.stage.Params {
		value := param.Default
		if given := j.step.setting(param.Name); given != nil {
			value = j.value(given)
		}
		if value != nil {
			j.params[param.Name] = value
		}
	}
}
