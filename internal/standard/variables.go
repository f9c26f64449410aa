package standard

import (
	"fmt"
	"maps"
	"reflect"
	"slices"

	"gopkg.in/yaml.v3"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/stages"
)

// varied stands in a step for an input or a parameter that follows a swept option. It becomes a variable, so that all
// the steps which follow the option share one axis.
type varied struct {
	option string
	over   Sweep
	// column is empty where the value is the option's own. Else values has one for each, or nil for none.
	column string
	values []any
}

const (
	referenceTag = "!reference"
	// The first column names the rows, and YAML's encoder sorts the keys.
	nameColumn = "_name"
)

// MarshalYAML marks the reference, which Plan must tell from text that only looks like one.
func (v *varied) MarshalYAML() (any, error) {
	name := v.option
	if v.column != "" {
		name += "." + v.column
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: referenceTag, Value: "${" + name + "}"}, nil
}

// variables returns the pipeline's vars.
func (d Draft) variables() With {
	all := With{}
	for _, step := range d {
		for _, value := range slices.AppendSeq(slices.Collect(maps.Values(step.Inputs)), maps.Values(step.With)) {
			switch v, ok := value.(*varied); {
			case ok && v.column == "":
				all[v.option] = v.over
			case ok:
				if all[v.option] == nil {
					all[v.option] = lists.Map(v.over, func(name any) With { return With{nameColumn: name} })
				}
				for i, row := range all[v.option].([]With) {
					row[v.column] = v.values[i]
				}
			}
		}
	}
	return all
}

// shareSweeps makes one axis of a swept option that several steps take.
func (d Draft) shareSweeps(given stages.Params) {
	for _, option := range options() {
		values, swept := given[option.Name].(Sweep)
		takers := slices.DeleteFunc(slices.Clone(d), func(step *Step) bool {
			return !swept || !reflect.DeepEqual(step.With[option.Param.Name], values)
		})
		if len(takers) > 1 {
			for _, step := range takers {
				step.With[option.Param.Name] = &varied{option: option.Name, over: values}
			}
		}
	}
}

// sweepMethods drafts the pipeline of each method, and lays them over each other.
func sweepMethods(inputs []string, given stages.Params, methods Sweep) (merged Draft, err error) {
	drafts := make([]Draft, len(methods))
	for i, method := range methods {
		b := &builder{inputs: inputs, given: Merged(given, With{"method": method}), methods: methods}
		if drafts[i], err = b.build(); err != nil {
			return nil, err
		}
		for _, step := range drafts[i] {
			if merged.Step(step.Name) == nil {
				merged.Add(step.Name, step.Stage, nil, nil).Output = step.Output
			}
		}
	}
	for _, step := range merged {
		// A method without the step has no use for it, and takes the first that there is.
		versions := lists.Map(drafts, func(d Draft) *Step { return d.Step(step.Name) })
		first := versions[slices.IndexFunc(versions, func(version *Step) bool { return version != nil })]
		var inputs, settings []With
		for _, version := range versions {
			if version == nil {
				version = first
			}
			inputs, settings = append(inputs, version.Inputs), append(settings, version.With)
		}
		if step.Inputs, err = overlay(step.Name+"_input", inputs, methods); err != nil {
			return nil, err
		}
		if step.With, err = overlay(step.Name, settings, methods); err != nil {
			return nil, err
		}
	}
	return merged, nil
}

// overlay keeps the values on which the versions agree, and lets the others follow the method.
func overlay(prefix string, versions []With, methods Sweep) (With, error) {
	all := With{}
	for _, version := range versions {
		maps.Copy(all, version)
	}
	for name, last := range all {
		values := lists.Map(versions, func(version With) any { return version[name] })
		if !slices.ContainsFunc(values, func(value any) bool { return !reflect.DeepEqual(value, last) }) {
			continue
		}
		if slices.ContainsFunc(values, isSwept) {
			return nil, fault.Input("these methods take %s in different steps, so it cannot be swept with them; sweep "+
				"one of the two", Option{Name: name}.flag())
		}
		all[name] = &varied{option: "method", over: methods, column: fmt.Sprintf("%s_%s", prefix, name), values: values}
	}
	return all, nil
}

func isSwept(value any) bool {
	switch value.(type) {
	case Sweep, *varied:
		return true
	}
	return false
}
