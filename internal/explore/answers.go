package explore

import (
	"fmt"
	"slices"
	"strconv"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/stages/markers"
)

const listedMarkers = 50

type object = map[string]any

// selection has a bit for each cell of a map, from the low bit of the first byte on.
type selection []byte

func (s selection) has(row int) bool { return s[row/8]>>(row%8)&1 == 1 }

func (s selection) check(rows int) error {
	if len(s) != (rows+7)/8 {
		return fault.Input("the selection is not one of this map's cells; load the page again")
	}
	return nil
}

// among returns the selected ones of a map's ids.
func (s selection) among(ids arrowio.Column) (arrowio.Column, error) {
	if err := s.check(ids.Len()); err != nil {
		return ids, err
	}
	var rows []int32
	for row := range ids.Len() {
		if s.has(row) {
			rows = append(rows, int32(row))
		}
	}
	return ids.Pick(rows), nil
}

func (e exchange) showPage() error {
	names, err := e.namesNow()
	if err != nil {
		return err
	}
	var trail []object
	for v := e.of; v != nil; v = v.parent {
		trail = slices.Insert(trail, 0, object{"id": v.id, "title": v.title})
	}
	page, err := e.page.Page(e.stem, object{
		"base": e.base, "id": e.of.id, "trail": trail, "settings": e.settings, "warnings": e.warnings,
		"label": nameLabel, "names": names, "namesFile": e.names.path,
	})
	if err != nil {
		return err
	}
	e.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = e.w.Write(page)
	return nil
}

func (e exchange) namesNow() (object, error) {
	column, version, err := e.names.of(e.ids)
	if err != nil {
		return nil, err
	}
	colors, spots := e.page.Label(column)
	return object{"version": version, "label": colors, "spots": spots}, nil
}

// isUpToDate reports whether a page only asks for names later than the latest. That must not bring its map back into
// memory, or two tabs could take turns at it.
func (e exchange) isUpToDate() bool {
	after, err := strconv.Atoi(e.r.URL.Query().Get("after"))
	return err == nil && e.names.isAtVersion(after)
}

func (e exchange) laterNames() error {
	names, err := e.namesNow()
	if err != nil {
		return err
	}
	return e.send(names)
}

func (e exchange) name(q struct {
	Cells selection
	Name  string
}) (any, error) {
	ids, err := q.Cells.among(e.ids)
	if err != nil {
		return nil, err
	}
	change, err := e.names.give(ids, q.Name)
	if err != nil {
		return nil, err
	}
	names, err := e.namesNow()
	return object{"change": change, "count": ids.Len(), "names": names}, err
}

func (e exchange) undo(q struct{ Change int }) (any, error) {
	undone, kept, err := e.names.undo(q.Change)
	if err != nil {
		return nil, err
	}
	names, err := e.namesNow()
	return object{"count": undone, "kept": kept, "names": names}, err
}

func (e exchange) gene(q struct{ Name string }) (any, error) { return e.page.Gene(e.ctx, q.Name) }

func (e exchange) dots(q dotPlot) (any, error) {
	const mostGenes = 1000
	if len(q.Genes) > mostGenes {
		return nil, fault.Input("a dot plot has at most %d genes", mostGenes)
	}
	names, _, err := e.names.of(e.ids)
	if err != nil {
		return nil, err
	}
	return e.page.Dots(e.ctx, q.Label, q.Genes, names)
}

// markers tests a selection against another, or else against the rest. Cells that are in both take no part.
func (e exchange) markers(q struct{ Cells, Against selection }) (any, error) {
	const fewestCells = 3
	rows := e.ids.Len()
	if err := q.Cells.check(rows); err != nil {
		return nil, err
	}
	if err := q.Against.check(rows); err != nil && q.Against != nil {
		return nil, err
	}
	sides, sizes, shared := make([]string, rows), map[string]int{}, 0
	for row := range sides {
		first := q.Cells.has(row)
		switch second := q.Against == nil && !first || q.Against != nil && q.Against.has(row); {
		case first && second:
			shared++
		case first:
			sides[row] = "first"
		case second:
			sides[row] = "second"
		}
		sizes[sides[row]]++
	}
	switch {
	case e.genes == nil:
		return object{"refusal": "The input has no features, and so no markers."}, nil
	case min(sizes["first"], sizes["second"]) < fewestCells:
		return object{"refusal": fmt.Sprintf("Markers need at least %d cells on each side that are not on the other.",
			fewestCells)}, nil
	}
	release, err := e.testing.take(e.ctx)
	if err != nil {
		return nil, err
	}
	defer release()
	data := *e.genes
	data.Labels = []arrowio.Column{nameColumn(sides)}
	table, err := markers.Find(e.ctx, &data, markers.Options{
		Label: nameLabel, Group: "first", Against: "second", Normalized: e.normalized,
	})
	if err != nil {
		return nil, err
	}
	higher, lower, err := e.page.Markers(table, listedMarkers)
	return object{"higher": higher, "lower": lower, "shared": shared}, err
}

func (e exchange) copyCommand(shown screen) (any, error) {
	if err := e.checkScreen(shown); err != nil {
		return nil, err
	}
	return e.command(e.of, shown)
}

func (e exchange) pipeline(shown screen) (any, error) {
	if err := e.checkScreen(shown); err != nil {
		return nil, err
	}
	path, err := e.savePipeline(e.of, shown)
	return object{"file": path, "command": e.config.Shell("gtsne", "run", path)}, err
}

// checkScreen lets no text of the page's into a command or a pipeline, but the names of the data's labels and genes.
func (e exchange) checkScreen(shown screen) error {
	for _, name := range append([]string{shown.Color, shown.Split, shown.Dots.Label}, shown.Dots.Genes...) {
		if name != "" && !e.page.Has(name) {
			return fault.Input("the data has no label or gene %.60q", name)
		}
	}
	return nil
}
