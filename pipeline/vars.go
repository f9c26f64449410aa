package pipeline

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/internal/format/sheet"
	"gtsne/internal/run/params"
)

var variableName = regexp.MustCompile(`^[A-Za-z]\w{0,63}$`)

// variable is a table whose first column names its rows. A value, or a list of them, is a table of one column.
type variable struct {
	axis
	at      place
	columns []string
	rows    [][]*yaml.Node
	// dir is the folder that a path is relative to if it begins with this variable.
	dir string
	// sheet is the file that the rows came from, if any.
	sheet string
}

func (v *variable) rowName(row int) string { return cellText(v.rows[row][0]) }

// cellText gives a list with commas between its items.
func cellText(cell *yaml.Node) string {
	if cell.Kind == yaml.SequenceNode {
		return params.Format(lists.Map(cell.Content, func(item *yaml.Node) string { return target(item).Value }))
	}
	if isNull(cell) {
		return ""
	}
	return cell.Value
}

func (r *reader) variable(name string) *variable {
	if at := slices.IndexFunc(r.variables, func(v *variable) bool { return v.name == name }); at >= 0 {
		return r.variables[at]
	}
	return nil
}

func (r *reader) variableHint(name string) string {
	if len(r.variables) == 0 {
		return "; the pipeline has no `vars`"
	}
	return suggest.Hint(name, lists.Map(r.variables, func(v *variable) string { return v.name }))
}

// readVariables takes nil for a pipeline without any.
func (r *reader) readVariables(node *yaml.Node) {
	var fields []field
	if node != nil {
		r.hasVariables, fields = true, r.fields(node, "vars")
	}
	if len(fields) > maxVariables {
		r.complain(placeOf(node), "the pipeline has %d variables; the limit is %d", len(fields), maxVariables)
		return
	}
	for _, f := range fields {
		if !variableName.MatchString(f.name) {
			r.complain(f.at, "%.60q cannot name a variable; use a letter and then up to 63 letters, digits and _",
				f.name)
			continue
		}
		r.variables = append(r.variables, r.readVariable(f))
	}
	for _, text := range r.config.Vars {
		at := place{override: "--var " + text}
		if name, _, hasValue := strings.Cut(text, "="); !hasValue {
			r.complain(at, "write it as NAME=VALUE")
		} else if r.variable(name) == nil {
			r.complain(at, "there is no variable %.60q%s", name, r.variableHint(name))
		}
	}
}

// readVariable returns a variable without rows after a complaint.
func (r *reader) readVariable(f field) *variable {
	v := &variable{at: placeOf(f.value), columns: []string{""}, dir: filepath.Dir(r.path)}
	v.axis = axis{name: f.name, variable: v}
	problems := len(r.problems)
	switch {
	case f.value.Kind == yaml.MappingNode:
		r.readSheetName(v, f.value)
	case !isNull(f.value):
		r.readRows(v, items(f.value))
	}
	for i, text := range slices.Concat(r.config.Vars, r.config.Set) {
		if value, ok := strings.CutPrefix(text, v.name+"="); ok {
			v.at = place{override: "--set " + text}
			if i < len(r.config.Vars) {
				v.at.override = "--var " + text
			}
			r.overrideVariable(v, value)
		}
	}
	if v.sheet != "" && v.rows == nil {
		r.readSheet(v)
	}
	if len(r.problems) == problems {
		r.nameRows(v)
	}
	if len(r.problems) > problems {
		v.rows, v.values = nil, nil
	}
	return v
}

// readSheetName leaves the file unread, since an override may name another.
func (r *reader) readSheetName(v *variable, node *yaml.Node) {
	fields := r.fields(node, "variable "+v.name)
	if len(fields) != 1 || fields[0].name != "sheet" {
		r.complain(v.at, "variable %s must be a value, a list, or {sheet: FILE}", v.name)
		return
	}
	if _, ok := r.text(fields[0].value, "sheet"); !ok {
		return
	}
	path, dir := r.constant(fields[0].value)
	if v.sheet = r.locateInput(dir, cellText(path), v.at); v.sheet == "" {
		r.complain(v.at, "variable %s names no sheet", v.name)
	}
}

func (r *reader) readSheet(v *variable) {
	table, err := sheet.Read(v.sheet)
	if err != nil {
		r.complain(v.at, "%v", err)
		return
	}
	v.columns, v.dir = table.Columns, filepath.Dir(v.sheet)
	for _, row := range table.Rows {
		// As an argument of a program too, the path must hold from the pipeline's folder.
		if at := slices.Index(v.columns, sheet.PathColumn); !filepath.IsAbs(row[at]) {
			row[at] = relative(filepath.Dir(r.path), row[at])
		}
		v.rows = append(v.rows, lists.Map(row, textNode))
	}
}

func (ref reference) isSheetPath() bool {
	return ref.variable.sheet != "" && ref.variable.columns[ref.column] == sheet.PathColumn
}

// readRows takes plain values, or mappings that all have the same keys.
func (r *reader) readRows(v *variable, nodes []*yaml.Node) {
	v.rows = nil
	for i, node := range nodes {
		row := []field{{value: target(node)}}
		if row[0].value.Kind == yaml.MappingNode {
			row = r.fields(node, "a row")
		}
		if i == 0 {
			v.columns = lists.Map(row, func(f field) string { return f.name })
		}
		cells := make([]*yaml.Node, len(v.columns))
		for _, f := range row {
			if column := slices.Index(v.columns, f.name); column >= 0 && isCell(f.value) {
				cells[column] = r.readCell(v, f.value)
			}
		}
		if len(row) == 0 || len(row) != len(cells) || slices.Contains(cells, nil) {
			r.complain(v.at, "the values of %s must all be plain, or all be mappings with the same keys", v.name)
			return
		}
		v.rows = append(v.rows, cells)
	}
	if len(nodes) == 0 {
		r.complain(v.at, "variable %s has no values", v.name)
	}
}

func isCell(node *yaml.Node) bool {
	isNested := func(item *yaml.Node) bool { return target(item).Kind != yaml.ScalarNode }
	return node.Kind != yaml.MappingNode && !slices.ContainsFunc(node.Content, isNested)
}

// readCell fills in the earlier variables that a written value uses.
func (r *reader) readCell(v *variable, node *yaml.Node) *yaml.Node {
	if v.at.override != "" {
		return node
	}
	cell, dir := r.constant(node)
	if dir != filepath.Dir(r.path) {
		v.dir = dir
	}
	return cell
}

// overrideVariable replaces plain values. Of a table it picks rows by name, or else names another sheet.
func (r *reader) overrideVariable(v *variable, value string) {
	nodes := []*yaml.Node{textNode(value)}
	if list := parseList(value); list != nil {
		nodes = list.Content
	}
	if v.sheet == "" && len(v.columns) <= 1 {
		v.dir = ""
		r.readRows(v, nodes)
		return
	}
	// A sample may be named after its file.
	if info, err := os.Stat(value); v.sheet != "" && err == nil && !info.IsDir() && !hasSample(v.sheet, value) {
		v.sheet, v.rows = value, nil
		return
	}
	if v.sheet != "" && v.rows == nil {
		r.readSheet(v)
	}
	names := lists.Map(v.rows, func(row []*yaml.Node) string { return cellText(row[0]) })
	var picked [][]*yaml.Node
	for _, name := range lists.Map(nodes, cellText) {
		switch at := slices.Index(names, name); {
		case at >= 0:
			picked = append(picked, v.rows[at])
		case v.sheet != "" && len(names) > 0:
			r.complain(v.at, "%.200q is no sheet, and no sample of %s%s", name, v.sheet, suggest.Hint(name, names))
		case len(names) > 0:
			r.complain(v.at, "%s has no row %.60q%s", v.name, name, suggest.Hint(name, names))
		}
	}
	if len(nodes) == 0 {
		r.complain(v.at, "variable %s has no values", v.name)
	}
	v.rows = append([][]*yaml.Node{}, picked...)
}

func hasSample(path, name string) bool {
	table, err := sheet.Read(path)
	return err == nil && slices.Contains(table.Column(sheet.SampleColumn), name)
}

// nameRows makes the variable an axis.
func (r *reader) nameRows(v *variable) {
	switch {
	case len(v.rows) == 0:
		r.complain(v.at, "variable %s has no value; give one with --var %s=VALUE", v.name, v.name)
	case len(v.rows) > maxMembers:
		r.complain(v.at, "variable %s has %d values; the limit is %d", v.name, len(v.rows), maxMembers)
		return
	}
	seen := map[string]bool{}
	for row := range v.rows {
		name := v.rowName(row)
		if seen[name] {
			r.complain(v.at, "variable %s has %.60q twice", v.name, name)
		}
		seen[name] = true
		// A donor 007 stays text, and a sheet's names always do.
		if number, err := strconv.ParseFloat(name, 64); err == nil && v.sheet == "" && isPlainNumber(number, name) {
			v.values = append(v.values, number)
		} else {
			v.values = append(v.values, name)
		}
	}
}

func isPlainNumber(number float64, text string) bool {
	return number-number == 0 && params.Format(number) == text // neither infinite nor NaN
}

// parseList returns the list that text writes in brackets, or nil.
func parseList(text string) *yaml.Node {
	var document yaml.Node
	if !strings.HasPrefix(text, "[") || yaml.Unmarshal([]byte(text), &document) != nil ||
		document.Content[0].Kind != yaml.SequenceNode || expandedSize(&document, map[*yaml.Node]int{}) > maxNodes {
		return nil
	}
	return document.Content[0]
}
