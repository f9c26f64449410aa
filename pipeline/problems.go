package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
)

// place is where the user wrote something: a position in the file, or an override.
type place struct {
	line, column int
	override     string
}

func placeOf(node *yaml.Node) place { return place{line: node.Line, column: node.Column} }

type problem struct {
	at      place
	message string
}

// reader builds the steps of a pipeline and gathers all that is wrong with them.
type reader struct {
	path     string
	config   Config
	steps    []*step
	byName   map[string]*step
	problems []problem
	// Without `vars`, ${ is plain text.
	hasVariables bool
	variables    []*variable
	// spent counts the values that variables have been filled into.
	spent    int
	original *original
	// Parameters are listed once for all the members that share them.
	listed map[string][]sourceFile
}

func (r *reader) complain(at place, format string, args ...any) {
	if r.full() {
		return
	}
	// An anchor or a sweep would repeat its problems.
	if found := (problem{at, fmt.Sprintf(format, args...)}); !slices.Contains(r.problems, found) {
		r.problems = append(r.problems, found)
	}
}

func (r *reader) full() bool { return len(r.problems) >= maxProblems }

func (r *reader) err() error {
	if len(r.problems) == 0 {
		return nil
	}
	slices.SortStableFunc(r.problems, func(a, b problem) int {
		return cmp.Or(cmp.Compare(a.at.line, b.at.line), cmp.Compare(a.at.column, b.at.column))
	})
	lines := lists.Map(r.problems, func(p problem) string { return r.prefix(p.at) + p.message })
	if r.full() {
		lines = append(lines, fmt.Sprintf("stopped after %d problems", maxProblems))
	}
	return fault.Input("%s", strings.Join(lines, "\n"))
}

func (r *reader) prefix(at place) string {
	switch {
	case at.override != "":
		return at.override + ": "
	case r.path == "":
		return ""
	case at.line == 0:
		return r.path + ": "
	case at.column == 0:
		return fmt.Sprintf("%s:%d: ", r.path, at.line)
	}
	return fmt.Sprintf("%s:%d:%d: ", r.path, at.line, at.column)
}

func describeFileError(path string, err error) string {
	if errors.Is(err, fs.ErrNotExist) {
		return path + ": no such file"
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Sprintf("%s: %v", path, err)
}
