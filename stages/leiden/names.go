package leiden

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/internal/format/artifactfile"
	"gtsne/internal/format/columnar"
	"gtsne/stages"
	"gtsne/stages/internal/labels"
)

const (
	// A cluster is mixed if its commonest name has less than this share of its named rows.
	clearMajority = .75
	// A cluster is new if the earlier table lists its rows less than this many times as often as it does all rows.
	leastOverlap = .25
	// mostListed bounds the clusters that one warning names.
	mostListed = 8
)

// earlier is what a table of ids and names says of the rows at hand.
type earlier struct {
	label string
	// listed marks the rows that the table has, and names holds their names. An empty one is none.
	listed []bool
	names  []string
}

// readEarlier joins the columns of a table to the ids. The names are in the column label, or else the likeliest.
func readEarlier(columns []arrowio.Column, id arrowio.Column, label string) (earlier, error) {
	// known maps each id to its name, once that is found.
	known := make(map[string]*string, id.Len())
	for row := range id.Len() {
		known[id.Text(row)] = nil
	}
	if len(columns) < 2 || columns[0].Len() == 0 {
		return earlier{}, fault.Input("it needs a header, a column of ids and a column of names")
	}
	key := labels.Find(columns, id.Name)
	if key < 0 {
		key = max(0, slices.IndexFunc(columns, func(c arrowio.Column) bool { return columnar.IsIDName(c.Name) }))
	}
	ids := columns[key]
	names, err := namesAmong(slices.Delete(slices.Clone(columns), key, key+1), label)
	if err != nil {
		return earlier{}, err
	}
	for row := range ids.Len() {
		text, name := ids.Text(row), artifactfile.Unguard(names.Text(row))
		if _, ours := known[text]; !ours {
			text = artifactfile.Unguard(text)
		}
		if before, ours := known[text]; before != nil && *before != name {
			return earlier{}, fault.Input("the id %q is both %q and, in row %d, %q; keep one row for each id",
				text, *before, row+1, name)
		} else if ours {
			known[text] = &name
		}
	}
	e := earlier{names.Name, make([]bool, id.Len()), make([]string, id.Len())}
	for row := range e.names {
		if name := known[id.Text(row)]; name != nil {
			e.listed[row], e.names[row] = true, *name
		}
	}
	if !slices.Contains(e.listed, true) {
		return e, fault.Input("none of its ids is in the data: its column %q has %.80q, and the data has ids such as "+
			"%.80q", ids.Name, ids.Text(0), id.Text(0))
	}
	return e, nil
}

func namesAmong(columns []arrowio.Column, label string) (arrowio.Column, error) {
	at := labels.Find(columns, cmp.Or(label, "annotation"))
	if at < 0 && label != "" {
		all := lists.Map(columns, func(c arrowio.Column) string { return c.Name })
		return arrowio.Column{}, fault.Input("it has no column %q%s", label, suggest.Hint(label, all))
	}
	if clusters := labels.Find(columns, labelName); at < 0 && clusters >= 0 {
		if _, named := columns[clusters].Values.([]string); named {
			at = clusters
		}
	}
	if at < 0 && len(columns) > 1 {
		// The sample leads the labels and so wins a tie, but neither it nor its donor or condition names a cell.
		if at = labels.Best(columns); at >= 0 && columns[at].Name == "sample" {
			sample := columns[at]
			columns = slices.DeleteFunc(columns, func(c arrowio.Column) bool { return follows(c, sample) })
			at = labels.Best(columns)
		}
		if at < 0 {
			return arrowio.Column{}, fault.Input("none of its columns looks like names; choose one with " +
				"--set leiden.names_label=NAME")
		}
	}
	return columns[max(0, at)], nil
}

// follows reports whether a column has one value throughout each sample.
func follows(column, sample arrowio.Column) bool {
	of := map[string]string{}
	for row := range column.Len() {
		if value, seen := of[sample.Text(row)]; seen && value != column.Text(row) {
			return false
		}
		of[sample.Text(row)] = column.Text(row)
	}
	return true
}

// census is what the earlier table says of one cluster's rows.
type census struct {
	rows, listed, named int
	votes               map[string]int
}

// ranked returns the names, commonest first.
func (c census) ranked() (names []string) {
	for name := range c.votes {
		names = append(names, name)
	}
	slices.SortFunc(names, func(a, b string) int { return cmp.Or(c.votes[b]-c.votes[a], strings.Compare(a, b)) })
	return names
}

// follow gives each cluster the commonest earlier name of its rows. A new cluster keeps its number.
func (e earlier) follow(found Clusters, note, warn stages.Printf) []string {
	clusters, all := make([]census, found.Count), census{votes: map[string]int{}}
	for c := range clusters {
		clusters[c].votes = map[string]int{}
	}
	for row, c := range found.Of {
		for _, tally := range []*census{&clusters[c], &all} {
			if tally.rows++; e.listed[row] {
				tally.listed++
			}
			if name := e.names[row]; name != "" {
				tally.named++
				tally.votes[name]++
			}
		}
	}
	names := make([]string, found.Count)
	var mixed, fresh, lost []string
	for c, tally := range clusters {
		overlap := float64(tally.listed) / float64(tally.rows) * float64(all.rows) / float64(all.listed)
		if overlap < leastOverlap || 2*tally.named < tally.listed {
			for names[c] = fmt.Sprint(c); all.votes[names[c]] > 0; {
				names[c] = "new " + names[c]
			}
			fresh = append(fresh, fmt.Sprintf("%s (%s of %s named)", names[c], english.Count(tally.named),
				english.Some(tally.rows, "row")))
			continue
		}
		ranked := tally.ranked()
		share := func(place int) float64 { return float64(tally.votes[ranked[place]]) / float64(tally.named) }
		if names[c] = ranked[0]; share(0) < clearMajority {
			mixed = append(mixed, fmt.Sprintf("%d (%.0f%% %q, %.0f%% %q)", c, 100*share(0), ranked[0], 100*share(1),
				ranked[1]))
		}
	}
	for _, name := range all.ranked() {
		if !slices.Contains(names, name) {
			lost = append(lost, fmt.Sprintf("%q (%s)", name, english.Some(all.votes[name], "row")))
		}
	}
	note("the clusters are named after the column %q, which names %s of the %s", e.label, english.Count(all.named),
		english.Some(all.rows, "row"))
	warnOf(warn, "these clusters are mixed, and take their commonest name", mixed)
	warnOf(warn, "these clusters are new or were not named, and keep their number", fresh)
	warnOf(warn, "these names win no cluster, so their rows now go by another", lost)
	return names
}

func warnOf(warn stages.Printf, what string, items []string) {
	if more := len(items) - mostListed; more > 0 {
		items = append(items[:mostListed], fmt.Sprintf("and %s more", english.Count(more)))
	}
	if len(items) > 0 {
		warn("%s: %s", what, strings.Join(items, "; "))
	}
}
