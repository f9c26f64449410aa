package main

import (
	"slices"

	"github.com/spf13/pflag"

	"gtsne"
	"gtsne/internal/base/fault"
	"gtsne/internal/format/pipes"
	"gtsne/pipeline"
)

// sourceFlags are the flags that change what a pipeline file says.
type sourceFlags struct {
	set, vars []string
	outDir    string
}

func addSourceFlags(flags *pflag.FlagSet) *sourceFlags {
	source := new(sourceFlags)
	addSetFlag(flags, &source.set)
	flags.StringArrayVar(&source.vars, "var", nil,
		"set a variable, as `NAME=VALUE`; a list in brackets sweeps it; may be repeated")
	flags.StringVar(&source.outDir, "out-dir", "",
		"the `DIR` that outputs are relative to (default: the working directory)")
	return source
}

func addSetFlag(flags *pflag.FlagSet, set *[]string) {
	flags.StringArrayVar(set, "set", nil,
		"set a parameter, as `STEP.PARAM=VALUE`; a list in brackets sweeps it; may be repeated")
}

func (s *sourceFlags) load(path string) (*pipeline.Plan, error) {
	if err := pipes.RefuseURL(path, false); err != nil {
		return nil, fault.Input("%w", err)
	}
	config := baseConfig(s.set)
	config.OutDir, config.Vars = s.outDir, s.vars
	config.Command = func(set, until []string) string {
		words := slices.Concat([]string{"gtsne", "run", path}, repeated("--var", s.vars),
			repeated("--set", overriding(s.set, set)), repeated("--until", until))
		return shellLine(words...)
	}
	return pipeline.Load(path, config)
}

func baseConfig(set []string) pipeline.Config {
	return pipeline.Config{Stages: gtsne.Stages(), Loader: "load", Set: set, Version: buildVersion()}
}

// overriding appends newer overrides, and leaves out the older ones that they replace.
func overriding(older, newer []string) []string {
	name := func(override string) string { return override[:max(0, slices.Index([]byte(override), '='))] }
	return append(slices.DeleteFunc(slices.Clone(older), func(old string) bool {
		return slices.ContainsFunc(newer, func(next string) bool { return name(next) == name(old) })
	}), newer...)
}

func repeated(flag string, values []string) (words []string) {
	for _, value := range values {
		words = append(words, flag, value)
	}
	return words
}
