// Package roles tells a table's id, labels and features apart, and warns where that is in doubt.
package roles

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/tabular"
)

type Layout uint8

const (
	Wide Layout = iota
	OneList
	TwoLists
	Long
)

// Plan gives each field its role.
type Plan struct {
	Layout Layout
	// Features holds a wide table's columns, or the one list, or else the field of keys and the field of values.
	Features []int
	// ID is -1 until it is known, which may take a look at the values of the candidates.
	ID              int
	candidates      []int
	Labels, leftOut []int
}

// Beyond this many, the numeric columns that are not features are more likely unwanted genes than labels.
const maxNumericLabels = 100

// planner holds what the options say about each field.
type planner struct {
	*job.Job
	src                *tabular.Source
	asFeature, asLabel []naming.Match
	// explicit is set where the options list the features.
	explicit bool
	id       int
}

func Assign(ctx context.Context, j *job.Job, src *tabular.Source) (*Plan, error) {
	names := lists.Map(src.Fields, func(f columnar.Field) string { return f.Name })
	p := planner{Job: j, src: src, explicit: naming.HasPositive(j.Features), id: -1}
	var err error
	p.asFeature, err = matchFeatureNames(j, names)
	if err != nil {
		return nil, err
	}
	p.asLabel, err = MatchLabels(j, names)
	if err != nil {
		return nil, err
	}
	if j.ID != "" {
		// An index without a name is shown as "id".
		p.id = src.Find(j.ID)
		if p.id < 0 && j.ID == "id" {
			p.id = slices.IndexFunc(src.Fields, func(f columnar.Field) bool {
				return tabular.IsUnnamed(f.Name) && !job.IsPadding(f)
			})
		}
		if p.id < 0 {
			return nil, naming.NoColumn("--id", j.ID, names)
		}
	}
	for i, field := range src.Fields {
		if !job.IsFlat(field) && (i == p.id || p.asLabel[i] == naming.ByName) ||
			field.Type == columnar.Unreadable && p.asFeature[i] == naming.ByName {
			return nil, fmt.Errorf("column %q holds nested values, or a type that is not supported; %s",
				field.Name, castAdvice)
		}
	}
	plan, err := p.findFeatures(ctx)
	if err != nil {
		return nil, err
	}
	p.findLabels(plan)
	return plan, nil
}

// where returns the fields that pass a test.
func (p *planner) where(test func(i int, field columnar.Field) bool) (fields []int) {
	for i, field := range p.src.Fields {
		if test(i, field) {
			fields = append(fields, i)
		}
	}
	return fields
}

// available reports whether the options leave a field free to be a feature.
func (p *planner) available(i int) bool {
	switch feature, label := p.asFeature[i], p.asLabel[i]; {
	case feature == naming.ByName:
		return true
	case feature == naming.Excluded || i == p.id || label == naming.ByName:
		return false
	case feature == naming.ByGlob:
		return true
	default:
		return !p.explicit && label != naming.ByGlob
	}
}

// identifies reports whether a field is an index or is named as ids are. Such a field is a feature only by name.
func (p *planner) identifies(i int) bool {
	field := p.src.Fields[i]
	return job.IsFlat(field) && !job.IsPadding(field) && (slices.Contains(p.src.Index, i) ||
		tabular.IsUnnamed(field.Name) && (field.Name != "" || i == 0) ||
		columnar.IsIDName(field.Name) && field.Type > columnar.Bool)
}

var (
	keyListName = regexp.MustCompile(`(?i)(^|[._ ])(indices|index|indexes|idx|ids?|genes?|features?|` +
		`cols?|columns?|keys?|names?|symbols?)$`)
	mapName = regexp.MustCompile(`^gtsne_[123]$`)
)

func (p *planner) findFeatures(ctx context.Context) (*Plan, error) {
	numeric := p.where(func(i int, f columnar.Field) bool {
		return job.IsFlat(f) && (p.asFeature[i] == naming.ByName || p.available(i) && f.Numeric() && !p.identifies(i))
	})
	lists := p.where(func(i int, f columnar.Field) bool {
		return f.List && p.available(i) &&
			(f.Numeric() || p.asFeature[i] == naming.ByName ||
				f.Type == columnar.Text && keyListName.MatchString(f.Name))
	})
	if p.Layout != "long" && slices.ContainsFunc(lists, func(i int) bool { return p.src.Fields[i].Numeric() }) {
		if p.explicit && len(numeric) > 0 {
			return nil, fmt.Errorf("--features matches both lists (%s) and other columns (%s); choose one or the other",
				naming.Brief(p.src.Names(lists)), naming.Brief(p.src.Names(numeric)))
		}
		return p.planLists(lists)
	}
	if p.Layout != "wide" {
		if plan, err := p.planLong(ctx); plan != nil || err != nil {
			return plan, err
		}
	}
	coordinates := p.where(func(i int, f columnar.Field) bool {
		return p.available(i) && f.Numeric() && mapName.MatchString(f.Name)
	})
	if len(coordinates) >= 2 && !p.explicit {
		numeric = coordinates
	}
	if len(numeric) == 0 {
		names := p.src.Names(p.where(func(int, columnar.Field) bool { return true }))
		if len(p.Features)+len(p.Labels) > 0 {
			return nil, errors.New("--features and --labels leave no numeric column to be a feature")
		}
		unreadable := p.where(func(_ int, f columnar.Field) bool { return f.Type == columnar.Unreadable })
		if unreadable != nil {
			return nil, fmt.Errorf("it has no numeric column to be a feature, and the type of %s is not supported; %s",
				naming.Brief(p.src.Names(unreadable)), castAdvice)
		}
		return nil, fmt.Errorf("it has no numeric column to be a feature, only %s; "+
			"if a column holds numbers as text or true and false, name it with --features", naming.Brief(names))
	}
	return &Plan{Layout: Wide, Features: numeric, ID: p.id}, nil
}

func (p *planner) planLists(lists []int) (*Plan, error) {
	if len(lists) == 1 {
		return &Plan{Layout: OneList, Features: lists, ID: p.id}, nil
	}
	if len(lists) == 2 {
		// The better claim to be the keys goes first.
		claim := func(i int) (points int) {
			field := p.src.Fields[i]
			if field.Type == columnar.Text {
				return 3
			}
			if field.Type == columnar.Int && keyListName.MatchString(field.Name) {
				return 2
			}
			if field.Type == columnar.Int && p.asFeature[i] == naming.ByName {
				return 1
			}
			return 0
		}
		if claim(lists[1]) > claim(lists[0]) ||
			claim(lists[1]) == claim(lists[0]) && len(p.Features) > 0 && p.Features[0] == p.src.Fields[lists[1]].Name {
			slices.Reverse(lists)
		}
		if claim(lists[0]) > 0 && (claim(lists[0]) > claim(lists[1]) || p.explicit) &&
			p.src.Fields[lists[1]].Numeric() {
			return &Plan{Layout: TwoLists, Features: lists, ID: p.id}, nil
		}
	}
	return nil, fmt.Errorf("it has several list columns (%s); "+
		"choose one with --features, or two that hold indices and values",
		strings.Join(p.src.Names(lists), ", "))
}

// findLabels also lists the candidates for the id, best first.
func (p *planner) findLabels(plan *Plan) {
	isFeature := make([]bool, len(p.src.Fields))
	for _, i := range plan.Features {
		isFeature[i] = true
	}
	var spare, leftOut []int
	for i, field := range p.src.Fields {
		switch {
		case i == plan.ID || job.IsPadding(field) ||
			isFeature[i] && (p.asLabel[i] != naming.ByName || plan.Layout != Wide):
		case plan.Layout == Long && tabular.IsUnnamed(field.Name):
		case job.IsFlat(field) && naming.Wanted(p.asLabel[i], p.Labels):
			plan.Labels = append(plan.Labels, i)
			if field.Numeric() && p.asLabel[i] == naming.Unmatched && !p.identifies(i) {
				spare = append(spare, i)
			}
		case p.asLabel[i] != naming.Excluded && p.asFeature[i] != naming.Excluded:
			leftOut = append(leftOut, i)
		}
	}
	if len(spare) > maxNumericLabels {
		plan.Labels = slices.DeleteFunc(plan.Labels, func(i int) bool {
			_, found := slices.BinarySearch(spare, i)
			return found
		})
		leftOut = append(leftOut, spare...)
	}
	if plan.ID < 0 {
		plan.candidates = p.where(func(i int, f columnar.Field) bool {
			return !isFeature[i] && (p.identifies(i) || job.IsFlat(f) && f.Type == columnar.Text && f.Unit == 0) &&
				(p.asLabel[i] != naming.ByName || slices.Contains(p.src.Index, i))
		})
	}
	plan.leftOut = leftOut
}
