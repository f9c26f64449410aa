package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"gtsne/internal/base/bytesize"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/machine"
	"gtsne/internal/format/pipes"
	"gtsne/pipeline"
)

const (
	defaultCacheLimit = bytesize.Size(20e9)
	maxThreads        = 1024
	// Under leastHeap, the collector would never rest.
	leastHeap = 32 << 20
)

// runFlags are the flags of every command that computes.
type runFlags struct {
	flags               *pflag.FlagSet
	options             pipeline.Options
	memory, cacheLimit  bytesize.Size
	quiet, json, events bool
	noCache             bool
}

func addRunFlags(flags *pflag.FlagSet) *runFlags {
	r := &runFlags{flags: flags}
	group(flags, "Running", r.declare)
	return r
}

func (r *runFlags) declare() {
	flags := r.flags
	flags.BoolVar(&r.options.DryRun, "dry-run", false, "say what would run and why, and change nothing")
	addAllowFlag(flags, &r.options.AllowCommands)
	flags.IntVar(&r.options.Threads, "threads", 0, "use `N` threads in all (default: one for each core)")
	addSizeFlag(flags, &r.memory, "memory",
		"the memory that steps may need at once, such as 8GB (default: all of the machine's or container's)")
	addCacheFlag(flags, &r.options.Cache)
	addSizeFlag(flags, &r.cacheLimit, "cache-limit",
		fmt.Sprintf("the size that the cache is kept to; 0 for any (default: $GTSNE_CACHE_LIMIT, else %v)",
			defaultCacheLimit))
	flags.BoolVar(&r.noCache, "no-cache", false, "neither read nor write the cache")
	flags.BoolVarP(&r.quiet, "quiet", "q", false, "print only warnings and errors")
	flags.BoolVar(&r.json, "json", false, "print what became of each step as JSON")
	flags.BoolVar(&r.events, "events", false, "write standard error as JSON lines, for programs")
}

func addAllowFlag(flags *pflag.FlagSet, allow *bool) {
	flags.BoolVar(allow, "allow-commands", false, "let command steps start the programs that they name")
}

func addSizeFlag(flags *pflag.FlagSet, size *bytesize.Size, name, help string) {
	flags.VarPF(size, name, "", help).DefValue = ""
}

func addCacheFlag(flags *pflag.FlagSet, dir *string) {
	flags.StringVar(dir, "cache", "",
		"the cache's `DIR` (default: $GTSNE_CACHE, else gtsne in the user's cache folder)")
}

// cacheDir returns the cache's folder, given the value of --cache.
func cacheDir(flag string) (dir string, err error) {
	if dir = flag; dir == "" {
		if dir, err = pipeline.DefaultCache(); err != nil {
			return "", fault.Input("there is no folder for the cache (%v); name one with --cache", err)
		}
	}
	if pipes.RefuseURL(dir, true) != nil {
		return "", fault.Input("the cache is a URL, and must be a folder on this machine; name one with --cache")
	}
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return "", fault.Input("the cache %s is not a folder", dir)
	}
	return dir, nil
}

func configuredCacheLimit() (bytesize.Size, error) {
	limit := defaultCacheLimit
	if text := os.Getenv("GTSNE_CACHE_LIMIT"); text != "" {
		if err := limit.Set(text); err != nil {
			return 0, fault.Input("GTSNE_CACHE_LIMIT: %v", err)
		}
	}
	return limit, nil
}

// settle fills in the defaults that depend on the machine, and fits the Go runtime to the budgets.
func (r *runFlags) settle() (err error) {
	options := &r.options
	if options.Threads < 0 || options.Threads > maxThreads {
		return fault.Input("--threads must be from 1 to %d, or 0 for one on each core", maxThreads)
	}
	if options.Threads > 0 && options.Threads < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(options.Threads)
	}
	options.Memory = int64(r.memory)
	if options.Memory == 0 {
		options.Memory = machine.Memory()
	} else if options.Memory < 1e6 {
		return fault.Input("--memory is %v; give a unit, as in 8GB", r.memory)
	}
	options.Memory = machine.Lower(options.Memory, machine.AddressRoom())
	if options.Memory > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(leastHeap, options.Memory/10*9))
	}
	if !r.flags.Changed("cache-limit") {
		if r.cacheLimit, err = configuredCacheLimit(); err != nil {
			return err
		}
	}
	options.CacheLimit = int64(r.cacheLimit)
	if r.noCache {
		options.Cache = ""
		return nil
	}
	options.Cache, err = cacheDir(options.Cache)
	return err
}

// execute runs a plan and shows how it goes.
func (r *runFlags) execute(ctx context.Context, plan *pipeline.Plan) error {
	if err := r.settle(); err != nil {
		return err
	}
	if _, piped := pipes.InUse(); piped && r.json {
		return fault.Input("--json and an output named - would share standard output; use --events, or name a file")
	}
	started := time.Now()
	screen := r.display(plan)
	r.options.Events = screen.show
	outcomes, err := plan.Run(ctx, r.options)
	screen.close()
	switch {
	case outcomes == nil:
	case r.json:
		return cmp.Or(err, writeJSON(with{"steps": outcomes}))
	case r.options.DryRun:
		return cmp.Or(err, write(outcomeTable(outcomes, true)+"\n"+totals(outcomes, 0)))
	case !r.quiet && !r.events && (err == nil || progressed(outcomes)):
		if onTerminal() { // a log has its line for each step already
			_, _ = io.WriteString(os.Stderr, "\n"+outcomeTable(outcomes, false)+"\n")
		}
		_, _ = io.WriteString(os.Stderr, totals(outcomes, time.Since(started)))
	}
	return err
}

// progressed reports whether any step has a result. If none has, the error says all there is to say.
func progressed(outcomes []pipeline.Outcome) bool {
	return slices.ContainsFunc(outcomes, func(o pipeline.Outcome) bool {
		return o.Status == pipeline.Ran || o.Status == pipeline.Cached
	})
}

func outcomeTable(outcomes []pipeline.Outcome, dryRun bool) string {
	rows := [][]string{{"STEP", "STAGE", "STATUS", "TIME", "WHY"}}
	for _, o := range outcomes {
		took := ""
		if o.Status == pipeline.Ran {
			took = duration(time.Duration(o.Seconds * float64(time.Second)))
		}
		if o.Status == pipeline.Failed {
			o.Reason = ""
		}
		rows = append(rows, []string{o.Job, o.Stage, statusText(o.Status), took, o.Reason})
	}
	if dryRun {
		rows = lists.Map(rows, func(row []string) []string { return slices.Delete(row, 3, 4) })
	}
	return table(rows)
}

// totals is the closing line. A dry run has no elapsed time.
func totals(outcomes []pipeline.Outcome, elapsed time.Duration) string {
	counts := map[pipeline.Status]int{}
	var outputs []string
	for _, o := range outcomes {
		counts[o.Status]++
		if o.Output != "" {
			outputs = append(outputs, o.Output)
		}
	}
	var parts []string
	for _, status := range []pipeline.Status{pipeline.Ran, pipeline.WillRun, pipeline.Cached, pipeline.Failed,
		pipeline.Skipped} {
		if counts[status] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[status], statusText(status)))
		}
	}
	total := strings.Join(parts, ", ")
	if elapsed > 0 {
		total += " in " + duration(elapsed)
	}
	switch len(outputs) {
	case 0:
	case 1:
		total += "; output: " + outputs[0]
	default:
		total += "; outputs:\n  " + strings.Join(outputs, "\n  ")
	}
	return printable(total) + "\n"
}

func statusText(status pipeline.Status) string { return strings.ReplaceAll(string(status), "-", " ") }
