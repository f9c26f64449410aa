package pipeline

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/internal/run/params"
	"gtsne/stages"
)

var (
	braces        = regexp.MustCompile(`\$\$\{|\$?\{[^{}]*\}`)
	parameterName = regexp.MustCompile(`^(?:[\pL\pN_-]+\.)?[A-Za-z]\w*$`)
	unfitForNames = regexp.MustCompile(`[^\pL\pN_.+-]+`)
)

// filler gives the text of a placeholder for each job of a step. If it is nil, the problem says why.
type filler struct {
	text    func(*job) string
	problem string
}

// outputName fills the placeholders in the step's output. Only a variable that the user wrote or gave, as ${name},
// can name folders; no value from a sheet can lead out of one.
func (r *reader) outputName(j *job) string {
	return braces.ReplaceAllStringFunc(j.step.output, func(match string) string {
		name, dollar := strings.Trim(match, "${}"), ""
		ref := r.lookUp(name)
		switch {
		case match == escapedReference && r.hasVariables:
			return "${"
		case match[0] == '$' && !r.hasVariables:
			dollar = "$"
		}
		if ref.variable == nil && !parameterName.MatchString(name) {
			return match
		}
		found := r.placeholder(j.step, name)
		if found.text == nil {
			r.complain(j.step.outputAt, "%s", found.problem)
			return name
		}
		if match[0] == '$' && ref.variable != nil && ref.variable.sheet == "" {
			return found.text(j)
		}
		text := unfitForNames.ReplaceAllString(found.text(j), "_")
		if strings.Trim(text, ".") == "" {
			text = "_"
		}
		return dollar + strings.ToValidUTF8(text[:min(len(text), 200)], "")
	})
}

const titleParam = "title"

func isTitle(given *setting) bool { return given.param.Name == titleParam }

// fillTitle fills the placeholders in a parameter named title. Braces around anything else are part of the title.
func (r *reader) fillTitle(j *job) {
	title, ok := j.params[titleParam].(string)
	if !ok {
		return
	}
	j.params[titleParam] = braces.ReplaceAllStringFunc(title, func(match string) string {
		if found := r.placeholder(j.step, strings.Trim(match, "{}")); found.text != nil {
			return found.text(j)
		}
		return match
	})
}

func (r *reader) placeholder(s *step, name string) filler {
	if _, known := s.placeholders[name]; !known {
		s.placeholders[name] = r.findPlaceholder(s, name)
	}
	return s.placeholders[name]
}

// findPlaceholder looks among the variables, then the sweeps, and then the other parameters of the step and upstream.
// A sweep of one value counts, so that an output keeps its name when a sweep is narrowed.
func (r *reader) findPlaceholder(s *step, name string) filler {
	settled := func(axes []*axis) bool {
		return !slices.ContainsFunc(axes, func(a *axis) bool { return !slices.Contains(s.axes, a) })
	}
	ref := r.lookUp(name)
	isColumn := ref.variable != nil && ref.column >= 0
	if isColumn && settled(axesOf([]*variable{ref.variable})) {
		return ref.filler()
	}
	var swept, fixed []*setting
	var valid []string
	for _, upstream := range s.withUpstream(map[*step]bool{}) {
		for _, given := range upstream.settings {
			switch {
			case !settled(given.axes):
				continue
			case given.sweep != nil:
				swept = append(swept, given)
			default:
				fixed = append(fixed, given)
			}
			valid = append(valid, given.param.Name)
		}
	}
	for _, candidates := range [][]*setting{inOrderOf(s.axes, swept), fixed} {
		other := func(given *setting) bool { return given.param.Name != name && given.fullName() != name }
		switch matches := slices.DeleteFunc(candidates, other); {
		case len(matches) == 1:
			return matches[0].filler()
		case len(matches) > 1:
			return filler{problem: "{" + name + "} is ambiguous; write {" + matches[0].fullName() + "} or {" +
				matches[1].fullName() + "}"}
		}
	}
	if isColumn {
		return filler{problem: "step " + s.name + " does not run once for each value of " + ref.variable.name +
			", so {" + name + "} has no one value"}
	}
	for _, v := range r.variables {
		valid = append(valid, v.name)
		if v == ref.variable {
			valid = append(valid, lists.Map(v.columns, func(column string) string { return v.name + "." + column })...)
		}
	}
	slices.Sort(valid)
	return filler{problem: "{" + name + "} is no parameter with one value for each run of step " + s.name +
		suggest.Hint(name, slices.Compact(valid))}
}

func inOrderOf(axes []*axis, swept []*setting) []*setting {
	slices.SortStableFunc(swept, func(a, b *setting) int {
		return slices.Index(axes, a.sweep) - slices.Index(axes, b.sweep)
	})
	return swept
}

func (ref reference) filler() filler {
	text := func(j *job) string { return cellText(ref.cell(j.chosen)) }
	if ref.isSheetPath() {
		var paths []string
		for _, row := range ref.variable.rows {
			paths = append(paths, row[ref.column].Value)
		}
		name := pathNamer(paths)
		return filler{text: func(j *job) string { return name(text(j)) }}
	}
	return filler{text: text}
}

func (s *setting) filler() filler {
	if s.param.Type != stages.Path {
		return filler{text: func(j *job) string { return params.Format(j.value(s)) }}
	}
	pathsOf := func(value any) []string { return stages.Params{"": value}.Paths("") }
	// Where the paths are some of those that an override replaced, they keep their names among these.
	paths := slices.Concat(lists.Map(s.values, pathsOf)...)
	earlier := lists.Map(slices.Concat(lists.Map(s.replaced, pathsOf)...), absolute)
	if !slices.ContainsFunc(paths, func(path string) bool { return !slices.Contains(earlier, absolute(path)) }) {
		paths = earlier
	}
	name := pathNamer(paths)
	return filler{text: func(j *job) string { return strings.Join(lists.Map(pathsOf(j.value(s)), name), "_") }}
}

// pathNamer names each of some paths by its last part, without the extension. If that does not tell them apart, as with
// Cell Ranger's folders, it takes the parts in which they differ.
func pathNamer(paths []string) func(path string) string {
	split := func(path string) []string { return strings.Split(filepath.ToSlash(absolute(path)), "/") }
	stem := func(path string) string {
		base := strings.TrimSuffix(filepath.Base(path), ".gz")
		return strings.TrimSuffix(base, filepath.Ext(base))
	}
	paths = slices.Compact(slices.Sorted(slices.Values(lists.Map(paths, absolute))))
	if len(slices.Compact(slices.Sorted(slices.Values(lists.Map(paths, stem))))) == len(paths) {
		return stem
	}
	all := lists.Map(paths, split)
	shortest := len(slices.MinFunc(all, func(a, b []string) int { return len(a) - len(b) }))
	shared := func(part func([]string) string) bool {
		return !slices.ContainsFunc(all, func(parts []string) bool { return part(parts) != part(all[0]) })
	}
	first, last := 0, 0
	for first < shortest-1 && shared(func(parts []string) string { return parts[first] }) {
		first++
	}
	for first+last < shortest-1 && shared(func(parts []string) string { return parts[len(parts)-1-last] }) {
		last++
	}
	return func(path string) string {
		parts := split(path)
		return strings.Join(parts[first:len(parts)-last], "_")
	}
}
