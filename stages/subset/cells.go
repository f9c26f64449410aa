package subset

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/text/unicode/norm"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/format/artifactfile"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/sheet"
	"gtsne/stages"
)

// list is one column of a file, held against the data's ids.
type list struct {
	// named is set if its header is the id's name, or a usual one for ids.
	named   bool
	found   map[string]bool
	unknown []string
}

// listed marks the rows whose ids are in a file: one a line, or in a column of a table.
func listed(ctx context.Context, id arrowio.Column, path string, warn stages.Printf) ([]bool, error) {
	columns, err := readColumns(ctx, path)
	if err != nil {
		return nil, err
	}
	known := make(map[string]bool, id.Len())
	for row := range id.Len() {
		known[plain(id.Text(row))] = true
	}
	chosen, err := choose(columns, id, known)
	if err != nil {
		return nil, fault.Input("cells: %s: %w", path, err)
	}
	if n := len(chosen.unknown); n > 0 {
		warn("cells: the data lacks %s of the %s listed, such as %.80q", english.Count(n),
			english.Some(n+len(chosen.found), "id"), chosen.unknown[0])
	}
	marks, marked := make([]bool, id.Len()), 0
	for row := range marks {
		if marks[row] = chosen.found[plain(id.Text(row))]; marks[row] {
			marked++
		}
	}
	if marked > len(chosen.found) {
		warn("cells: the data repeats ids, so %s stand for %s", english.Some(len(chosen.found), "id"),
			english.Some(marked, "row"))
	}
	return marks, nil
}

// plain undoes what saving does to an id: the apostrophe before a formula, and macOS's way of writing accents.
func plain(id string) string { return norm.NFC.String(artifactfile.Unguard(id)) }

func readColumns(ctx context.Context, path string) ([][]string, error) {
	columns, err := sheet.ReadLists(path)
	if err == nil {
		return columns, nil
	} else if !errors.Is(err, sheet.ErrNotText) {
		return nil, fault.Input("cells: %s: %w", path, err)
	}
	typed, err := arrowio.ReadColumns(ctx, path)
	for _, column := range typed {
		cells := []string{column.Name}
		for row := range column.Len() {
			if cell := column.Text(row); cell != "" {
				cells = append(cells, cell)
			}
		}
		columns = append(columns, cells)
	}
	return columns, err
}

// choose finds the column of ids. Where ids are numbers, clusters or row numbers can pass for them, so it does not
// guess between columns that differ.
func choose(columns [][]string, id arrowio.Column, known map[string]bool) (list, error) {
	var candidates []list
	example := ""
	for _, cells := range columns {
		if l := match(cells, id.Name, known); len(l.found) > 0 {
			candidates = append(candidates, l)
		} else if len(l.unknown) > 0 && example == "" {
			example = l.unknown[len(l.unknown)-1]
		}
	}
	if slices.ContainsFunc(candidates, func(l list) bool { return l.named }) {
		candidates = slices.DeleteFunc(candidates, func(l list) bool { return !l.named })
	}
	switch {
	case len(candidates) == 0 && example == "":
		return list{}, errors.New("it lists no ids")
	case len(candidates) == 0:
		return list{}, fmt.Errorf("none of its ids is in the data: it has %.80q, and the data has ids such as %.80q",
			example, id.Text(0))
	}
	slices.SortStableFunc(candidates, func(a, b list) int { return len(b.found) - len(a.found) })
	for _, other := range candidates[1:] {
		for cell := range other.found {
			if !candidates[0].found[cell] {
				return list{}, fmt.Errorf("several of its columns hold ids of the data; give one id a line, "+
					"or name the column that you mean %q", id.Name)
			}
		}
	}
	return candidates[0], nil
}

func match(cells []string, idName string, known map[string]bool) list {
	l := list{found: map[string]bool{}}
	for at, cell := range cells {
		cell = plain(cell)
		isHeader := len(l.found) == 0 && (cell == idName || columnar.IsIDName(cell))
		switch {
		case isHeader && (at == 0 && cell == idName || !known[cell]):
			l.named, l.unknown = true, nil
		case known[cell]:
			l.found[cell] = true
		case at > 0 || cell != "x": // R's name for a vector
			l.unknown = append(l.unknown, cell)
		}
	}
	return l
}
