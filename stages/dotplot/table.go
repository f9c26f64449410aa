package dotplot

import (
	"cmp"
	"context"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/stages"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/markertable"
)

// table holds what the picture shows.
type table struct {
	label, unit string
	groups      labels.Classes
	columns     []figure.DotColumn
	// starts marks the genes at which another group's markers begin.
	starts map[string]bool
}

func tableOf(ctx context.Context, call *stages.Call) (t table, err error) {
	in := call.Inputs
	source := figure.NewSource(in["genes"], in["data"], in["labels"], in["genes"])
	var markers []markertable.Group
	if in["markers"] != nil {
		if t.label, markers, err = telling(in["markers"], call.Params.Int("top")); err != nil {
			return t, err
		}
	}
	if t.label = cmp.Or(call.Params.String("label"), t.label); t.label == "" {
		if source.Default() < 0 {
			return t, fault.Input("no label holds groups of cells; add --leiden, or connect labels")
		}
		t.label = source.Labels[source.Default()].Name
	}
	picked, err := labels.Pick(source.Labels, []string{t.label})
	if err != nil {
		return t, fault.Input("label: the data has %w", err)
	}
	if t.groups = figure.Groups(picked[0]); len(t.groups.Names) > maxGroups {
		return t, fault.Input("%q has %d values, and a dot plot takes at most %d; choose a coarser label",
			t.label, len(t.groups.Names), maxGroups)
	}
	names, err := t.chooseGenes(source, call.Params.Strings("show"), markers)
	if err != nil {
		return t, err
	}
	for some := range slices.Chunk(names, genesPerPass) {
		err := source.Features(ctx, some, nil, func(gene figure.Layer) {
			t.columns, t.unit = append(t.columns, figure.DotsOf(t.groups, gene)), gene.Unit
		})
		if err != nil {
			return t, err
		}
	}
	if len(t.columns) < len(names) {
		drawn := lists.Map(t.columns, func(d figure.DotColumn) string { return d.Gene })
		lost := slices.DeleteFunc(names, func(name string) bool { return slices.Contains(drawn, name) })
		return t, fault.Input("show: %q is not one of the matrix's genes", lost[0])
	}
	return t, nil
}

// telling takes, of each group's best markers, those whose dots differ most in size from the other groups'. The very
// best can be genes that every cell has, such as ribosomal ones.
func telling(markers *arrowio.Artifact, top int) (label string, groups []markertable.Group, err error) {
	const candidates = 10
	label, groups, err = markertable.Top(markers, max(candidates, top))
	for i, group := range groups {
		slices.SortStableFunc(group.Genes, func(a, b markertable.Gene) int {
			return cmp.Compare(b.ShareIn-b.ShareOut, a.ShareIn-a.ShareOut)
		})
		groups[i].Genes = group.Genes[:min(top, len(group.Genes))]
	}
	return label, groups, err
}

// chooseGenes lists each gene once: the asked ones, or else the markers.
func (t *table) chooseGenes(source figure.Source, asked []string, markers []markertable.Group) ([]string, error) {
	var names []string
	add := func(name string) bool {
		fresh := !slices.Contains(names, name)
		if fresh {
			names = append(names, name)
		}
		return fresh
	}
	t.starts = map[string]bool{}
	if len(asked) > 0 {
		known, err := source.Names(asked)
		if err != nil {
			return nil, err
		}
		for _, name := range known {
			add(name)
		}
		markers = nil
	}
	for _, group := range markers {
		before := len(names)
		for _, gene := range group.Genes {
			if add(gene.Name) && len(names) == before+1 && before > 0 {
				t.starts[gene.Name] = true
			}
		}
	}
	switch {
	case len(names) == 0:
		return nil, fault.Input("there are no markers to draw; name some genes in the parameter show")
	case len(names) > maxGenes:
		return nil, fault.Input("a dot plot takes at most %d genes, not %d; lower top", maxGenes, len(names))
	}
	return names, nil
}
