package main

import (
	"context"

	"github.com/spf13/pflag"
)

func init() {
	register(command{name: "run", args: "PIPELINE",
		summary: "Run a pipeline file, and reuse every step that has not changed", setup: setupRun})
}

func setupRun(flags *pflag.FlagSet) action {
	source := addSourceFlags(flags)
	until := flags.StringArray("until", nil, "run only this `STEP` and what it needs; may be repeated")
	job := flags.String("job", "", "run only the step or sweep member of this `NAME`, and write only its output")
	runner := addRunFlags(flags)
	return func(ctx context.Context, args []string) error {
		plan, err := source.load(args[0])
		if err != nil {
			return err
		}
		runner.options.Until, runner.options.Job = *until, *job
		return runner.execute(ctx, plan)
	}
}
