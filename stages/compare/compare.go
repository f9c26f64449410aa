// Package compare has the stages that end a sweep: compare gives a table of its scores, and select its winner.
package compare

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/format/artifactfile"
	"gtsne/internal/run/params"
	"gtsne/stages"
)

// Definition describes the stage compare.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "compare",
		Summary: "List the members of a sweep with their swept values and scores, and mark the best",
		Version: 1,
		Inputs:  inputs(),
		Params:  []stages.Param{byParam()},
		Output:  arrowio.KindTable,
		Memory:  memory,
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			entries, best, err := judge(ctx, call)
			if err != nil {
				return stages.Result{}, err
			}
			table := tableOf(entries, best)
			return stages.Result{Artifact: table}, table.SetExtra(winnerExtra, entries[best].identity)
		},
	}
}

func tableOf(entries []entry, best int) *arrowio.Artifact {
	isBest := make([]bool, len(entries))
	isBest[best] = true
	id := arrowio.Column{Name: "member", Values: lists.Map(entries, func(e entry) string { return e.Name })}
	var scores []arrowio.Column
	for _, name := range scoreNames() {
		column := columnOf(name, lists.Map(entries, func(e entry) any { return scoreOf(e.totals, name) }))
		if slices.Contains(column.Missing, false) || column.Missing == nil {
			scores = append(scores, column)
		}
	}
	scores = append(scores, arrowio.Column{Name: "best", Values: isBest})
	taken := append(scoreNames(), "best", id.Name)
	return &arrowio.Artifact{Kind: arrowio.KindTable, ID: id,
		Labels: append(artifactfile.Distinct(sweptColumns(entries, taken), taken...), scores...)}
}

// sweptColumns names each by its parameter, and by its step too where that alone would not be clear.
func sweptColumns(entries []entry, taken []string) []arrowio.Column {
	all := map[string]any{}
	for _, e := range entries {
		maps.Copy(all, e.swept)
	}
	keys := slices.Sorted(maps.Keys(all))
	return lists.Map(keys, func(key string) arrowio.Column {
		name := shortName(key, keys)
		if slices.Contains(taken, name) {
			name = key
		}
		return columnOf(name, lists.Map(entries, func(e entry) any { return e.swept[key] }))
	})
}

func shortName(key string, keys []string) string {
	short := key[strings.LastIndex(key, ".")+1:]
	namesake := func(other string) bool {
		return other != key && (other == short || strings.HasSuffix(other, "."+short))
	}
	if slices.ContainsFunc(keys, namesake) {
		return key
	}
	return short
}

// columnOf keeps the type of values that are all of one, and else gives text. Nil is missing.
func columnOf(name string, values []any) arrowio.Column {
	column := arrowio.Column{Name: name}
	if missing := lists.Map(values, func(value any) bool { return value == nil }); slices.Contains(missing, true) {
		column.Missing = missing
	}
	if whole, ok := allOf[int](values); ok {
		column.Values = lists.Map(whole, func(n int) int64 { return int64(n) })
	} else if column.Values, ok = allOf[float64](values); ok {
		return column
	} else if column.Values, ok = allOf[bool](values); !ok {
		column.Values = lists.Map(values, textOf)
	}
	return column
}

func allOf[T any](values []any) (typed []T, ok bool) {
	ok = true
	for _, value := range values {
		v, fits := value.(T)
		typed, ok = append(typed, v), ok && (fits || value == nil)
	}
	return typed, ok
}

func textOf(value any) string {
	if value == nil {
		return ""
	}
	return params.Format(value)
}

// nameOf names a member as the runner names its job: map[alpha=5,beta=0].
func nameOf(step string, swept map[string]any) string {
	if len(swept) == 0 {
		return step
	}
	keys := slices.Sorted(maps.Keys(swept))
	return fmt.Sprintf("%s[%s]", step, strings.Join(lists.Map(keys, func(key string) string {
		return shortName(key, keys) + "=" + textOf(swept[key])
	}), ","))
}
