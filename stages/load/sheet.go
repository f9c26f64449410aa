package load

import (
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/sheet"
	"gtsne/stages"
	"gtsne/stages/internal/labels"
)

// sources returns the paths to read, and the sample sheet that they come from. A sheet without rows stands for none.
func sources(params stages.Params) ([]string, *sheet.Sheet, error) {
	paths, sheetPath := params.Paths("path"), params.String("samples")
	switch {
	case len(paths) == 0 && sheetPath == "":
		return nil, nil, fault.Input("load needs the parameter path, or a sample sheet as samples")
	case sheetPath == "":
		return paths, &sheet.Sheet{}, nil
	case len(paths) > 0:
		return nil, nil, fault.Input("the sample sheet %s names the inputs, so give no other, such as %s", sheetPath,
			paths[0])
	}
	s, err := sheet.Read(sheetPath)
	if err != nil {
		return nil, nil, err
	}
	return s.Column(sheet.PathColumn), s, nil
}

// sheetLabels returns the sheet's columns beside the names and the paths.
func sheetLabels(s *sheet.Sheet) []string { return s.Columns[min(2, len(s.Columns)):] }

// forFiles returns the patterns of labels as the samples' files must see them, which lack the sheet's columns.
func forFiles(patterns []string, s *sheet.Sheet) (rest []string) {
	for _, pattern := range patterns {
		if slices.Contains(sheetLabels(s), pattern) {
			rest = append(rest, sheet.SampleColumn)
		} else if !slices.Contains(sheetLabels(s), strings.TrimPrefix(pattern, "!")) {
			rest = append(rest, pattern)
		}
	}
	return rest
}

// addSheetLabels gives each row the values of its sample. They stand after the label sample.
func addSheetLabels(a *arrowio.Artifact, s *sheet.Sheet, options Options) error {
	if len(sheetLabels(s)) == 0 {
		return nil
	}
	rows, err := sheetRows(a, s)
	if err != nil {
		return err
	}
	var added []arrowio.Column
	for _, name := range sheetLabels(s) {
		if slices.Contains(options.Labels, "!"+name) {
			continue
		}
		cells := s.Column(name)
		isMissing := func(cell string) bool { return cell == "" || slices.Contains(options.Missing, cell) }
		column := arrowio.Column{Name: name, Values: cells, Missing: lists.Map(cells, isMissing)}.Pick(rows)
		added = append(added, column)
		at := labels.Find(a.Labels, name)
		if at < 0 {
			continue
		}
		if agrees(a.Labels[at], column) {
			a.Labels = slices.Delete(a.Labels, at, at+1)
			continue
		}
		for labels.Find(a.Labels, name) >= 0 || slices.Contains(s.Columns, name) {
			name += "_in_file"
		}
		a.Labels[at].Name = name
		options.Warn("the sheet's %s differs from the files' own, which is kept as %s", column.Name, name)
	}
	a.Labels = slices.Insert(a.Labels, labels.Find(a.Labels, sheet.SampleColumn)+1, added...)
	return nil
}

// sheetRows returns the sheet's row for each row of the data.
func sheetRows(a *arrowio.Artifact, s *sheet.Sheet) ([]int32, error) {
	rowAfter := map[string]int32{}
	for row, name := range s.Column(sheet.SampleColumn) {
		rowAfter[name] = int32(row + 1)
	}
	var rows []int32
	if at := labels.Find(a.Labels, sheet.SampleColumn); at >= 0 {
		names, _ := a.Labels[at].Values.([]string)
		rows = lists.Map(names, func(name string) int32 { return rowAfter[name] - 1 })
	}
	if len(rows) != a.ID.Len() || slices.Contains(rows, -1) {
		return nil, fault.Input("the label sample ties each row to the sample sheet; do not leave it out or replace it")
	}
	return rows, nil
}

// agrees reports whether a says nothing that b does not.
func agrees(a, b arrowio.Column) bool {
	for row := range a.Len() {
		if !a.IsNull(row) && a.Text(row) != b.Text(row) {
			return false
		}
	}
	return true
}
