// Package markers ranks the genes of each group of cells against the rest, by Wilcoxon's rank-sum test.
package markers

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/machine"
	"gtsne/internal/base/suggest"
	"gtsne/internal/ingest/about"
	"gtsne/stages"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/markertable"
)

const mostGroups = 10_000

// Options are the settings of Find.
type Options struct {
	// Label names the label of data that holds the groups. If it is empty, the likeliest is taken.
	Label string
	// Group, if set, is the one value of the label whose markers are wanted.
	Group string
	// Against, if set, is the value of the label that a group is compared with, in place of all other cells.
	Against string
	// Top is how many genes to keep for each group. Zero keeps all.
	Top int
	// Normalized, if set, is what normalize made of data, or its components. All genes are then normalised alike.
	// Without it, raw counts are scaled to 10,000 and logged, and other values are tested as they are.
	Normalized *arrowio.Artifact
	// Note and Warn, if set, receive lines for the user.
	Note, Warn stages.Printf
}

// Find tests every gene of data, a matrix of cells by genes. The result has a row for each group and gene, best first:
// the group as its id, and the labels gene, rank, score, log2_fold_change, p_value, p_adjusted, share_in, share_out
// and auc. Cells whose label is null belong to the rest of every group. The matrix may be a stream.
func Find(ctx context.Context, data *arrowio.Artifact, options Options) (*arrowio.Artifact, error) {
	return find(ctx, data, options, 0)
}

// find fits its passes to a limit on memory, unless that is zero.
func find(ctx context.Context, data *arrowio.Artifact, options Options, limit int64) (*arrowio.Artifact, error) {
	for _, printf := range []*stages.Printf{&options.Note, &options.Warn} {
		if *printf == nil {
			*printf = func(string, ...any) {}
		}
	}
	if data == nil || options.Top < 0 {
		return nil, fault.Input("markers needs data, and top cannot be negative")
	}
	label, classes, err := groupsOf(data, options.Label)
	if err != nil {
		return nil, err
	}
	expression, err := counts.NewExpression(ctx, data, options.Normalized)
	if err != nil {
		return nil, err
	}
	tested, against, err := chooseGroups(label.Name, classes, options)
	if err != nil {
		return nil, err
	}
	if len(tested) == 0 || classes.Counts[0] == label.Len() {
		options.Warn("all cells are in one group of %q, so there are no markers", label.Name)
		return markertable.Artifact(label, nil, nil)
	}
	header := data.Header()
	purpose := english.Some(len(tested), "group") + " (take fewer, or list fewer genes with --set markers.top=50)"
	if err := machine.Claim(ctx, tableBytes(len(tested), header.Cols, options.Top), purpose); err != nil {
		return nil, err
	}
	t := tester{names: data.Features, top: options.Top, unlog: inverse(expression.About, options.Warn)}
	if t.names == nil {
		t.names = lists.Map(counts.AllGenes(header.Cols), func(j int32) string { return fmt.Sprint(j + 1) })
	}
	// Against the rest, all groups share one ranking of the cells. Against a group, each pair needs its own.
	together, rest := len(tested), "the rest"
	if against >= 0 {
		together, rest = 1, fmt.Sprintf("%q", options.Against)
	}
	var groups [][]markertable.Gene
	for some := range slices.Chunk(tested, together) {
		groupOf, sizes := regroup(classes, some, against)
		ranks, err := rankSums(ctx, data.Values, header.Stored, expression, groupOf, len(sizes), room(header, limit))
		if err != nil {
			return nil, err
		}
		genes, err := t.test(ctx, ranks, sizes)
		if err != nil {
			return nil, err
		}
		groups = append(groups, genes...)
	}
	values := expression.About.Values()
	if unit := expression.Unit(); unit != "" {
		values = unit + " values"
	}
	options.Note("tested %s in %s of %q against %s, on %s", english.Some(header.Cols, "gene"),
		english.Some(len(groups), "group"), label.Name, rest, values)
	examples := make([]int32, len(classes.Names))
	for i, class := range classes.Index {
		if class >= 0 {
			examples[class] = int32(i)
		}
	}
	return markertable.Artifact(label, lists.Map(tested, func(class int32) int32 { return examples[class] }), groups)
}

// chooseGroups returns the classes to test, and the one to test them against, or -1 for the rest.
func chooseGroups(label string, classes labels.Classes, options Options) (tested []int32, against int32, err error) {
	for _, name := range []string{options.Group, options.Against} {
		if name != "" && !slices.Contains(classes.Names, name) {
			return nil, 0, fault.Input("the label %q has no group %q%s", label, name, suggest.Hint(name, classes.Names))
		}
	}
	if options.Group != "" && options.Group == options.Against {
		return nil, 0, fault.Input("group and against are both %q; name two groups", options.Group)
	}
	against = -1
	for class, name := range classes.Names {
		if name != "" && name == options.Against {
			against = int32(class)
		} else if options.Group == "" || name == options.Group {
			tested = append(tested, int32(class))
		}
	}
	return tested, against, nil
}

// regroup numbers the tested classes from 0. The other cells that take part form a last group, and the rest get -1.
func regroup(classes labels.Classes, tested []int32, against int32) (groupOf []int32, sizes []int) {
	others := int32(len(tested))
	// The place of a null comes first.
	places := slices.Repeat([]int32{others}, 1+len(classes.Names))
	if against >= 0 {
		places = slices.Repeat([]int32{-1}, len(places))
		places[1+against] = others
	}
	for place, class := range tested {
		places[1+class] = int32(place)
	}
	groupOf, sizes = lists.Map(classes.Index, func(class int32) int32 { return places[1+class] }), make([]int, others+1)
	for _, group := range groupOf {
		if group >= 0 {
			sizes[group]++
		}
	}
	return groupOf, sizes
}

func groupsOf(data *arrowio.Artifact, name string) (label arrowio.Column, classes labels.Classes, err error) {
	at := labels.Find(data.Labels, name)
	if name == "" {
		at = labels.Best(data.Labels)
	}
	switch {
	case at < 0 && name == "":
		return label, classes, fault.Input("the data has no groups to find markers of (%s); cluster it with "+
			"--leiden, or name a label with --set markers.label=NAME", labels.Names(data.Labels))
	case at < 0:
		known := lists.Map(data.Labels, func(label arrowio.Column) string { return label.Name })
		return label, classes, fault.Input("the data has no label %q%s", name, suggest.Hint(name, known))
	}
	label = data.Labels[at]
	classes = labels.Force(label)
	if count := len(classes.Names); count > min(mostGroups, max(2, label.Len()/2)) {
		err = fault.Input("label %q has %s values among %s cells, too many for groups; name another, or lower "+
			"the resolution", label.Name, english.Count(count), english.Count(label.Len()))
	}
	return label, classes, err
}

// inverse returns what takes a mean of the tested values back to the scale on which a fold change means something.
func inverse(values about.Description, warn stages.Printf) func(float64) float64 {
	switch values.Scale {
	case about.Unknown:
		return func(mean float64) float64 { return mean }
	case about.ZScores:
		warn("the values are z-scores, so there are no fold changes, and the shares are not those of the cells that " +
			"express a gene; test the counts or their logarithms")
	case about.Coordinates:
		warn("the columns are %s, not genes, so there are no fold changes; test the counts or their logarithms",
			values.Values())
	}
	if unlog := values.Unlog(); unlog != nil {
		return unlog
	}
	return func(float64) float64 { return math.NaN() }
}
