package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"gopkg.in/yaml.v3"

	"gtsne"
	"gtsne/internal/run/params"
	"gtsne/pipeline"
	"gtsne/stages"
)

// draft is a pipeline that a command makes up from its flags. It goes through the same checks as a file.
type draft []*draftStep

type draftStep struct {
	Name   string         `yaml:"-"`
	Stage  string         `yaml:"stage"`
	Inputs with           `yaml:"inputs,omitempty"`
	With   map[string]any `yaml:"with,omitempty"`
	Output string         `yaml:"output,omitempty"`
}

type with = map[string]any

func (d *draft) add(name, stage string, inputs, settings with) *draftStep {
	step := &draftStep{Name: name, Stage: stage, Inputs: inputs, With: settings}
	*d = append(*d, step)
	return step
}

func (d draft) plan(config pipeline.Config) (*pipeline.Plan, error) {
	steps := &yaml.Node{Kind: yaml.MappingNode}
	for _, step := range d {
		body := new(yaml.Node)
		if err := body.Encode(step); err != nil {
			return nil, err
		}
		steps.Content = append(steps.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: step.Name}, body)
	}
	text, err := yaml.Marshal(with{"version": 1, "steps": steps})
	if err != nil {
		return nil, err
	}
	return pipeline.Parse(text, config)
}

// fileInput spells a path so that a pipeline cannot take it for the name of a step.
func fileInput(path string) string {
	if strings.ContainsAny(path, `./\`) {
		return path
	}
	return "./" + path
}

// identity names a command's runs on one input, so that each is compared with the last on that input.
func identity(command, input string) string {
	if full, err := filepath.Abs(input); err == nil {
		input = full
	}
	return command + " " + input
}

func definition(name string) *stages.Definition {
	all := gtsne.Stages()
	return &all[slices.IndexFunc(all, func(stage stages.Definition) bool { return stage.Name == name })]
}

// paramFlag is a flag that sets a parameter of a stage, and checks it as a pipeline file would.
type paramFlag struct {
	param stages.Param
	// into receives the value under the parameter's name.
	into with
}

func addParamFlag(flags *pflag.FlagSet, param stages.Param, into with) {
	help := strings.ReplaceAll(strings.TrimSuffix(param.Help, "."), "`", "")
	var facts []string
	if param.Type == stages.Choice {
		facts = append(facts, strings.Join(param.Choices, ", "))
	}
	if param.Required {
		facts = append(facts, "required")
	} else if fallback := params.Default(param); fallback != "" && fallback != "false" {
		facts = append(facts, "default: "+fallback)
	}
	if len(facts) > 0 {
		help += " (" + strings.Join(facts, "; ") + ")"
	}
	flag := flags.VarPF(&paramFlag{param, into}, param.Name, "", help)
	if param.Type == stages.Bool {
		flag.NoOptDefVal = "true"
	}
	if param.Type == stages.Choice {
		offer(flags, param.Name, param.Choices...)
	}
}

// addParamFlags adds a flag for each of the named parameters of a stage.
func addParamFlags(flags *pflag.FlagSet, stage string, names ...string) with {
	into := with{}
	for _, name := range names {
		if param, ok := params.Find(definition(stage), name); ok {
			addParamFlag(flags, param, into)
		}
	}
	return into
}

// addLoadFlags adds the flags that say how to read the user's table.
func addLoadFlags(flags *pflag.FlagSet) with {
	names := slices.DeleteFunc(params.Names(definition("load")), func(name string) bool { return name == "path" })
	return addParamFlags(flags, "load", names...)
}

func (f *paramFlag) Set(text string) error {
	value, err := params.Parse(f.param, text)
	switch names, isList := value.([]string); {
	case err != nil:
		return err
	case isList:
		earlier, _ := f.into[f.param.Name].([]string)
		f.into[f.param.Name] = append(earlier, names...)
	case value == nil:
		f.into[f.param.Name] = params.Auto
	default:
		f.into[f.param.Name] = value
	}
	return nil
}

func (f *paramFlag) String() string {
	if value, ok := f.into[f.param.Name]; ok {
		return params.Format(value)
	}
	return ""
}

func (f *paramFlag) Type() string {
	names := map[stages.Type]string{
		stages.Int: "N", stages.Float: "X", stages.Bool: "bool", stages.String: "TEXT",
		stages.Choice: "NAME", stages.Strings: "A,B", stages.Path: "PATH",
	}
	return names[f.param.Type]
}

// choiceFlag is a flag that takes one of a few words, and by default the first.
func choiceFlag(flags *pflag.FlagSet, name, help string, choices ...string) (chosen func() string) {
	into := with{}
	addParamFlag(flags,
		stages.Param{Name: name, Help: help, Type: stages.Choice, Choices: choices, Default: choices[0]}, into)
	return func() string {
		if value, ok := into[name]; ok {
			return fmt.Sprint(value)
		}
		return choices[0]
	}
}
