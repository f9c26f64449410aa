// Package coordinates takes a map out of an artifact: one that gtsne made, or a user's own table.
package coordinates

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/matrix"
)

// Kinds are the kinds of artifact that can stand for a map.
func Kinds() []arrowio.Kind {
	return []arrowio.Kind{arrowio.KindMap, arrowio.KindMatrix, arrowio.KindComponents}
}

// Map is a set of points and the names of its axes.
type Map struct {
	Points *matrix.Dense
	Axes   []string
}

// Of returns the coordinates in a, in the row order of data, which may be nil. Of components it takes the first two.
// It tells note which columns it took from a table.
func Of(a, data *arrowio.Artifact, note func(string, ...any)) (Map, error) {
	if a.Values == nil {
		return Map{}, fault.Input("the map holds no coordinates")
	}
	rows, cols := a.Values.Shape()
	if cols < 2 {
		return Map{}, fault.Input("the map has %d column of coordinates, and needs at least 2", cols)
	}
	columns, axes := axesOf(a, cols)
	if a.Kind == arrowio.KindMatrix && len(columns) <= 3 {
		note("the map's coordinates are the columns %s", strings.Join(axes, ", "))
	}
	order, err := matchRows(a, data)
	if err != nil {
		return Map{}, err
	}
	points, row := matrix.NewDense(rows, len(columns)), make([]float32, cols)
	for i := range rows {
		from := i
		if order != nil {
			from = order[i]
		}
		a.Values.CopyRow(row, from)
		for j, column := range columns {
			points.Row(i)[j] = row[column]
		}
	}
	return Map{Points: points, Axes: axes}, nil
}

// Visible is Of for a picture: of more than three columns it keeps the first two.
func Visible(a, data *arrowio.Artifact, note func(string, ...any)) (Map, error) {
	m, err := Of(a, data, note)
	if err != nil || m.Points.Cols <= 3 {
		return m, err
	}
	note("the map has %d columns; the first two are shown", m.Points.Cols)
	return Map{Points: Leading(m.Points, 2), Axes: m.Axes[:2]}, nil
}

// Leading copies the first columns of x, with zeros for any that it lacks.
func Leading(x *matrix.Dense, cols int) *matrix.Dense {
	out := matrix.NewDense(x.Rows, cols)
	for i := range x.Rows {
		copy(out.Row(i), x.Row(i))
	}
	return out
}

// CheckFinite refuses a map with a NaN or an infinity.
func CheckFinite(points *matrix.Dense) error {
	for at, value := range points.Data {
		if v := float64(value); math.IsNaN(v) || math.IsInf(v, 0) {
			return fault.Input("row %d of the map has the coordinate %v; drop the row or fill it", at/points.Cols+1,
				value)
		}
	}
	return nil
}

// Labels returns the labels of data, then those of the map that data lacks, all in the row order of data.
func Labels(a, data *arrowio.Artifact) []arrowio.Column {
	if data == nil {
		return a.Labels
	}
	labels := slices.Clone(data.Labels)
	order, err := matchRows(a, data)
	if err != nil {
		return labels
	}
	for _, label := range a.Labels {
		if !slices.ContainsFunc(labels, func(c arrowio.Column) bool { return c.Name == label.Name }) {
			labels = append(labels, Take(label, order))
		}
	}
	return labels
}

// Take returns the given rows of a column, or the column itself if rows is nil.
func Take(c arrowio.Column, rows []int) arrowio.Column {
	if rows == nil {
		return c
	}
	switch values := c.Values.(type) {
	case []string:
		c.Values = take(values, rows)
	case []int64:
		c.Values = take(values, rows)
	case []float64:
		c.Values = take(values, rows)
	case []bool:
		c.Values = take(values, rows)
	}
	if c.Missing != nil {
		c.Missing = take(c.Missing, rows)
	}
	return c
}

// TakeRows returns the given rows of x, or x itself if rows is nil.
func TakeRows(x *matrix.Dense, rows []int) *matrix.Dense {
	if rows == nil {
		return x
	}
	out := matrix.NewDense(len(rows), x.Cols)
	for i, row := range rows {
		copy(out.Row(i), x.Row(row))
	}
	return out
}

func take[T any](values []T, rows []int) []T {
	out := make([]T, len(rows))
	for i, row := range rows {
		out[i] = values[row]
	}
	return out
}

func axesOf(a *arrowio.Artifact, cols int) (columns []int, names []string) {
	prefix := "column "
	switch a.Kind {
	case arrowio.KindMap:
		prefix = "GTSNE "
	case arrowio.KindComponents:
		prefix, cols = "PC ", 2
	default:
		columns = series(a.Features)
	}
	if columns == nil {
		for j := range cols {
			columns = append(columns, j)
		}
	}
	for _, j := range columns {
		if a.Kind == arrowio.KindMatrix && a.Features != nil {
			names = append(names, a.Features[j])
		} else {
			names = append(names, prefix+strconv.Itoa(j+1))
		}
	}
	return columns, names
}

var axisName = regexp.MustCompile(`^(.*?)\d+$|^(|.*[_. -])[xyzXYZ]$`)

// series finds the first run of names such as UMAP_1, UMAP_2 or x, y, so that a numeric label is not taken for an axis.
func series(names []string) []int {
	var stems []string
	members := map[string][]int{}
	for j, name := range names {
		if match := axisName.FindStringSubmatch(name); match != nil {
			stem := match[1] + match[2]
			stems, members[stem] = append(stems, stem), append(members[stem], j)
		}
	}
	for _, stem := range stems {
		if len(members[stem]) >= 2 {
			return members[stem]
		}
	}
	return nil
}

// matchRows returns the map's row for each row of data, or nil where the order is already the same.
func matchRows(a, data *arrowio.Artifact) ([]int, error) {
	if data == nil {
		return nil, nil
	}
	rows := data.ID.Len()
	if a.ID.Len() != rows {
		return nil, fault.Input("the map has %d rows and the data %d; give the map of this data", a.ID.Len(), rows)
	}
	same := 0
	for same < rows && a.ID.Text(same) == data.ID.Text(same) {
		same++
	}
	// A table with no ids can only go by position, unless it is a map of other data.
	if same == rows || a.Numbered && a.Kind == arrowio.KindMatrix {
		return nil, nil
	}
	position := make(map[string]int, rows)
	for i := range rows {
		position[a.ID.Text(i)] = i
	}
	order := make([]int, rows)
	for i := range order {
		id := data.ID.Text(i)
		at, found := position[id]
		if !found {
			return nil, fault.Input("row %d of the data (%q) has no row of its own in the map, whose ids are in "+
				"column %q; give the map of this data, or name the id columns with id", i+1, id, a.ID.Name)
		}
		order[i] = at
		delete(position, id)
	}
	return order, nil
}
