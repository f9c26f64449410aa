package main

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/pflag"

	"gtsne/cmd/gtsne/internal/snakemake"
	"gtsne/internal/base/bytesize"
	"gtsne/internal/base/fault"
	"gtsne/internal/format/pipes"
)

func init() {
	register(command{
		name: "snakemake", args: "PIPELINE", setup: setupSnakemake,
		summary: "Print a Snakemake workflow that runs a pipeline on a cluster",
		details: "Every node must see the working directory, the cache and the binary at the same paths.\n" +
			"  gtsne snakemake sweep.yaml --cache /shared/cache > Snakefile\n" +
			"  snakemake --executor slurm --jobs 50",
	})
}

// snakemakeFlags are the flags of "gtsne snakemake".
type snakemakeFlags struct {
	source             *sourceFlags
	cache, binary      string
	threads            int
	allowCommands      bool
	memory, cacheLimit bytesize.Size
}

func setupSnakemake(flags *pflag.FlagSet) action {
	s := &snakemakeFlags{source: addSourceFlags(flags)}
	flags.IntVar(&s.threads, "threads", 4, "ask for `N` threads for each job that computes")
	addSizeFlag(flags, &s.memory, "memory",
		"the memory that each job asks for, such as 8GB (default: from each stage's estimate)")
	addAllowFlag(flags, &s.allowCommands)
	addCacheFlag(flags, &s.cache)
	addSizeFlag(flags, &s.cacheLimit, "cache-limit",
		"the size that the jobs keep the cache to; 0 for any (default: as for gtsne run)")
	flags.StringVar(&s.binary, "binary", "", "the `PATH` of gtsne for the jobs (default: this program)")
	return func(_ context.Context, args []string) error {
		workflow, err := s.workflow(args[0])
		if err != nil {
			return err
		}
		if flags.Changed("cache-limit") {
			workflow.Command = append(workflow.Command, "--cache-limit", strconv.FormatInt(int64(s.cacheLimit), 10))
		}
		text, err := workflow.Snakefile()
		if err != nil {
			return err
		}
		return write(text)
	}
}

func (s *snakemakeFlags) workflow(path string) (w snakemake.Workflow, err error) {
	if s.threads < 1 || s.threads > maxThreads {
		return w, fault.Input("--threads must be from 1 to %d", maxThreads)
	}
	if s.memory != 0 && s.memory < 1e6 {
		return w, fault.Input("--memory is %v; give a unit, as in 8GB", s.memory)
	}
	// Each job reads the pipeline again.
	if info, err := os.Stat(path); path == "-" || (err == nil && !info.Mode().IsRegular()) {
		return w, fault.Input("%s is not a file that the jobs could read", path)
	}
	plan, err := s.source.load(path)
	if in, out := pipes.InUse(); in || out {
		return w, fault.Input("the jobs cannot share standard input or output; name a file in the place of -")
	}
	if err != nil {
		return w, err
	}
	w = snakemake.Workflow{Jobs: plan.Jobs(), Sources: map[string][]byte{path: nil}, Memory: int64(s.memory),
		Threads: s.threadsFor}
	for _, job := range w.Jobs {
		if job.RunsPrograms && !s.allowCommands {
			return w, fault.Input("step %s starts a program, which can do all that you can; read the pipeline, and if "+
				"you trust it, add --allow-commands", job.Step)
		}
		for _, sheet := range job.Sheets {
			w.Sources[sheet] = nil
		}
	}
	for source := range w.Sources {
		if w.Sources[source], err = os.ReadFile(source); err != nil {
			return w, err
		}
	}
	if w.Dir, err = os.Getwd(); err != nil {
		return w, err
	}
	w.Command, err = s.command(path)
	return w, err
}

func (s *snakemakeFlags) threadsFor(stage string) int {
	if stage == "export" || stage == "plot" {
		return 1
	}
	return s.threads
}

// command names the binary and the cache in full, since a node's environment may differ from this one.
func (s *snakemakeFlags) command(path string) ([]string, error) {
	binary, err := os.Executable()
	if s.binary != "" {
		if binary, err = exec.LookPath(s.binary); err != nil {
			return nil, fault.Input("--binary: %v", err)
		}
	}
	if err != nil {
		return nil, err
	}
	cache, err := cacheDir(s.cache)
	if err != nil {
		return nil, err
	}
	for _, each := range []*string{&binary, &cache} {
		if *each, err = filepath.Abs(*each); err != nil {
			return nil, err
		}
	}
	words := slices.Concat([]string{binary, "run", path, "--cache", cache}, repeated("--var", s.source.vars),
		repeated("--set", s.source.set))
	if s.source.outDir != "" {
		words = append(words, "--out-dir", s.source.outDir)
	}
	if s.allowCommands {
		words = append(words, "--allow-commands")
	}
	return words, nil
}
