package standard

import (
	"gtsne/internal/run/params"
	"gtsne/stages"
)

// Option is a flag of gtsne embed.
type Option struct {
	// Name is the flag's, with _ for -.
	Name string
	// Param gives the type, the bounds and the help. If Stage is set, it is a parameter of that stage.
	Param stages.Param
	Stage string
	// Short is a letter for the flag, and Value the word for its value in the help.
	Short, Value string
	// Common options come first in the help.
	Common bool
	// Extra options only ask for more files, and change nothing in the map.
	Extra bool
}

// param is the option that sets a parameter of a stage.
func param(stage stages.Definition, name string) Option {
	found, ok := params.Find(&stage, name)
	if !ok {
		panic(stage.Name + " has no parameter " + name)
	}
	return Option{Name: name, Param: found, Stage: stage.Name}
}

// own is an option that the draft reads itself.
func own(name string, kind stages.Type, help string) Option {
	return Option{Name: name, Param: stages.Param{Name: name, Type: kind, Help: help}}
}

func toggle(name, help string) Option {
	option := own(name, stages.Bool, help)
	option.Param.Default = false
	return option
}

// Choice is an option that takes one of a few words, and by default the first.
func Choice(name, help string, choices ...string) Option {
	option := own(name, stages.Choice, help)
	option.Param.Choices, option.Param.Default = choices, choices[0]
	return option
}

// file is an option that asks for one more output.
func file(name, help string) Option {
	option := own(name, stages.String, help)
	option.Value, option.Extra = "FILE", true
	return option
}

func (o Option) common() Option {
	o.Common = true
	return o
}

func (o Option) described(help string) Option {
	o.Param.Help = help
	return o
}
