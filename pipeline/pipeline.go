// Package pipeline turns a pipeline file into a plan, and runs the plan over a cache.
// It knows the stage contract and no stage by name.
package pipeline

import (
	"io"
	"os"

	"gtsne/internal/base/fault"
	"gtsne/stages"
)

// Limits on a pipeline file, far above what a person writes.
const (
	maxFileSize  = 256 << 10
	maxNodes     = 100_000 // YAML values, counted each time an alias repeats them
	maxSteps     = 500
	maxVariables = 100
	maxMembers   = 1_000 // of one step
	maxJobs      = 10_000
	maxProblems  = 50
)

// Config says how to read a pipeline.
type Config struct {
	// Stages are the stages that the pipeline may use.
	Stages []stages.Definition
	// Loader names the stage that reads a user's table where a step's input is a file and not an artifact.
	// Its first Path parameter gets the file. Without it, only artifacts can be inputs.
	Loader string
	// Set overrides parameters, each as "step.param=value". A list in brackets sweeps the parameter.
	Set []string
	// Vars overrides variables, each as "name=value", with a list in brackets for several values. For a sheet, the
	// value is another sheet, or the names of the rows to keep. Set takes these too, and applies them after Vars.
	Vars []string
	// OutDir is the folder that outputs are relative to; by default the working directory.
	OutDir string
	// Identity tells a pipeline from others when a run explains what has changed since the last one.
	// Load's default is the file's absolute path.
	Identity string
	// Version is the program's, for the provenance in outputs.
	Version string
	// Command, if set, returns a shell command that runs this pipeline with more overrides, and only up to the given
	// steps. A stage that gathers a sweep gets one for each member.
	Command func(set, until []string) string
}

// Load reads and checks a pipeline file. Its error lists every problem, one a line, and matches [stages.ErrInput].
func Load(path string, config Config) (*Plan, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fault.Input("%s", describeFileError(path, err))
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, fault.Input("%s", describeFileError(path, err))
	}
	if config.Identity == "" {
		config.Identity = absolute(path)
	}
	return build(path, text, config)
}

// Parse is Load for a pipeline that a program has made. Paths in it are relative to the working directory,
// and errors give no line numbers.
func Parse(text []byte, config Config) (*Plan, error) { return build("", text, config) }

func build(path string, text []byte, config Config) (*Plan, error) {
	r := &reader{path: path, config: config, byName: map[string]*step{}, listed: map[string][]sourceFile{}}
	if root := r.document(text); root != nil {
		r.readPipeline(root)
		for _, override := range config.Set {
			r.override(override)
		}
		r.connect()
		r.check()
	}
	plan := &Plan{config: config, steps: r.steps, reader: r}
	if len(r.problems) == 0 {
		plan.jobs = r.expand()
		r.checkOutputs(plan.jobs)
	}
	if err := r.err(); err != nil {
		return nil, err
	}
	return plan, nil
}
