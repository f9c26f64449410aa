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

// bestTradeOff picks the largest KNN x MID x CPD, for which 1% at any scale is worth 1% at another.
// No gain makes up for invented structure, so a map competes only if it is about as whole as the least torn.
func bestTradeOff(entries []entry) int {
	const tornFactor, tornMargin = 1.25, 0.01
	least := slices.Min(lists.Map(entries, func(e entry) float64 { return *e.result.Torn }))
	products := make([]float64, len(entries))
	for i, e := range entries {
		products[i] = e.result.KNN * e.result.MID * max(0, e.result.CPD)
		if *e.result.Torn > tornFactor*least+tornMargin {
			products[i], entries[i].passedOver = -1, true
		}
	}
	return slices.Index(products, slices.Max(products))
}
