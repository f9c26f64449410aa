package pipeline

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/run/params"
)

// placeOutput fills the placeholders in the step's output, and takes the format from its extension.
func (r *reader) placeOutput(j *job) {
	s := j.step
	if s.output == "" || r.full() {
		return
	}
	if len(s.output) > 4096 {
		r.complain(s.outputAt, "the output's path is too long")
		return
	}
	if j.output = r.locateOutput(j); j.output == "" {
		return
	}
	if s.kind != "" {
		format, err := arrowio.FormatOf(j.output)
		switch plain := isPlain(s.kind); {
		case err != nil && plain:
			r.complain(s.outputAt, "%s: the name of the %s must end in .csv, .parquet or .arrow",
				s.output, s.kind)
		case err != nil || format == arrowio.CSV && !plain:
			r.complain(s.outputAt, "%s: the output of %s is an artifact, whose name must end in .parquet or .arrow",
				s.output, s.stage.Name)
		}
		return
	}
	param, _ := params.Find(s.stage, "format")
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(j.output), "."))
	if known, err := arrowio.FormatOf(j.output); err == nil && !slices.Contains(param.Choices, format) {
		format = string(known)
	}
	given := s.setting("format")
	switch known := slices.Contains(param.Choices, format); {
	case known && given != nil && j.value(given) != nil && j.value(given) != format:
		r.complain(given.at, "format is %v, but the output %s is named as %s", j.value(given), s.output, format)
	case known:
		j.params["format"] = format
	case given == nil && len(param.Choices) > 0:
		r.complain(s.outputAt, "%s: the name of %s's output must end in .%s", s.output, s.stage.Name,
			listOf(param.Choices, ", .", " or ."))
	}
}

// isPlain tells the kinds that have only ids and labels, so that a CSV file can hold them.
func isPlain(kind arrowio.Kind) bool {
	return kind == arrowio.KindLabels || kind == arrowio.KindMarkers || kind == arrowio.KindTable
}

// withUpstream returns s and all that it needs, but for the steps already seen.
func (s *step) withUpstream(seen map[*step]bool) []*step {
	if seen[s] {
		return nil
	}
	seen[s] = true
	all := []*step{s}
	for _, l := range s.links {
		all = append(all, l.from.withUpstream(seen)...)
	}
	return all
}

// checkOutputs refuses outputs that would land on each other, on an input, or where no file can be.
func (r *reader) checkOutputs(jobs []*job) {
	if len(r.problems) > 0 {
		return
	}
	inputs := r.inputFiles(jobs)
	taken := map[string]*job{}
	clashed := map[*step]bool{}
	for _, j := range jobs {
		s := j.step
		if j.output == "" || clashed[s] || r.full() {
			continue
		}
		path := realPath(j.output)
		other, count := taken[folded(path)], len(r.problems)
		taken[folded(path)] = j
		switch {
		case other != nil && realPath(other.output) != path:
			r.complain(s.outputAt, "the outputs %s of %s and %s of %s are one file on macOS or Windows; let them "+
				"differ in more than case", other.output, other.name, j.output, j.name)
		case other != nil && other.step == s:
			r.complain(s.outputAt, "%s and %s would both write %s; %s", other.name, j.name, j.output, remedy(j, other))
		case other != nil:
			r.complain(s.outputAt, "%s and %s would both write %s", other.name, j.name, j.output)
		default:
			if objection := inputs.objection(path); objection != "" {
				r.complain(s.outputAt, "the output %s %s", j.output, objection)
			}
		}
		clashed[s] = len(r.problems) > count
	}
}

// remedy says how to give two jobs of one step their own outputs.
func remedy(a, b *job) string {
	for _, axis := range a.step.axes {
		if name := "{" + a.step.shortName(axis) + "}"; a.chosen(axis) != b.chosen(axis) &&
			!strings.Contains(a.step.output, name) {
			return "put " + name + " in the output"
		}
	}
	return "let their values differ in a letter or digit"
}

// inputFiles is what a pipeline reads.
type inputFiles struct {
	files []fs.FileInfo
	// patterns match the files that a later run would take for parts of an input.
	patterns []string
}

func (r *reader) inputFiles(jobs []*job) (inputs inputFiles) {
	for _, path := range append(lists.Map(r.variables, func(v *variable) string { return v.sheet }), r.path) {
		if info, err := os.Stat(path); err == nil {
			inputs.files = append(inputs.files, info)
		}
	}
	seen := map[string]bool{}
	for _, j := range jobs {
		for _, file := range j.files {
			if !seen[file.Path] {
				seen[file.Path] = true
				inputs.files = append(inputs.files, file.info)
			}
		}
		for _, named := range j.pathParams() {
			path := named.Path
			if seen[path] {
				continue
			}
			seen[path] = true
			if info, err := os.Stat(path); err != nil {
				inputs.patterns = append(inputs.patterns, realPath(path))
			} else if info.IsDir() && len(j.files) > 0 && strings.HasPrefix(j.files[0].Role, named.Role) {
				inputs.patterns = append(inputs.patterns,
					filepath.Join(realPath(path), "*"+filepath.Ext(j.files[0].Path)))
			}
		}
	}
	return inputs
}

func (inputs inputFiles) objection(real string) string {
	info, err := os.Stat(real)
	isOutput := func(input fs.FileInfo) bool { return os.SameFile(input, info) }
	switch {
	case err == nil && info.IsDir():
		return "is a folder"
	case err == nil && slices.ContainsFunc(inputs.files, isOutput):
		return "is also an input; choose another name"
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return "cannot be written: " + errors.Unwrap(err).Error()
	}
	for _, pattern := range inputs.patterns {
		if matches, _ := filepath.Match(pattern, real); matches {
			return "would be read as a part of the input next time; choose another folder"
		}
	}
	return ""
}
