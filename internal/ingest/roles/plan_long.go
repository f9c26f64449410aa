package roles

import (
	"context"
	"errors"
	"regexp"
	"slices"

	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/tabular"
)

// The usual names of a long table's three columns.
var (
	longID = regexp.MustCompile(`(?i)^(soma_dim_0|(cell|obs|sample|row)[_. ]?(id|idx|index|name)?|` +
		`(cell_)?barcode|id|i|var1)$`)
	longFeature = regexp.MustCompile(`(?i)^(soma_dim_1|(gene|feature|var|col|column)[_. ]?` +
		`(id|idx|index|name|symbol)?|variable|symbol|name|key|j|var2)$`)
	longValue = regexp.MustCompile(`(?i)^(soma_data|values?|counts?|umis?|umi_counts?|expr|expression|data|freq)$`)
)

// planLong returns nil for a table that is not long.
func (p *planner) planLong(ctx context.Context) (*Plan, error) {
	src := p.src
	if len(src.Fields) > maxNumericLabels && p.Layout != "long" {
		return nil, nil
	}
	plan := &Plan{Layout: Long, ID: p.id}
	free := func(i int, f columnar.Field) bool {
		return job.IsFlat(f) && i != plan.ID && !slices.Contains(plan.Features, i) && !tabular.IsUnnamed(f.Name) &&
			p.asLabel[i] != naming.ByName && p.asFeature[i] != naming.Excluded
	}
	find := func(test func(i int, f columnar.Field) bool) []int {
		return p.where(func(i int, f columnar.Field) bool { return free(i, f) && test(i, f) })
	}
	isKey := func(f columnar.Field) bool { return f.Type == columnar.Int || f.Type == columnar.Text }
	named := func(names *regexp.Regexp) []int {
		return find(func(_ int, f columnar.Field) bool { return isKey(f) && names.MatchString(f.Name) })
	}
	firstOf := func(lists ...[]int) int { return append(slices.Concat(lists...), -1)[0] }
	texts := func() []int {
		return find(func(_ int, f columnar.Field) bool { return f.Type == columnar.Text || f.Category })
	}
	// Told that the table is long, take its columns in order where their names say nothing.
	anyKeys := func() []int {
		return find(func(_ int, f columnar.Field) bool { return p.Layout == "long" && isKey(f) })
	}

	feature := -1
	listed := find(func(i int, _ columnar.Field) bool { return p.asFeature[i].Chosen() })
	if len(listed) == 2 {
		first, second := src.Fields[listed[0]], src.Fields[listed[1]]
		if first.Type == columnar.Float || !second.Numeric() ||
			first.Numeric() && second.Type == columnar.Int && p.Features[0] == second.Name {
			slices.Reverse(listed)
		}
		key := src.Fields[listed[0]]
		if isKey(key) && (p.Layout == "long" || !key.Numeric() || longFeature.MatchString(key.Name)) {
			feature, listed = listed[0], listed[1:]
		}
	}
	if feature < 0 {
		feature = firstOf(named(longFeature))
	}
	featureNamed := feature >= 0
	plan.Features = append([]int{feature}, listed...)
	if plan.ID < 0 {
		plan.ID = firstOf(named(longID), texts(), anyKeys())
	}
	if feature < 0 {
		candidates := texts()
		slices.Reverse(candidates)
		plan.Features[0] = firstOf(candidates, anyKeys())
	}
	if len(listed) == 0 {
		values := find(func(i int, f columnar.Field) bool { return f.Numeric() && p.available(i) && !p.identifies(i) })
		if len(values) > 1 && (featureNamed || p.Layout == "long") {
			values = slices.DeleteFunc(values, func(i int) bool { return !longValue.MatchString(src.Fields[i].Name) })
		}
		plan.Features = append(plan.Features, values...)
	}
	complete := plan.ID >= 0 && plan.Features[0] >= 0 && len(plan.Features) == 2
	switch {
	case p.Layout == "long" && !complete:
		return nil, errors.New("a long table needs three columns; name them, as in --id cell --features gene,count")
	case p.Layout == "long" || complete && src.Fields[plan.ID].Name == "soma_dim_0":
		return plan, nil
	case !complete || p.explicit && !featureNamed:
		return nil, nil
	}
	if repeats, err := p.repeats(ctx, plan.ID); !repeats {
		return nil, err
	}
	return plan, nil
}

// repeats reports whether some value of a field occurs twice.
func (p *planner) repeats(ctx context.Context, field int) (bool, error) {
	if err := p.src.LoadFields(ctx, field); err != nil {
		return false, err
	}
	var seen tabular.Keys
	count := 0
	for group := range p.src.Groups {
		err := p.src.Scan(ctx, group, field, func(_, _ int, run *columnar.Run) error {
			for i := range run.Len {
				count++
				if int(seen.Add(run.At(i))) < count-1 {
					return job.ErrEnough
				}
			}
			return p.Memory.Check(4 * job.ValueSize * int64(count))
		})
		if errors.Is(err, job.ErrEnough) {
			return true, nil
		} else if err != nil {
			return false, err
		}
	}
	return false, nil
}
