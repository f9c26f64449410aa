package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"runtime"
	"slices"

	"github.com/spf13/pflag"

	"gtsne/internal/base/fault"
	"gtsne/internal/explore"
	"gtsne/internal/standard"
	"gtsne/pipeline"
)

func init() {
	register(command{
		name: "explore", args: "[INPUT...]", setup: setupExplore,
		summary: "Map and cluster cells, and explore them in the browser: genes, markers, names and sub-clusters",
		details: "It takes what embed takes, and always finds clusters and markers. The page's address is the first " +
			"line of\nstandard output. Ctrl-C stops it; names are saved as they are given.\n" +
			"\nExamples:\n  gtsne explore cells.h5ad --counts --min-genes 200\n" +
			"  gtsne explore --samples samples.csv --counts --batch sample --no-open --port 8800",
	})
}

type exploreFlags struct {
	*embedFlags
	runner *runFlags
	noOpen bool
	port   int
	names  string
}

func setupExplore(flags *pflag.FlagSet) action {
	e := new(exploreFlags)
	flags.BoolVar(&e.noOpen, "no-open", false, "only print the address, and open no browser")
	flags.IntVar(&e.port, "port", 0, "listen on port `N` of 127.0.0.1 (default: any that is free)")
	flags.StringVar(&e.names, "save-names", "",
		"the CSV `FILE` that keeps the names from one start to the next (default: INPUT-names.csv, here)")
	e.embedFlags, e.runner = addEmbedFlags(flags), addRunFlags(flags)
	return e.serve
}

func (e *exploreFlags) serve(ctx context.Context, inputs []string) error {
	switch {
	case e.port < 0 || e.port > math.MaxUint16:
		return fault.Input("--port must be from 1 to %d, or 0 for any", math.MaxUint16)
	case e.runner.options.DryRun || e.runner.json:
		return fault.Input("--dry-run and --json are for gtsne embed, which takes the same flags")
	}
	if err := e.runner.settle(); err != nil {
		return err
	}
	config := baseConfig(e.set)
	config.Identity = identity("embed", slices.Concat(inputs, e.given.Paths("samples"))...)
	session, err := explore.New(explore.Config{
		Inputs: inputs, Given: e.given, Pipeline: config, Run: e.runner.options, Names: e.names, Shell: shellLine,
	})
	if err != nil {
		return err
	}
	server, err := explore.Listen(ctx, e.port)
	if err != nil {
		return err
	}
	defer server.Close()
	if err := e.start(ctx, inputs, session); err != nil {
		return err
	}
	if err := write(server.Address() + "\n"); err != nil {
		return err
	}
	if !e.runner.quiet && !e.runner.events {
		fmt.Fprintf(os.Stderr, "Open this address in a browser. Names are kept in %s. Ctrl-C stops.\n",
			printable(session.NamesFile()))
	}
	if !e.noOpen {
		openBrowser(server.Ticket())
	}
	return server.Serve(ctx, session)
}

// start writes the files that the flags ask for, as embed does, and makes the first map.
func (e *exploreFlags) start(ctx context.Context, inputs []string, session *explore.Session) error {
	draft, _ := standard.Pipeline(inputs, e.given)
	if slices.ContainsFunc(draft, func(step *standard.Step) bool { return step.Output != "" }) {
		e.given["leiden"] = true
		if err := e.run(ctx, inputs, e.runner); err != nil {
			return err
		}
	}
	var screen display
	err := session.Start(ctx, func(plan *pipeline.Plan) func(pipeline.Event) {
		screen = e.runner.display(plan)
		return screen.show
	})
	if screen != nil {
		screen.close()
	}
	return err
}

// openBrowser says nothing if it fails, since the address is on the screen.
func openBrowser(address string) {
	words := []string{"xdg-open", address}
	switch {
	case runtime.GOOS == "darwin":
		words[0] = "open"
	case runtime.GOOS == "windows":
		words = []string{"rundll32", "url.dll,FileProtocolHandler", address}
	case os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY")+os.Getenv("BROWSER") == "":
		return // xdg-open would start a text browser
	}
	go func() { _ = exec.Command(words[0], words[1:]...).Run() }()
}
