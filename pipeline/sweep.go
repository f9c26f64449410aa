package pipeline

import (
	"fmt"
	"iter"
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
	// chosen knows the step's axes.
	chosen chooser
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

// axis is what a step runs once for each value of: a swept parameter or a variable.
type axis struct {
	// name is "step.param", or the variable's.
	name     string
	values   []any
	setting  *setting
	variable *variable
}

// combinations counts up to just past the limit.
func combinations(axes []*axis) int {
	count := 1
	for _, a := range axes {
		count = min(count*len(a.values), maxMembers+1)
	}
	return count
}

// choices yields each combination of the axes, with the last axis counting fastest.
func choices(axes []*axis) iter.Seq[chooser] {
	return func(yield func(chooser) bool) {
		for index := range combinations(axes) {
			choose := func(wanted *axis) int {
				rest := index
				for _, a := range slices.Backward(axes) {
					if a == wanted {
						return rest % len(a.values)
					}
					rest /= len(a.values)
				}
				return -1
			}
			if !yield(choose) {
				return
			}
		}
	}
}

// indexOf returns the place of a combination among the choices of the axes.
func indexOf(axes []*axis, choose chooser) (index int) {
	for _, a := range axes {
		index = index*len(a.values) + max(0, choose(a))
	}
	return index
}

// value returns what a setting of the job's step, or of a step upstream, is for this job.
func (j *job) value(given *setting) any { return given.values[indexOf(given.axes, j.chosen)] }

// on returns the job's value on one of its axes.
func (j *job) on(a *axis) any {
	return a.values[j.chosen(a)]
}

// swept returns the job's values on the axes that other does not share, by their names. Other may be nil.
func (j *job) swept(other *job) map[string]any {
	values := map[string]any{}
	for _, axis := range j.step.axes {
		if other == nil || other.chosen(axis) < 0 {
			if values[axis.name] = j.on(axis); j.on(axis) == nil {
				values[axis.name] = params.Auto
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
				s.name, maxMembers, strings.Join(lists.Map(s.axes, func(a *axis) string { return a.name }), ", "))
			return nil
		}
	}
	if total > maxJobs {
		r.complain(place{}, "the steps would run %d times in all; the limit is %d", total, maxJobs)
		return nil
	}
	feeds := 0
	for _, s := range r.steps {
		for choose := range choices(s.axes) {
			j := &job{step: s, chosen: choose, order: len(jobs)}
			j.name = s.name + j.label()
			j.connect()
			feeds += len(j.feeds)
			if feeds > 10*maxJobs {
				r.complain(s.at, "the steps would have more than %d inputs in all, which is the limit", 10*maxJobs)
				return nil
			}
			r.fillParams(j)
			r.fillTitle(j)
			r.placeOutput(j)
			r.listFiles(j)
			s.jobs, jobs = append(s.jobs, j), append(jobs, j)
		}
	}
	return jobs
}

// findAxes sets the step's axes and counts their combinations. A sweep of one value multiplies nothing, and is no axis.
func (s *step) findAxes() (members int) {
	add := func(axes []*axis) {
		for _, a := range axes {
			if !slices.Contains(s.axes, a) {
				s.axes = append(s.axes, a)
			}
		}
	}
	for _, l := range s.links {
		if add(l.axes); !l.input.Gather {
			add(l.from.axes)
		}
	}
	for _, given := range s.settings {
		add(given.axes)
	}
	return combinations(s.axes)
}

func (j *job) label() string {
	if len(j.step.axes) == 0 {
		return ""
	}
	return fmt.Sprintf("[%s]", strings.Join(lists.Map(j.step.axes, func(axis *axis) string {
		return j.step.shortName(axis) + "=" + params.Format(j.on(axis))
	}), ","))
}

// shortName leaves out the step of a swept parameter, unless another axis has the parameter's name.
func (s *step) shortName(a *axis) string {
	namesake := func(other *axis) bool { return other != a && other.bareName() == a.bareName() }
	if slices.ContainsFunc(s.axes, namesake) {
		return a.name
	}
	return a.bareName()
}

func (a *axis) bareName() string {
	if a.setting != nil {
		return a.setting.param.Name
	}
	return a.name
}

// connect feeds each input from the jobs that agree with j on every axis that they share with it.
// That is one job, unless the input gathers.
func (j *job) connect() {
	for _, l := range j.step.links {
		if indexOf(l.axes, j.chosen) != l.index {
			continue
		}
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
