package pseudobulk

import (
	"maps"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/stages"
	"gtsne/stages/internal/labels"
)

// noLabel asks for one row for each sample.
const noLabel = "none"

// groups are the cells that share a sample and a class, in the order of the samples and then of the classes.
type groups struct {
	// of holds each cell's group, or -1, and first each group's first cell.
	of, first []int32
	sizes     []int64
	// keys are the labels that tell the groups apart, and own the others that are the same throughout each sample.
	keys, own []arrowio.Column
}

func findGroups(all []arrowio.Column, sample []string, label string, warn stages.Printf) (*groups, error) {
	keys, err := labels.Pick(all, sample)
	if len(sample) == 0 {
		return nil, fault.Input("sample names no label; name the one that tells the samples apart")
	} else if err != nil {
		return nil, fault.Input("sample: the data has %w; name the label that tells the samples apart, as in "+
			"--set pseudobulk.sample=donor, or give several inputs or a sample sheet", err)
	}
	samples := groupBy(keys)
	var own, varying []arrowio.Column
	for _, column := range all {
		if !samples.agreeOn(column) {
			varying = append(varying, column)
		} else if labels.Find(keys, column.Name) < 0 {
			own = append(own, column)
		}
	}
	if best := labels.Best(varying); label == "" && best >= 0 {
		label = varying[best].Name
	}
	if label != "" && (label != noLabel || labels.Find(all, label) >= 0) && labels.Find(keys, label) < 0 {
		classes, err := labels.Pick(all, []string{label})
		if err != nil {
			return nil, fault.Input("label: the data has %w", err)
		}
		if _, ok := labels.Of(classes[0]); !ok {
			return nil, fault.Input("label: %s is an amount, and has no classes; name one such as cell_type", label)
		}
		keys = append(keys, classes[0])
		own = slices.DeleteFunc(own, func(column arrowio.Column) bool { return column.Name == label })
	}
	g := groupBy(keys)
	g.own = own
	left := int64(len(g.of))
	for _, size := range g.sizes {
		left -= size
	}
	if len(g.sizes) == 0 {
		return nil, fault.Input("no cell has a value for %s", g.names(" and "))
	} else if left > 0 {
		warn("left out %s that have no %s", english.Some(int(left), "cell"), g.names(" or no "))
	}
	return g, nil
}

func groupBy(keys []arrowio.Column) *groups {
	g := &groups{keys: keys, of: make([]int32, keys[0].Len())}
	for _, key := range keys {
		classes := labels.Force(key).Index
		pair := func(cell int) int64 { return int64(g.of[cell])<<32 | int64(classes[cell]) } // negative for a null
		places := map[int64]int32{}
		for cell := range g.of {
			if pair(cell) >= 0 {
				places[pair(cell)] = 0
			}
		}
		for place, present := range slices.Sorted(maps.Keys(places)) {
			places[present] = int32(place)
		}
		g.first, g.sizes = make([]int32, len(places)), make([]int64, len(places))
		for cell := range slices.Backward(g.of) {
			if pair(cell) < 0 {
				g.of[cell] = -1
				continue
			}
			group := places[pair(cell)]
			g.of[cell], g.first[group] = group, int32(cell)
			g.sizes[group]++
		}
	}
	return g
}

// agreeOn reports whether all cells of each group have the same value in a label.
func (g *groups) agreeOn(label arrowio.Column) bool {
	for cell, group := range g.of {
		if group >= 0 && label.Text(cell) != label.Text(int(g.first[group])) {
			return false
		}
	}
	return true
}

func (g *groups) names(separator string) string {
	return strings.Join(lists.Map(g.keys, func(key arrowio.Column) string { return key.Name }), separator)
}

// ids joins each group's keys, as in "ctrl101:B cells".
func (g *groups) ids() arrowio.Column {
	escape := strings.NewReplacer(`\`, `\\`, ":", `\:`)
	return arrowio.Column{Name: "id", Values: lists.Map(g.first, func(cell int32) string {
		text := func(key arrowio.Column) string { return escape.Replace(key.Text(int(cell))) }
		return strings.Join(lists.Map(g.keys, text), ":")
	})}
}
