package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/term"

	"gtsne/pipeline"
)

// A log gets a line on a long step's progress this often.
const logInterval = time.Minute

// display owns standard error during a run.
type display interface {
	show(pipeline.Event)
	close()
}

func (r *runFlags) display(plan *pipeline.Plan) display {
	if r.events {
		return eventDisplay{}
	}
	lines := &lineDisplay{
		out: os.Stderr, quiet: r.quiet || r.options.DryRun,
		jobs: map[string]*jobState{"": {}}, said: map[string]bool{},
	}
	for order, job := range plan.Jobs() {
		lines.jobs[job.Name] = &jobState{step: job.Step, stage: job.Stage, order: order}
		lines.jobWidth = max(lines.jobWidth, len(job.Name))
		lines.stageWidth = max(lines.stageWidth, len(job.Stage))
	}
	if !lines.quiet && onTerminal() {
		return newBarDisplay(lines)
	}
	return lines
}

func onTerminal() bool { return term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb" }

// eventDisplay writes JSON lines.
type eventDisplay struct{}

func (eventDisplay) show(event pipeline.Event) { _ = json.NewEncoder(os.Stderr).Encode(event) }
func (eventDisplay) close()                    {}

// lineDisplay writes a line for each step as it ends, for logs.
type lineDisplay struct {
	out   io.Writer
	quiet bool
	jobs  map[string]*jobState
	// said keeps the members of a sweep from all saying the same.
	said map[string]bool
	// held are the events of cached jobs. They arrive in any order, and are shown in the plan's.
	held []pipeline.Event

	jobWidth, stageWidth int
}

type jobState struct {
	step, stage, reason string
	order               int
	cached              bool
	clock               *clock
}

func (d *lineDisplay) close() { d.flush() }

func (d *lineDisplay) show(event pipeline.Event) {
	if d.quiet && event.Kind != pipeline.Warning {
		return
	}
	switch job := d.jobs[event.Step]; event.Kind {
	case pipeline.Note, pipeline.Warning:
		d.held = append(d.held, event)
		if !job.cached {
			d.flush()
		}
	case pipeline.Start:
		d.flush()
		job.cached, job.clock = false, newClock()
		job.reason = event.Message
	case pipeline.Progress:
		job.clock.update(event.Done, event.Total)
		if time.Since(job.clock.logged) >= logInterval {
			job.clock.logged = time.Now()
			d.print(event.Step, strings.TrimSpace(job.clock.String()))
		}
	case pipeline.Done:
		job.cached = event.Message == string(pipeline.Cached)
		if job.cached {
			d.held = append(d.held, event)
		} else {
			d.row(event.Step, pipeline.Ran, duration(time.Since(job.clock.started)), job.reason)
		}
	case pipeline.Error:
		// The cause follows at the end of the run.
		d.flush()
		d.row(event.Step, pipeline.Failed, "", "")
	}
}

func (d *lineDisplay) flush() {
	slices.SortStableFunc(d.held, func(a, b pipeline.Event) int { return d.jobs[a.Step].order - d.jobs[b.Step].order })
	for _, event := range d.held {
		if event.Kind == pipeline.Done {
			d.row(event.Step, pipeline.Cached, "", "")
			continue
		}
		if event.Kind == pipeline.Warning {
			event.Message = "warning: " + event.Message
		}
		if line := d.jobs[event.Step].step + "\n" + event.Message; !d.said[line] {
			d.said[line] = true
			d.print(event.Step, event.Message)
		}
	}
	d.held = nil
}

// row prints a job's line of the table that a terminal gets at the end.
func (d *lineDisplay) row(job string, status pipeline.Status, took, reason string) {
	line := fmt.Sprintf("%-*s  %-*s  %-6s  %-6s  %s", d.jobWidth, job, d.stageWidth, d.jobs[job].stage, status, took,
		reason)
	d.print("", strings.TrimSpace(line))
}

func (d *lineDisplay) print(step, message string) {
	if step != "" {
		message = step + ": " + message
	}
	_, _ = io.WriteString(d.out, printable(message)+"\n")
}

// clock estimates the time that a step has left.
type clock struct {
	started, logged time.Time
	// The pace is measured from the first report, so that a resumed step does not seem to have raced to it.
	since             time.Time
	base, done, total int
}

func newClock() *clock { return &clock{started: time.Now(), logged: time.Now()} }

func (c *clock) update(done, total int) {
	if total != c.total || done < c.base {
		c.since, c.base = time.Now(), done
	}
	c.done, c.total = done, total
}

func (c *clock) String() string {
	if c.total <= 0 {
		return "running for " + roughly(time.Since(c.started))
	}
	text := fmt.Sprintf("%3.0f%%", 100*float64(c.done)/float64(c.total))
	if elapsed := time.Since(c.since); c.done > c.base && c.done < c.total && elapsed > 200*time.Millisecond {
		text += ", " + roughly(time.Duration(float64(elapsed)*float64(c.total-c.done)/float64(c.done-c.base))) + " left"
	}
	return text
}

func roughly(d time.Duration) string {
	if d < 10*time.Second {
		return fmt.Sprintf("%d s", d/time.Second+1)
	}
	return duration(d)
}
