package compare

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/coordinates"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/score"
)

const (
	// tradeOff is the report's rule.
	tradeOff = "trade-off"
	// winnerExtra holds the identity of the winner in compare's table.
	winnerExtra = "winner"
)

// The lowest wins of faults. The scores of labels need no reference, so they hold between maps of different data.
var (
	faults      = []string{"false_gaps", "torn"}
	labelScores = []string{"batch_mixing", "label_agreement"}
)

// identity tells a member of a sweep from the others. It is stored in artifacts, so its JSON form cannot change.
type identity struct {
	Name        string            `json:"name"`
	Fingerprint string            `json:"fingerprint"`
	Swept       map[string]string `json:"swept"`
}

// entry is a member with its scores.
type entry struct {
	identity
	swept  map[string]any
	totals score.Totals
}

func newEntry(step string, swept map[string]any, fingerprint string, totals score.Totals) entry {
	e := entry{identity{nameOf(step, swept), fingerprint, map[string]string{}}, swept, totals}
	for key, value := range swept {
		e.Swept[key] = textOf(value)
	}
	return e
}

func inputs() []stages.Input {
	return []stages.Input{
		{Name: "map", Help: "the maps of a sweep, or of several steps", Kinds: []arrowio.Kind{arrowio.KindMap},
			Gather: true, OwnRows: true, Optional: true},
		{Name: "scores", Help: "the maps' scores", Kinds: []arrowio.Kind{arrowio.KindScores},
			Gather: true, OwnRows: true, Optional: true},
		{Name: "data", Help: "what the maps were made from, to score them if there are no scores; if it is swept, " +
			"as by sample, each of its members has its own winner", Optional: true,
			Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents}},
	}
}

func byParam() stages.Param {
	return stages.Param{Name: "by", Type: stages.Choice, Default: tradeOff,
		Choices: append([]string{tradeOff}, scoreNames()...),
		Help: "what decides: the report's rule, or one score; of " + strings.Join(faults, " and ") +
			", the lowest wins"}
}

func memory(_ stages.Params, inputs map[string]arrowio.Header) int64 {
	if _, scored := inputs["scores"]; scored {
		return 0
	}
	return score.Memory(inputs["data"], 4)
}

// scoreNames returns the JSON names of the totals.
func scoreNames() []string {
	return lists.Map(reflect.VisibleFields(reflect.TypeFor[score.Totals]()), func(field reflect.StructField) string {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		return name
	})
}

// scoreOf returns an int or a float64, or nil for a score that does not apply.
func scoreOf(totals score.Totals, name string) any {
	value := reflect.Indirect(reflect.ValueOf(totals).Field(slices.Index(scoreNames(), name)))
	if !value.IsValid() {
		return nil
	}
	return value.Interface()
}

// judge returns the members with their scores, and the place of the winner. Of equals, the first wins.
func judge(ctx context.Context, call *stages.Call) (entries []entry, best int, err error) {
	switch {
	case call.Members["scores"] != nil:
		entries, err = scored(call)
	case call.Members["map"] != nil && call.Inputs["data"] != nil:
		entries, err = scoreMaps(ctx, call)
	default:
		err = fault.Input("there is nothing to judge by; give the input scores, or the inputs map and data")
	}
	if err != nil {
		return nil, 0, err
	}
	by := call.Params.String("by")
	if best, err = winner(entries, by); err == nil {
		call.Note("best of %d by %s: %s, with %s", len(entries), by, entries[best].Name, entries[best].totals.Brief())
	}
	return entries, best, err
}

func winner(entries []entry, by string) (best int, err error) {
	if by == tradeOff {
		best, _ = score.Best(lists.Map(entries, func(e entry) score.Totals { return e.totals }))
		return best, nil
	}
	values := make([]float64, len(entries))
	for i, e := range entries {
		value := stages.Params{by: scoreOf(e.totals, by)}
		if !value.Has(by) {
			return 0, fault.Input("%s has no score %s; give evaluate the label or the batch that it needs", e.Name, by)
		}
		values[i] = value.Float(by)
	}
	if slices.Contains(faults, by) {
		return slices.Index(values, slices.Min(values)), nil
	}
	return slices.Index(values, slices.Max(values)), nil
}

func fingerprint(m stages.Member) string { return score.Fingerprint(matrix.ToDense(m.Artifact.Values)) }

// scored has an entry for each member of scores. With maps, it has only theirs, under their names.
func scored(call *stages.Call) (entries []entry, err error) {
	given := call.Members["map"]
	prints, found := lists.Map(given, fingerprint), make([]bool, len(given))
	var records []score.Record
	for _, member := range call.Members["scores"] {
		record, err := score.RecordOf(member.Artifact)
		if err != nil {
			return nil, err
		}
		before := len(entries)
		if given == nil {
			entries = append(entries, newEntry(member.Step, member.Swept, record.Fingerprint, record.Map.Totals))
		}
		own := newEntry(member.Step, member.Swept, "", score.Totals{})
		for i, m := range given {
			if prints[i] != record.Fingerprint || !own.agreesWith(m) {
				continue
			}
			swept := map[string]any{}
			maps.Copy(swept, m.Swept)
			maps.Copy(swept, member.Swept)
			e := newEntry(m.Step, swept, record.Fingerprint, record.Map.Totals)
			// Steps that give the same map have each other's scores too.
			if found[i] = true; !slices.ContainsFunc(entries, func(other entry) bool { return other.Name == e.Name }) {
				entries = append(entries, e)
			}
		}
		if len(entries) > before {
			records = append(records, record)
		}
	}
	if at := slices.Index(found, false); at >= 0 {
		return nil, fault.Input("none of the scores is of %s; give scores a step that evaluates it",
			nameOf(given[at].Step, given[at].Swept))
	}
	if doubt := difference(records, call.Params.String("by")); doubt != "" {
		call.Warn("the members were judged %s, so the best may only have had the easiest test; evaluate all against "+
			"one step's data, or give this step that input too, for a winner within each", doubt)
	}
	return entries, nil
}

// difference says how the records were not taken alike, as far as that bears on a score.
func difference(records []score.Record, by string) string {
	first := records[0]
	for _, r := range records[1:] {
		switch {
		case r.Method.Rows != first.Method.Rows:
			return "on different rows"
		case slices.Contains(labelScores, by):
		// The baseline is a function of the data alone, and of the map's dimensions.
		case r.Baseline.KNN != first.Baseline.KNN || r.Baseline.CPD != first.Baseline.CPD:
			return "against different data or in different dimensions"
		}
	}
	return ""
}

// scoreMaps scores the maps as the report does.
func scoreMaps(ctx context.Context, call *stages.Call) (entries []entry, err error) {
	data, members := call.Inputs["data"], call.Members["map"]
	counts.WarnIfRaw(data, call.Warn)
	var points []*matrix.Dense
	for _, member := range members {
		m, err := coordinates.Of(member.Artifact, data, call.Note)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", nameOf(member.Step, member.Swept), err)
		}
		points = append(points, m.Points)
	}
	options, err := score.Choose(data, data.Labels, "auto", nil)
	if err != nil {
		return nil, err
	}
	reference, err := score.ReferenceOf(ctx, data)
	if err != nil {
		return nil, err
	}
	options.Progress = call.Progress
	results, _, err := score.Maps(ctx, reference, points, options)
	for i, result := range results {
		entries = append(entries, newEntry(members[i].Step, members[i].Swept, fingerprint(members[i]), result.Totals))
	}
	return entries, err
}

// agreesWith reports whether a member has the same value on every axis that both have.
func (id identity) agreesWith(member stages.Member) bool {
	for key, value := range member.Swept {
		if own, shared := id.Swept[key]; shared && own != textOf(value) {
			return false
		}
	}
	return true
}
