package pipeline

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"gtsne/internal/base/suggest"
)

// referenceText matches ${name}, ${name.column}, one that is not closed, and the escape $${.
var referenceText = regexp.MustCompile(`\$\$\{|\$\{[^{}]*\}?`)

const escapedReference = "$${"

// reference is a column of a variable.
type reference struct {
	variable *variable
	column   int
}

// chooser gives the index of the value to take on an axis, or -1 for an axis that it does not know.
type chooser func(*axis) int

func noChoice(*axis) int { return -1 }

func (ref reference) cell(choose chooser) *yaml.Node {
	return ref.variable.rows[max(0, choose(&ref.variable.axis))][ref.column]
}

// lookUp finds "name" or "name.column". Its variable is nil if there is none, and its column -1.
func (r *reader) lookUp(text string) reference {
	name, column, hasColumn := strings.Cut(text, ".")
	ref := reference{variable: r.variable(name)}
	if ref.variable != nil && hasColumn {
		if ref.column = slices.Index(ref.variable.columns, column); column == "" {
			ref.column = -1
		}
	}
	return ref
}

// referent returns what a match of referenceText stands for. It reports false after a complaint.
func (r *reader) referent(match string, at place) (reference, bool) {
	text, closed := strings.CutSuffix(match[len("${"):], "}")
	name, column, _ := strings.Cut(text, ".")
	switch ref := r.lookUp(text); {
	case !closed:
		r.complain(at, "%.60s lacks its closing brace; for the text itself, write %s", match, escapedReference)
	case ref.variable == nil:
		r.complain(at, "there is no variable %.60q%s", name, r.variableHint(name))
	case len(ref.variable.rows) == 0: // it has had its complaint
	case ref.column < 0 && ref.variable.columns[0] == "":
		r.complain(at, "variable %s has no columns; write ${%s}", name, name)
	case ref.column < 0:
		r.complain(at, "variable %s has no column %.60q%s", name, column, suggest.Hint(column, ref.variable.columns))
	default:
		return ref, true
	}
	return reference{}, false
}

// uses adds to a list the variables that a value refers to. It reports false after a complaint.
func (r *reader) uses(node *yaml.Node, at place, used *[]*variable) (ok bool) {
	node, ok = target(node), true
	if !r.hasVariables {
		return true
	}
	for _, match := range referenceText.FindAllString(node.Value, -1) {
		if match == escapedReference {
			continue
		}
		ref, found := r.referent(match, at)
		if ok = ok && found; found && !slices.Contains(*used, ref.variable) {
			*used = append(*used, ref.variable)
		}
	}
	for _, item := range node.Content {
		ok = r.uses(item, at, used) && ok
	}
	return ok
}

// axesOf leaves out the variables with one value, which multiply nothing.
func axesOf(variables []*variable) (axes []*axis) {
	for _, v := range variables {
		if len(v.values) > 1 {
			axes = append(axes, &v.axis)
		}
	}
	return axes
}

// fill replaces the references in a value, which uses has checked. What it puts in is never read for references again.
// A reference that stands alone may give a list, which in a list adds its items, or null, which adds none.
func (r *reader) fill(node *yaml.Node, choose chooser) *yaml.Node {
	node = target(node)
	if !r.hasVariables {
		return node
	}
	filled := *node
	if node.Kind == yaml.SequenceNode {
		filled.Content = nil
		for _, item := range node.Content {
			switch value := r.fill(item, choose); {
			case !r.standsAlone(item):
				filled.Content = append(filled.Content, value)
			case !isNull(value):
				filled.Content = append(filled.Content, items(value)...)
			}
		}
		return &filled
	}
	if ref, ok := r.leading(node); ok && r.standsAlone(node) {
		filled = *ref.cell(choose)
		filled.Line, filled.Column = node.Line, node.Column
		r.spend(expandedSize(&filled, map[*yaml.Node]int{}))
		return &filled
	}
	filled.Value = referenceText.ReplaceAllStringFunc(node.Value, func(match string) string {
		if match == escapedReference {
			return "${"
		}
		if r.spent > maxNodes {
			return ""
		}
		text := cellText(r.lookUp(match[len("${") : len(match)-1]).cell(choose))
		r.spend(1 + len(text)/32)
		return text
	})
	r.spend(1 + len(node.Value)/32)
	return &filled
}

// spend counts values as expandedSize does.
func (r *reader) spend(values int) {
	if r.spent += values; r.spent > maxNodes {
		r.complain(place{}, "the pipeline has more than %d values once its variables are filled in", maxNodes)
	}
}

// leading returns the reference that a value begins with.
func (r *reader) leading(node *yaml.Node) (reference, bool) {
	text := target(node).Value
	end := strings.IndexByte(text, '}')
	if !r.hasVariables || !strings.HasPrefix(text, "${") || end < 0 {
		return reference{}, false
	}
	return r.lookUp(text[len("${"):end]), true
}

func (r *reader) standsAlone(node *yaml.Node) bool {
	_, ok := r.leading(node)
	text := target(node).Value
	return ok && strings.IndexByte(text, '}') == len(text)-1
}

// origin returns the folder that a path is relative to: that of the variable which it begins with, or else dir.
func (r *reader) origin(node *yaml.Node, dir string) string {
	switch ref, ok := r.leading(node); {
	case !ok:
		return dir
	case ref.isSheetPath():
		return filepath.Dir(r.path)
	default:
		return ref.variable.dir
	}
}

// constant fills in a value that can use only variables with one value, and gives its origin.
func (r *reader) constant(node *yaml.Node) (filled *yaml.Node, dir string) {
	var used []*variable
	dir = filepath.Dir(r.path)
	if !r.uses(node, placeOf(node), &used) {
		return textNode(""), dir
	}
	if axes := axesOf(used); len(axes) > 0 {
		r.complain(placeOf(node), "%s has several values, and only a variable with one can stand here", axes[0].name)
	}
	return r.fill(node, noChoice), r.origin(node, dir)
}

// escaped returns text that fill gives back unchanged.
func escaped(text string) string { return strings.ReplaceAll(text, "${", escapedReference) }
