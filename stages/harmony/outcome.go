package harmony

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gtsne/internal/base/english"
	"gtsne/stages"
)

// noBatch matches the names of batches that stand for a value that is not known.
var noBatch = regexp.MustCompile(`(?i)^[^=]*=\s*(na|n/a|#n/a|<na>|nan|null|none|unknown|unassigned|\?|)\s*$`)

// outcome is what there is to tell of a correction.
type outcome struct {
	*design
	// iterations is the most rounds that a family took.
	iterations int
	unsettled  bool
	// apart names the groups outside the largest family, and unmixed the batches that keep to themselves in their own.
	apart, unmixed []string
	before, after  mixing
	// doubtful marks the groups that were corrected although their make-up is unlike the rest's.
	doubtful []bool
}

func (o outcome) tell(note, warn stages.Printf) {
	for _, name := range o.constant {
		warn("every row has the same %q, so there is no effect of it to remove", name)
	}
	if len(o.groups) == 1 {
		return
	}
	for label, name := range o.labels {
		before, random := o.before.mean(o.design, label)
		after, _ := o.after.mean(o.design, label)
		note("%.0f%% of a row's neighbours were of another %s, and now %.0f%% are; a random mix has %.0f%%",
			100*before, name, 100*after, 100*random)
	}
	if o.iterations > 0 {
		note("%d batches, corrected in %s", len(o.sizes), english.Some(o.iterations, "round"))
	}
	if len(o.apart) > 0 {
		warn("too little in common with the rest to tell a batch effect from other types of cell, so not corrected "+
			"towards it: %s. If the types are the same, --set corrected.force=true corrects all the same",
			brief(o.apart))
	}
	var unlike []string
	for g, doubtful := range o.doubtful {
		if doubtful {
			unlike = append(unlike, o.groupName(g))
		}
	}
	if len(unlike) > 0 {
		warn("corrected, but made up of other populations than the rest: %s. If these were sorted, or are one stage "+
			"of a development, what sets them apart went too; compare the uncorrected map", brief(unlike))
	}
	if len(o.unmixed) > 0 {
		warn("these batches did not mix with the others: %s. They hold other types of cell, or their effect is too "+
			"strong; a higher theta mixes harder", brief(o.unmixed))
	}
	if o.unsettled {
		warn("the correction had not settled after %s; raise iterations", english.Some(o.iterations, "round"))
	}
	if smallest := slices.Min(o.sizes); smallest < smallBatch {
		warn("the batch %s has only %s, so its correction also takes away what sets these apart",
			o.names[slices.Index(o.sizes, smallest)], english.Some(smallest, "row"))
	}
	for batch, name := range o.names {
		if noBatch.MatchString(name) {
			warn("%s, in %s, looks like a missing value but is corrected as one more batch; give these rows their "+
				"batch, or leave them out", name, english.Some(o.sizes[batch], "row"))
		}
	}
}

func brief(names []string) string {
	const most = 6
	if len(names) > most {
		return fmt.Sprintf("%s and %s more", strings.Join(names[:most], ", "), english.Count(len(names)-most))
	}
	return strings.Join(names, ", ")
}
