package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"gtsne"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/pipes"
	"gtsne/internal/run/params"
	"gtsne/internal/standard"
	"gtsne/stages"
)

type with = standard.With

// fileInput spells a path so that a pipeline cannot take it for the name of a step.
func fileInput(path string) string {
	if strings.ContainsAny(path, `./\`) || pipes.Is(path) {
		return path
	}
	return "./" + path
}

// identity names a command's runs on one input, so that each is compared with the last on that input.
func identity(command string, inputs ...string) string {
	for _, input := range inputs {
		if full, err := filepath.Abs(input); err == nil {
			input = full
		}
		command += " " + input
	}
	return command
}

func definition(name string) *stages.Definition {
	all := gtsne.Stages()
	return &all[slices.IndexFunc(all, func(stage stages.Definition) bool { return stage.Name == name })]
}

// paramFlag is a flag that sets an option, and checks it as a pipeline file would.
type paramFlag struct {
	standard.Option
	// into receives the value under the option's name.
	into with
	// single refuses a sweep.
	single bool
}

func addParamFlag(flags *pflag.FlagSet, option standard.Option, into with) {
	param := option.Param
	help := plainHelp(param.Help)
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
	flag := flags.VarPF(&paramFlag{Option: option, into: into}, option.Name, option.Short, help)
	if param.Type == stages.Bool {
		flag.NoOptDefVal = "true"
	}
	if param.Type == stages.Choice {
		offer(flags, option.Name, param.Choices...)
	}
}

func plainHelp(help string) string { return strings.ReplaceAll(strings.TrimSuffix(help, "."), "`", "") }

// addLoadFlags adds the flags that say how to read the user's table.
func addLoadFlags(flags *pflag.FlagSet) with {
	into := with{}
	group(flags, "Input", func() {
		for _, option := range standard.InputOptions() {
			addParamFlag(flags, option, into)
		}
	})
	return into
}

func (f *paramFlag) Set(text string) error {
	isNumber := f.Param.Type == stages.Int || f.Param.Type == stages.Float
	canSweep := isNumber || f.Param.Type == stages.Choice && !f.single
	if list, isSweep := strings.CutPrefix(text, "["); isSweep && canSweep && strings.HasSuffix(list, "]") {
		return f.sweep(strings.Split(strings.TrimSuffix(list, "]"), ","))
	}
	value, err := params.Parse(f.Param, text)
	if err != nil && canSweep && strings.Contains(text, ",") {
		err = fmt.Errorf("%w; to sweep it, write '[%s]'", err, strings.Trim(text, "[]"))
	}
	switch names, isList := value.([]string); {
	case err != nil:
		return err
	case f.Param.Several:
		f.into[f.Name] = standard.Path(append(stages.Params(f.into).Paths(f.Name), text))
	case isList:
		earlier, _ := f.into[f.Name].([]string)
		f.into[f.Name] = append(earlier, names...)
	case value == nil:
		f.into[f.Name] = params.Auto
	default:
		f.into[f.Name] = value
	}
	return nil
}

func (f *paramFlag) sweep(texts []string) error {
	var values standard.Sweep
	for _, text := range texts {
		value, err := params.Parse(f.Param, strings.Trim(text, ` "'`))
		if err != nil {
			return err
		}
		values = append(values, params.Format(value))
	}
	f.into[f.Name] = values
	return nil
}

func (f *paramFlag) String() string {
	if values, swept := f.into[f.Name].(standard.Sweep); swept {
		return "[" + strings.Join(lists.Map(values, params.Format), ",") + "]"
	}
	if value, ok := f.into[f.Name]; ok {
		return params.Format(value)
	}
	return ""
}

func (f *paramFlag) Type() string {
	names := map[stages.Type]string{
		stages.Int: "N", stages.Float: "X", stages.Bool: "bool", stages.String: "TEXT",
		stages.Choice: "NAME", stages.Strings: "A,B", stages.Path: "PATH",
	}
	return cmp.Or(f.Value, names[f.Param.Type])
}

// choiceFlag is a flag that takes one of a few words, and by default the first.
func choiceFlag(flags *pflag.FlagSet, name, help string, choices ...string) (chosen func() string) {
	into := with{}
	addParamFlag(flags, standard.Choice(name, help, choices...), into)
	flags.Lookup(name).Value.(*paramFlag).single = true
	return func() string {
		if value, ok := into[name]; ok {
			return fmt.Sprint(value)
		}
		return choices[0]
	}
}
