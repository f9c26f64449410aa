// Package join stacks samples on the features that they share, and adds the labels of other files.
package join

import (
	"errors"
	"fmt"

	"gtsne/internal/base/english"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
)

// Sample is one of several inputs whose rows are stacked.
type Sample struct {
	*job.Result
	Name, Path      string
	Rows            int
	Notes, Warnings []string
	LabelsFound     map[string]bool
}

// WithRows lists the samples, and leaves out the empty ones.
func WithRows(j *job.Job, samples []*Sample) (kept []*Sample, err error) {
	var sizes, empty []string
	for _, s := range samples {
		if s.Rows == 0 {
			empty = append(empty, s.Name)
		} else {
			kept, sizes = append(kept, s), append(sizes, fmt.Sprintf("%s (%s)", naming.Brief([]string{s.Name}),
				english.Some(s.Rows, "row")))
		}
	}
	if kept == nil {
		return nil, errors.New("no sample has any rows")
	}
	j.Note("%s: %s", english.Some(len(kept), "sample"), naming.Abridged(sizes))
	if empty != nil {
		j.Warn("left out %s with no cells: %s", english.Some(len(empty), "sample"), naming.Brief(empty))
	}
	return kept, nil
}

// Relay says each line once, with the samples that it is about unless those are all.
func Relay(samples []*Sample, linesOf func(*Sample) []string, say func(string, ...any)) {
	var lines []string
	concerned := map[string][]string{}
	for _, s := range samples {
		for _, line := range linesOf(s) {
			if concerned[line] == nil {
				lines = append(lines, line)
			}
			concerned[line] = append(concerned[line], s.Name)
		}
	}
	for i, line := range lines {
		if i == naming.BriefItems {
			say("%s of this kind about single samples; gtsne inspect shows those of one",
				english.Some(len(lines)-i, "more line"))
			return
		}
		if len(concerned[line]) < len(samples) {
			line = naming.Brief(concerned[line]) + ": " + line
		}
		say("%s", line)
	}
}
