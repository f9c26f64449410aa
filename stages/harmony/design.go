package harmony

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/numeric/voronoi"
	"gtsne/stages/internal/labels"
)

const (
	rowsPerTask = 1024
	// A label whose batches average fewer rows than this names cells rather than batches.
	fewestRows = 3
)

// design is the regression's: which batches each row is in. The batches of all the labels are numbered in one series.
type design struct {
	rows int
	// names and sizes describe each batch, and label says of which of the labels it is.
	labels []string
	names  []string
	sizes  []int
	label  []int
	// Each of the groups holds the rows that agree in every label, and lists their batches.
	// The label with the most batches comes first.
	groups [][]int
	tasks  []task
	// constant names the labels that have one value, and so no part in the design.
	constant []string
}

// task is some rows of one group.
type task struct {
	group int
	rows  []int32
}

// newDesign takes no labels for one batch.
func newDesign(rows int, batches []arrowio.Column) (*design, error) {
	for _, batch := range batches {
		if err := checkBatches(batch, rows); err != nil {
			return nil, err
		}
	}
	return designOf(rows, batches), nil
}

func designOf(rows int, batches []arrowio.Column) *design {
	type factor struct {
		name string
		labels.Classes
	}
	d, group := &design{rows: rows, groups: [][]int{nil}}, make([]int32, rows)
	var all []factor
	for _, batch := range batches {
		classes := labels.Force(batch)
		if len(classes.Names) == 1 {
			d.constant = append(d.constant, batch.Name)
		}
		classes.Names = lists.Map(classes.Names, func(name string) string { return batch.Name + "=" + name })
		all = append(all, factor{batch.Name, classes})
	}
	if len(all) == 0 {
		one := labels.Classes{Names: []string{"all rows"}, Counts: []int{rows}, Index: make([]int32, rows)}
		all = []factor{{"", one}}
	}
	slices.SortStableFunc(all, func(a, b factor) int { return len(b.Names) - len(a.Names) })
	for label, classes := range all {
		if label > 0 && len(classes.Names) == 1 {
			break
		}
		d.labels = append(d.labels, classes.name)
		var groups [][]int
		split := map[[2]int32]int32{}
		for i, class := range classes.Index {
			part, known := split[[2]int32{group[i], class}]
			if !known {
				part = int32(len(groups))
				split[[2]int32{group[i], class}] = part
				groups = append(groups, append(slices.Clip(d.groups[group[i]]), len(d.sizes)+int(class)))
			}
			group[i] = part
		}
		d.groups = groups
		d.names, d.sizes = append(d.names, classes.Names...), append(d.sizes, classes.Counts...)
		d.label = append(d.label, slices.Repeat([]int{label}, len(classes.Names))...)
	}
	sorted, starts := voronoi.Group(group, len(d.groups))
	for g := range d.groups {
		for part := range slices.Chunk(sorted[starts[g]:starts[g+1]], rowsPerTask) {
			d.tasks = append(d.tasks, task{g, part})
		}
	}
	return d
}

func checkBatches(batch arrowio.Column, rows int) error {
	if batch.Len() != rows {
		return fault.Input("the label %q has %d rows and the data %d", batch.Name, batch.Len(), rows)
	}
	switch classes := labels.Force(batch); {
	case classes.Missing > 0:
		return fault.Input("the label %q is missing in %s, the first in row %d; give every row a batch",
			batch.Name, english.Some(classes.Missing, "row"), slices.Index(classes.Index, -1)+1)
	case len(classes.Names) > max(2, rows/fewestRows):
		return fault.Input("the label %q has %s different values in %s, so it names no batches; "+
			"give one such as the sample or the donor",
			batch.Name, english.Count(len(classes.Names)), english.Some(rows, "row"))
	}
	return nil
}

func (d *design) groupName(group int) string {
	return strings.Join(lists.Pick(d.names, d.groups[group]), " with ")
}

// byBatch adds up one line of the groups' sums, such as their weights, for each batch and for all.
func (d *design) byBatch(groups []sums, line int) (batches [][]float64, all []float64) {
	count := len(groups[0][line])
	batches, all = table(len(d.sizes), count), make([]float64, count)
	for g, group := range groups {
		floats.Add(all, group[line])
		for _, batch := range d.groups[g] {
			floats.Add(batches[batch], group[line])
		}
	}
	return batches, all
}

// share returns a batch's share of all rows.
func (d *design) share(batch int) float64 { return float64(d.sizes[batch]) / float64(d.rows) }

func table(rows, cols int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, rows*cols), cols))
}
