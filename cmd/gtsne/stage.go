package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"gtsne"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/run/params"
	"gtsne/internal/standard"
	"gtsne/stages"
)

func init() {
	register(command{
		name: "stage", summary: "Run one stage from files to a file", subcommands: stageCommands,
		details: "An input is an artifact from another stage, or a table of your own where the stage takes a " +
			"matrix.\n\nExample:\n  gtsne stage pca --data cells.parquet --components 30 -o pcs.arrow",
	})
}

func stageCommands() []command {
	return lists.Map(gtsne.Stages(), func(stage stages.Definition) command {
		setup := func(flags *pflag.FlagSet) action { return setupStage(flags, &stage) }
		return command{name: stage.Name, summary: stage.Summary, setup: setup}
	})
}

func setupStage(flags *pflag.FlagSet, stage *stages.Definition) action {
	files := make([][]string, len(stage.Inputs))
	for i, input := range stage.Inputs {
		flags.StringArrayVar(&files[i], input.Name, nil, inputHelp(input))
	}
	settings := with{}
	for _, param := range stage.Params {
		addParamFlag(flags, standard.Option{Name: param.Name, Param: param}, settings)
	}
	output := flags.StringP("output", "o", "", outputHelp(stage))
	runner := addRunFlags(flags)
	return func(ctx context.Context, _ []string) error {
		inputs := with{}
		for i, input := range stage.Inputs {
			switch {
			case len(files[i]) == 0 && !input.Optional:
				return fault.Input("%s needs --%s FILE", stage.Name, input.Name)
			case len(files[i]) > 1 && !input.Gather:
				return fault.Input("%s takes --%s only once", stage.Name, input.Name)
			case len(files[i]) > 0:
				for k, path := range files[i] {
					files[i][k] = fileInput(path)
				}
				inputs[input.Name] = files[i]
			}
		}
		for _, param := range stage.Params {
			if _, given := settings[param.Name]; param.Required && !given {
				return fault.Input("%s needs --%s", stage.Name, flags.Lookup(param.Name).Name)
			}
		}
		if *output == "" {
			return fault.Input("name the file for the result with -o")
		}
		var d standard.Draft
		d.Add(stage.Name, stage.Name, inputs, settings).Output = *output
		config := baseConfig(nil)
		config.Identity = identity("stage "+stage.Name, *output)
		plan, err := d.Plan(config)
		if err != nil {
			return err
		}
		return runner.execute(ctx, plan)
	}
}

func inputHelp(input stages.Input) string {
	facts := "a `FILE` of " + params.Kinds(input)
	if !input.Optional {
		facts += "; required"
	}
	if input.Gather {
		facts += "; may be repeated"
	}
	return fmt.Sprintf("%s (%s)", plainHelp(input.Help), facts)
}

func outputHelp(stage *stages.Definition) string {
	if stage.Output != "" {
		return fmt.Sprintf("write the %s artifact to `FILE`: .arrow or .parquet (required)", stage.Output)
	}
	format, _ := params.Find(stage, "format")
	return "write the result to `FILE`: ." + strings.Join(format.Choices, ", .") + " (required)"
}
