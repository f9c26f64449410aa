// Package job holds what the parts of one reading share: its options, its result, and how errors name their file.
package job

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/csvfile"
)

// Job is one call of Read.
type Job struct {
	Options
	Memory columnar.Memory
	// Bar reports the progress.
	Bar *progress
	// LabelsFound marks the entries of Labels that have matched a column, here or in the label file.
	LabelsFound map[string]bool
	// OneOfSeveral is set while one of several samples, or the label file, is read.
	OneOfSeveral bool
	// Sharing is how many share HoldLimit, or 0.
	Sharing int
	// ExcludedRows holds the exclusions in Features that match no column, and wait for the table to be transposed.
	ExcludedRows []string
}

// New checks the options.
func New(options Options) (*Job, error) {
	j := &Job{Options: options, Memory: columnar.Limit(options.MemoryLimit), LabelsFound: map[string]bool{}}
	for _, report := range []*func(string, ...any){&j.Note, &j.Warn} {
		if *report == nil {
			*report = func(string, ...any) {}
		}
	}
	j.Bar = &progress{report: j.Progress}
	if _, err := csvfile.Encoding(j.Encoding); err != nil {
		return nil, fault.Input("%w", err)
	}
	return j, errors.Join(checkChoice("layout", j.Layout, Layouts), checkChoice("header", j.Header, Headers),
		checkChoice("decimal", j.Decimal, Decimals), checkChoice("values", j.Values, Scales))
}

func checkChoice(name, value string, choices []string) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	return fault.Input("%s is %q, and must be one of %s", name, value, strings.Join(choices, ", "))
}

// AsksForAny reports whether the option Matrix is one that every input answers to.
func (j *Job) AsksForAny() bool {
	return slices.Contains([]string{"", MainMatrix, CountsMatrix, GenesMatrix}, j.Matrix)
}

// LabelFiles lists them in the order in which they are joined.
func (j *Job) LabelFiles() []string {
	if j.LabelFile == "" {
		return j.MoreLabelFiles
	}
	return append([]string{j.LabelFile}, j.MoreLabelFiles...)
}

// TableOptions returns those that a format's reader needs.
func (j *Job) TableOptions() columnar.Options {
	return columnar.Options{Header: j.Header, Decimal: j.Decimal, Encoding: j.Encoding, MayBeUTF8: j.OneOfSeveral,
		ID: j.ID, Memory: j.Memory, Progress: j.Bar.text}
}

// Each runs tasks in parallel, and returns the error of the first one that fails.
// Progress, if not nil, is called from one goroutine at a time.
func Each(ctx context.Context, tasks int, progress func(done, total int), run func(worker, task int) error) error {
	var state struct {
		sync.Mutex
		done, failed int
		err          error
	}
	state.failed = tasks
	err := parallel.For(ctx, tasks, func(worker, task int) {
		state.Lock()
		moot := task > state.failed
		state.Unlock()
		if moot {
			return
		}
		err := run(worker, task)
		state.Lock()
		defer state.Unlock()
		if err != nil && task < state.failed {
			state.failed, state.err = task, err
		}
		state.done++
		if progress != nil {
			progress(state.done, tasks)
		}
	})
	if err != nil {
		return err
	}
	return state.err
}
