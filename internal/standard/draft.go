package standard

import (
	"maps"
	"strings"

	"gopkg.in/yaml.v3"

	"gtsne/pipeline"
)

// Draft is a pipeline that a program makes up. It goes through the same checks as a file.
type Draft []*Step

// Step is one step of a draft.
type Step struct {
	Name   string `yaml:"-"`
	Stage  string `yaml:"stage"`
	Inputs With   `yaml:"inputs,omitempty"`
	With   With   `yaml:"with,omitempty"`
	Output string `yaml:"output,omitempty"`
}

// Sweep stands in a step's With for a parameter that takes each of several values.
type Sweep []any

// MarshalYAML moves the sweeps to their own key.
func (s *Step) MarshalYAML() (any, error) {
	type plain Step
	written := struct {
		plain `yaml:",inline"`
		Sweep With `yaml:"sweep,omitempty"`
	}{plain(*s), With{}}
	written.With = maps.Clone(s.With)
	for name, value := range s.With {
		if _, swept := value.(Sweep); swept {
			written.Sweep[name] = value
			delete(written.With, name)
		}
	}
	return written, nil
}

// With holds a step's inputs or parameters.
type With = map[string]any

// Add appends a step.
func (d *Draft) Add(name, stage string, inputs, settings With) *Step {
	step := &Step{Name: name, Stage: stage, Inputs: inputs, With: settings}
	*d = append(*d, step)
	return step
}

// Step returns the step of that name, or nil.
func (d Draft) Step(name string) *Step {
	for _, step := range d {
		if step.Name == name {
			return step
		}
	}
	return nil
}

// Plan checks the draft.
func (d Draft) Plan(config pipeline.Config) (*pipeline.Plan, error) {
	d.leavePruningToMap(config.Set)
	config.Set = d.shareMetric(config.Set)
	d.connectGenes(config.Set)
	config.Set = d.shareReading(config.Set)
	steps, variables := &yaml.Node{Kind: yaml.MappingNode}, d.variables()
	for _, step := range d {
		body := new(yaml.Node)
		if err := body.Encode(step); err != nil {
			return nil, err
		}
		if len(variables) > 0 {
			escapeReferences(body)
		}
		steps.Content = append(steps.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: step.Name}, body)
	}
	file := With{"version": 1, "steps": steps}
	if len(variables) > 0 {
		file["vars"] = variables
	}
	text, err := yaml.Marshal(file)
	if err != nil {
		return nil, err
	}
	return pipeline.Parse(text, config)
}

// escapeReferences keeps the user's text from being read for variables.
func escapeReferences(node *yaml.Node) {
	if node.Tag == referenceTag {
		node.Tag, node.Style = "!!str", 0
	} else {
		node.Value = strings.ReplaceAll(node.Value, "${", "$${")
	}
	for _, child := range node.Content {
		escapeReferences(child)
	}
}

// Merged returns the settings of both, with the second winning.
func Merged(first, second With) With {
	all := With{}
	maps.Copy(all, first)
	maps.Copy(all, second)
	return all
}
