package main

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"gtsne/internal/base/fault"
	"gtsne/internal/standard"
	"gtsne/stages"
)

func init() {
	register(command{
		name: "embed", args: "INPUT...", setup: setupEmbed,
		summary: "Map a table, or several samples, with the standard pipeline",
		details: "--set reaches every other parameter; --print-pipeline shows the steps and their parameters.\n" +
			"\nExamples:\n  gtsne embed cells.h5ad -o map.parquet --plot map.png\n" +
			"  gtsne embed samples/* --counts --min-genes 200 --batch sample --leiden --markers markers.csv \\\n" +
			"      --color leiden,MS4A1 --plot map.png --report map.html\n" +
			"  gtsne embed cells.parquet --alpha '[0,20,80]' -o 'map-{alpha}.parquet' --report sweep.html",
	})
}

func setupEmbed(flags *pflag.FlagSet) action {
	given := stages.Params{}
	for _, option := range standard.CommonOptions() {
		addParamFlag(flags, option, given)
	}
	for _, subject := range standard.Subjects() {
		group(flags, subject.Title, func() {
			for _, option := range subject.Options {
				if !option.Common {
					addParamFlag(flags, option, given)
				}
			}
		})
	}
	var set []string
	var printOnly bool
	group(flags, "The pipeline", func() {
		addSetFlag(flags, &set)
		flags.BoolVar(&printOnly, "print-pipeline", false,
			"print the pipeline as a file for gtsne run, and run nothing")
	})
	runner := addRunFlags(flags)

	return func(ctx context.Context, args []string) error {
		if printOnly {
			given.Fill("output", "map.parquet")
		}
		draft, err := standard.Pipeline(args, given)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(draft, func(step *standard.Step) bool { return step.Output != "" }) {
			return fault.Input("name the file for the map, as in -o map.parquet, or ask for --plot or --report")
		}
		if err := standard.CheckOverrides(args, given, set); err != nil {
			return err
		}
		config := baseConfig(set)
		config.Identity = identity("embed", args...)
		config.Command = func(more, _ []string) string {
			return shellLine(slices.Concat([]string{"gtsne", "embed"}, args, mapFlags(flags, more),
				repeated("--set", overriding(set, more)))...)
		}
		plan, err := draft.Plan(config)
		if err != nil {
			return err
		}
		if printOnly {
			text, err := plan.YAML()
			return cmp.Or(err, write(string(text)))
		}
		runner.options.Check = draft.CheckColors(given)
		return runner.execute(ctx, plan)
	}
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
