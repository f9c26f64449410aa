package main

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"gtsne/internal/base/fault"
	"gtsne/internal/standard"
	"gtsne/pipeline"
	"gtsne/stages"
)

func init() {
	register(command{
		name: "embed", args: "[INPUT...]", setup: setupEmbed,
		summary: "Map a table, or several samples, with the standard pipeline",
		details: "--set reaches every other parameter; --print-pipeline shows the steps and their parameters.\n" +
			"\nExamples:\n  gtsne embed cells.h5ad -o map.parquet --plot map.png\n" +
			"  gtsne embed samples/* --counts --min-genes 200 --batch sample --leiden --markers markers.csv \\\n" +
			"      --color leiden,MS4A1 --plot map.png --report map.html\n" +
			"  gtsne embed cells.parquet --alpha '[0,20,80]' -o 'map-{alpha}.parquet' --report sweep.html",
	})
}

// embedFlags are the options of the standard pipeline.
type embedFlags struct {
	flags *pflag.FlagSet
	given stages.Params
	set   []string
}

func addEmbedFlags(flags *pflag.FlagSet) *embedFlags {
	e := &embedFlags{flags: flags, given: stages.Params{}}
	for _, option := range standard.CommonOptions() {
		addParamFlag(flags, option, e.given)
	}
	for _, subject := range standard.Subjects() {
		group(flags, subject.Title, func() {
			for _, option := range subject.Options {
				if !option.Common {
					addParamFlag(flags, option, e.given)
				}
			}
		})
	}
	group(flags, "The pipeline", func() { addSetFlag(flags, &e.set) })
	return e
}

func setupEmbed(flags *pflag.FlagSet) action {
	e := addEmbedFlags(flags)
	var printOnly bool
	group(flags, "The pipeline", func() {
		flags.BoolVar(&printOnly, "print-pipeline", false,
			"print the pipeline as a file for gtsne run, and run nothing")
	})
	runner := addRunFlags(flags)

	return func(ctx context.Context, args []string) error {
		if !printOnly {
			return e.run(ctx, args, runner)
		}
		e.given.Fill("output", "map.parquet")
		_, plan, err := e.plan(args)
		if err != nil {
			return err
		}
		text, err := plan.YAML()
		return cmp.Or(err, write(string(text)))
	}
}

func (e *embedFlags) run(ctx context.Context, inputs []string, runner *runFlags) error {
	draft, plan, err := e.plan(inputs)
	if err != nil {
		return err
	}
	runner.options.Check = draft.CheckColors(e.given)
	return runner.execute(ctx, plan)
}

func (e *embedFlags) plan(inputs []string) (standard.Draft, *pipeline.Plan, error) {
	if err := needInput(e.flags, inputs, "INPUT..."); err != nil {
		return nil, nil, err
	}
	draft, err := standard.Pipeline(inputs, e.given)
	if err != nil {
		return nil, nil, err
	}
	if !slices.ContainsFunc(draft, func(step *standard.Step) bool { return step.Output != "" }) {
		return nil, nil, fault.Input("name the file for the map, as in -o map.parquet, or ask for --plot or --report")
	}
	if err := standard.CheckOverrides(inputs, e.given, e.set); err != nil {
		return nil, nil, err
	}
	config := baseConfig(e.set)
	config.Identity = identity("embed", slices.Concat(inputs, e.given.Paths("samples"))...)
	config.Command = func(more, _ []string) string { return e.command(inputs, more) }
	plan, err := draft.Plan(config)
	return draft, plan, err
}

// needInput refuses a command that has neither inputs nor a sample sheet. The last word of usage stands for the inputs.
func needInput(flags *pflag.FlagSet, inputs []string, usage string) error {
	if len(inputs) > 0 || flags.Changed("samples") {
		return nil
	}
	word := strings.TrimSuffix(usage[strings.LastIndex(usage, " ")+1:], "...")
	return fault.Input("%s is missing\n  usage: gtsne %s %s [flags]", word, flags.Name(), usage)
}

// command returns the shell line that makes one map, with more overrides.
func (e *embedFlags) command(inputs, more []string) string {
	words := slices.Concat([]string{"gtsne", "embed"}, inputs, mapFlags(e.flags, more),
		repeated("--set", overriding(e.set, more)))
	if !e.flags.Changed("output") {
		words = append(words, "--output", "map.parquet")
	}
	return shellLine(words...)
}

// mapFlags repeats the options that were given and that bear on the map itself, but for the sweeps that the
// overrides narrow.
func mapFlags(flags *pflag.FlagSet, overrides []string) (words []string) {
	flags.VisitAll(func(flag *pflag.Flag) {
		option, isOption := flag.Value.(*paramFlag)
		value := flag.Value.String()
		switch {
		case !flag.Changed || !isOption || option.Extra:
		case strings.HasPrefix(value, "[") && strings.Contains(strings.Join(overrides, " "), "."+option.Param.Name+"="):
		case flag.NoOptDefVal == "":
			words = append(words, "--"+flag.Name, value)
		case value == flag.NoOptDefVal:
			words = append(words, "--"+flag.Name)
		default:
			words = append(words, "--"+flag.Name+"="+value)
		}
	})
	return words
}
