package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"gtsne"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/suggest"
	"gtsne/internal/standard"
	"gtsne/pipeline"
)

// command is one word after "gtsne". Each has a file of its own, which registers it.
type command struct {
	name string
	// args names the arguments, such as "MODEL INPUT". The command gets exactly that many, or more if
	// the last has "...", or one fewer if that is in brackets.
	args    string
	summary string
	// details follows the summary in the command's help.
	details string
	// setup declares the flags, and returns the function to run once they are parsed.
	setup func(flags *pflag.FlagSet) action
	// subcommands takes the place of setup in a command that is followed by a second word.
	subcommands func() []command
}

type action func(ctx context.Context, args []string) error

var commands []command

func register(c command) { commands = append(commands, c) }

func root() command {
	return command{
		name:    "gtsne",
		summary: "Map high-dimensional data to two or three dimensions, keeping both neighbours and the overall layout",
		details: "To begin:\n  gtsne embed cells.parquet -o map.parquet --plot map.png\n" +
			"  gtsne embed samples/* --counts --batch sample --leiden --markers markers.csv --report map.html\n" +
			"  gtsne explore cells.h5ad --counts\n\n" +
			"gtsne --version prints the version.",
		subcommands: func() []command {
			// Help lists the commands that compute first; the rest keep the order of their files.
			first := []string{"stage", "transform", "run", "explore", "embed"}
			return slices.SortedStableFunc(slices.Values(commands), func(a, b command) int {
				return slices.Index(first, b.name) - slices.Index(first, a.name)
			})
		},
	}
}

func dispatch(ctx context.Context, args []string) error {
	switch {
	case len(args) == 1 && (args[0] == "--version" || args[0] == "version"):
		return write("gtsne " + buildVersion() + "\n")
	case len(args) > 0 && args[0] == "help":
		args = append(slices.Clone(args[1:]), "--help")
	case len(args) > 0 && args[0] == completeWord:
		return write(strings.Join(complete(root(), args[1:]), "\n") + "\n")
	}
	err := root().execute(ctx, "gtsne", args)
	if err != nil && slices.Contains(args, "--events") {
		// Even an error in the flags must reach a program as an event.
		eventDisplay{}.show(pipeline.Event{Kind: pipeline.Error, Message: describeError(err)})
		return shownError{err}
	}
	return err
}

// execute runs the command, which the user reached by typing path.
func (c command) execute(ctx context.Context, path string, args []string) error {
	if c.subcommands != nil {
		return c.choose(ctx, path, args)
	}
	flags, run := c.flags()
	err := flags.Parse(args)
	switch want := strings.Fields(c.args); {
	case errors.Is(err, pflag.ErrHelp):
		return write(c.help(path))
	case err != nil:
		return fault.Input("%s\n  see %s --help", describeFlagError(err, flags), path)
	case flags.NArg() < len(want) && !strings.HasPrefix(want[flags.NArg()], "["):
		return fault.Input("%s is missing\n  usage: %s", strings.TrimSuffix(want[flags.NArg()], "..."), c.usage(path))
	case flags.NArg() > len(want) && !strings.Contains(c.args, "..."):
		return fault.Input("%q is one argument too many\n  usage: %s", flags.Arg(len(want)), c.usage(path))
	}
	return run(ctx, flags.Args())
}

func (c command) choose(ctx context.Context, path string, args []string) error {
	if len(args) == 0 {
		_, _ = io.WriteString(os.Stderr, c.help(path))
		return shownError{fault.ErrInput}
	}
	if args[0] == "--help" || args[0] == "-h" {
		return write(c.help(path))
	}
	var names []string
	for _, sub := range c.subcommands() {
		if sub.name == args[0] {
			return sub.execute(ctx, path+" "+sub.name, args[1:])
		}
		names = append(names, sub.name)
	}
	if strings.HasPrefix(args[0], "-") {
		return fault.Input("%s must come after the command; choose from %s", args[0], strings.Join(names, ", "))
	}
	if _, err := os.Stat(args[0]); err == nil && path == "gtsne" {
		return fault.Input("%s is no command; put embed before a table, or run before a pipeline file", args[0])
	}
	return fault.Input("%s has no command %q%s", path, args[0], suggest.Hint(args[0], names))
}

func (c command) flags() (*pflag.FlagSet, action) {
	flags := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
	flags.SortFlags, flags.Usage = false, func() {}
	flags.SetOutput(io.Discard)
	// A parameter's flag may be spelt as in a pipeline file, too.
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.ReplaceAll(name, "_", "-"))
	})
	return flags, c.setup(flags)
}

// ourFlags has our flag for the names that scanpy, Seurat and UMAP give to the same thing.
var ourFlags = map[string]string{
	"--n-neighbors": "--perplexity", "--n-pcs": "--components", "--npcs": "--components", "--n-components": "--dims",
	"--random-state": "--seed", "--n-jobs": "--threads", "--harmony": "--batch", "--batch-key": "--batch",
	"--use-rep": "--matrix", "--layer": "--matrix",
}

func describeFlagError(err error, flags *pflag.FlagSet) string {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok && unknown.GetSpecifiedShortnames() == "" {
		var names []string
		flags.VisitAll(func(flag *pflag.Flag) { names = append(names, "--"+flag.Name) })
		name := "--" + unknown.GetSpecifiedName()
		if ours := ourFlags[strings.ReplaceAll(name, "_", "-")]; slices.Contains(names, ours) {
			return "there is no flag " + name + "; use " + ours
		}
		override := standard.OverrideFor(strings.ReplaceAll(name[2:], "-", "_"), gtsne.Stages())
		if (flags.Name() == "embed" || flags.Name() == "explore") && override != "" {
			return "there is no flag " + name + "; that parameter is set with " + override
		}
		return "there is no flag " + name + suggest.Hint(name, names)
	}
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		if _, isParam := invalid.GetFlag().Value.(*paramFlag); isParam {
			return fmt.Sprintf("--%s %v", invalid.GetFlag().Name, invalid.Unwrap())
		}
	}
	return err.Error()
}
