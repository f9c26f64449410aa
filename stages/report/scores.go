package report

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/matrix"
	"gtsne/stages/internal/score"
)

// scoreAll gives each entry its result, from options.Scores or else taken here in the same way.
// The last entry is the baseline.
func scoreAll(ctx context.Context, entries []entry, data *arrowio.Artifact, reference *matrix.Dense,
	columns []arrowio.Column, options Options) (score.Method, error) {
	records := map[string]score.Record{}
	for _, artifact := range slices.Backward(options.Scores) {
		record, err := score.RecordOf(artifact)
		if err != nil {
			return score.Method{}, err
		}
		records[record.Fingerprint] = record
	}
	var method score.Method
	var lacking []*entry
	for i := range entries {
		e := &entries[i]
		if e.result != nil {
			continue
		}
		record, found := records[score.Fingerprint(e.points)]
		if found && method.Rows == 0 && record.Method.Rows == reference.Rows {
			method = record.Method
		}
		// Scores that were taken in different ways cannot be compared, and old ones lack some.
		if !found || !reflect.DeepEqual(record.Method, method) || method.MIDRows == 0 {
			lacking = append(lacking, e)
			continue
		}
		e.result = &record.Map
		if baseline := &entries[len(entries)-1]; e != baseline && e.points.Cols == baseline.points.Cols {
			baseline.result = &record.Baseline
		}
	}
	if lacking == nil {
		return method, nil
	}
	label := "auto"
	if method.Rows > 0 {
		label = cmp.Or(method.Label, "none")
	}
	how, err := score.Choose(data, columns, label, method.Batch)
	if err != nil { // the scores were taken with a label that the report was not given
		how, err = score.Choose(data, columns, "none", nil)
	}
	if err != nil {
		return method, err
	}
	how.Sample, how.Progress = method.KNNRows, options.Progress
	maps := lists.Map(lacking, func(e *entry) *matrix.Dense { return e.points })
	results, method, err := score.Maps(ctx, reference, maps, how)
	for i := range results {
		lacking[i].result = &results[i]
	}
	return method, err
}

// bestTradeOff returns the entry that gets the star, and marks those that are too torn to compete.
func bestTradeOff(entries []entry) int {
	best, passedOver := score.Best(lists.Map(entries, func(e entry) score.Totals { return e.result.Totals }))
	for i := range entries {
		entries[i].passedOver = passedOver[i]
	}
	return best
}
