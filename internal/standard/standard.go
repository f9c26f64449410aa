// Package standard drafts the standard pipeline, which gtsne embed and the library's Embed both run.
// Each subject has a file with its options and its steps.
package standard

import (
	"slices"
	"strings"

	"gtsne/internal/base/fault"
	"gtsne/internal/run/params"
	"gtsne/stages"
)

// Subject is a group of options, under its title in the help.
type Subject struct {
	Title   string
	Options []Option
}

// Subjects returns every option of the standard pipeline.
func Subjects() []Subject {
	return []Subject{
		{"Input", InputOptions()},
		{"Counts", countsOptions()},
		{"Geometry and batches", geometryOptions()},
		{"The map", append(mapOptions(), graphOptions()...)},
		{"Clusters", clusterOptions()},
		{"The study", studyOptions()},
		{"Outputs", append(outputOptions(), figureOptions()...)},
	}
}

// CommonOptions returns those that most users need, beginning with the outputs.
func CommonOptions() (common []Option) {
	subjects := Subjects()
	last := len(subjects) - 1
	for _, subject := range slices.Concat(subjects[last:], subjects[:last]) {
		common = append(common, slices.DeleteFunc(subject.Options, func(o Option) bool { return !o.Common })...)
	}
	return common
}

func options() (all []Option) {
	for _, subject := range Subjects() {
		all = append(all, subject.Options...)
	}
	return all
}

// builder is a draft in the making. Its names say which step holds what, so that a subject can put its own step
// in the place of an earlier one.
type builder struct {
	Draft
	inputs []string
	given  stages.Params
	// methods has all that are swept, of which this draft has one.
	methods Sweep

	// measured has the rows to map with every feature as it was read, and features has them ready for PCA.
	measured, features string
	// points has the space that the map is of, and judged the one that the scores hold it against.
	points, judged string
	// labelled has the ids and labels for the outputs.
	labelled string
	// clusters has more labels, and markers their genes. Each is empty unless it was asked for.
	clusters, markers string
}

// Pipeline drafts the steps that map the inputs. Given holds the options that were set, by Option.Name.
func Pipeline(inputs []string, given stages.Params) (Draft, error) {
	for _, option := range options() {
		if err := checkChoice(option, given); err != nil {
			return nil, err
		}
	}
	if methods, swept := given["method"].(Sweep); swept {
		return sweepMethods(inputs, given, methods)
	}
	b := &builder{inputs: inputs, given: given}
	draft, err := b.build()
	for _, step := range draft {
		step.Output = strings.ReplaceAll(step.Output, "{method}", b.method())
	}
	return draft, err
}

// checkChoice is for the choices that the draft makes itself, which no stage checks.
func checkChoice(option Option, given stages.Params) error {
	if option.Param.Type != stages.Choice || option.Stage != "" || !given.Has(option.Name) {
		return nil
	}
	values, swept := given[option.Name].(Sweep)
	if !swept {
		values = Sweep{given[option.Name]}
	} else if option.Name != "method" && option.Name != "metric" {
		return fault.Input("%s cannot be swept", option.flag())
	}
	for _, value := range values {
		if _, err := params.Parse(option.Param, params.Format(value)); err != nil {
			return fault.Input("%s %w", option.Name, err)
		}
	}
	return nil
}

func (b *builder) build() (Draft, error) {
	subjects := []func() error{
		b.addInput, b.addCounts, b.addGeometry, b.addMap, b.addGraph, b.addClusters, b.addOutputs,
		b.addStudy, b.addFigures,
	}
	for _, add := range subjects {
		if err := add(); err != nil {
			return nil, err
		}
	}
	b.dropIdleSteps()
	b.shareSweeps(b.given)
	return b.Draft, nil
}

// dropIdleSteps keeps only the steps that lead to an output, if there is any: markers, for one, need no map.
func (b *builder) dropIdleSteps() {
	needed := map[*Step]bool{}
	var need func(*Step)
	need = func(step *Step) {
		needed[step] = true
		for _, input := range step.Inputs {
			need(b.Step(input.(string)))
		}
	}
	for _, step := range b.Draft {
		if step.Output != "" {
			need(step)
		}
	}
	if len(needed) > 0 {
		b.Draft = slices.DeleteFunc(b.Draft, func(step *Step) bool { return !needed[step] })
	}
}

// params returns what the given options set in a stage, on top of the defaults.
func (b *builder) params(stage string, defaults With) With {
	set := With{}
	for _, option := range options() {
		if value, ok := b.given[option.Name]; ok && option.Stage == stage {
			set[option.Param.Name] = value
		}
	}
	return Merged(defaults, set)
}

// only returns the named options, as far as they were given, for a step that shares them with another.
func (b *builder) only(names ...string) With {
	set := With{}
	for _, name := range names {
		if value, ok := b.given[name]; ok {
			set[name] = value
		}
	}
	return set
}
