package qcplot

import (
	"context"
	"slices"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/ingest/about"
	"gtsne/stages"
	"gtsne/stages/filter"
	"gtsne/stages/internal/counts"
	"gtsne/stages/internal/figure"
	"gtsne/stages/internal/labels"
)

const maxSamples = 500

// quality is what the picture shows.
type quality struct {
	label   string
	samples labels.Classes
	// kept counts each sample's cells that passed. It is nil without a filter.
	kept     []int
	measures []measure
}

// measure is one figure of quality, with each sample's values in ascending order.
type measure struct {
	title  string
	values [][]float64
	// A limit of zero is off. It is the least that passes for an amount, and the most for a share.
	limit  float64
	amount bool
}

func qualityOf(ctx context.Context, call *stages.Call) (q quality, err error) {
	data, filtered := call.Inputs["data"], call.Inputs["filtered"]
	var limits stages.Params
	if filtered != nil {
		if limits = filtered.Params; !limits.Has("min_genes") {
			return q, fault.Input("the input filtered must be the result of a filter step")
		}
	}
	if q.label = call.Params.String("label"); q.label == "" && labels.Find(data.Labels, "sample") >= 0 {
		q.label = "sample"
	}
	if q.samples, err = q.samplesOf(data); err != nil {
		return q, err
	}
	if len(q.samples.Names) > maxSamples {
		return q, fault.Input("%q has %d values, and at most %d get a row each; set label to a coarser one",
			q.label, len(q.samples.Names), maxSamples)
	}
	if filtered != nil {
		passed, err := q.samplesOf(filtered)
		if err != nil {
			return q, err
		}
		q.kept = make([]int, len(q.samples.Names))
		for i, name := range q.samples.Names {
			if at := slices.Index(passed.Names, name); at >= 0 {
				q.kept[i] = passed.Counts[at]
			}
		}
	}
	// A filter with no rule only measures. Without the input's labels, none can be taken for one of its figures.
	bare := *data
	bare.Labels = nil
	measured, err := filter.Cells(ctx, &bare, filter.Options{Mito: limits.Strings("mito")})
	if err != nil {
		return q, err
	}
	described, err := counts.Describe(ctx, data)
	if err != nil {
		return q, err
	}
	if !slices.Contains([]about.Scale{about.Counts, about.Linear, about.Unknown}, described.Scale) {
		call.Warn("the values are %s, so the sums that are drawn are not counts; give raw counts", described.Values())
	}
	mito := limits.Float("max_mito")
	if mito < 1 {
		mito *= 100 // as the filter reads a share
	}
	q.add(measured, "n_genes", measure{title: "Genes in a cell", limit: limits.Float("min_genes"), amount: true})
	q.add(measured, "n_counts", measure{title: "Counts in a cell", limit: limits.Float("min_counts"), amount: true})
	if !q.add(measured, "pct_mito", measure{title: "Mitochondrial counts, %", limit: mito}) {
		call.Note("no gene is named as a mitochondrial one, so that panel is left out")
	}
	return q, nil
}

func (q *quality) samplesOf(a *arrowio.Artifact) (labels.Classes, error) {
	if q.label == "" {
		rows := a.ID.Len()
		return labels.Classes{Names: []string{"all cells"}, Counts: []int{rows}, Index: make([]int32, rows)}, nil
	}
	picked, err := labels.Pick(a.Labels, []string{q.label})
	if err != nil {
		return labels.Classes{}, fault.Input("label: the data has %w", err)
	}
	return figure.Groups(picked[0]), nil
}

func (q *quality) add(measured *arrowio.Artifact, label string, m measure) (found bool) {
	at := labels.Find(measured.Labels, label)
	if at < 0 {
		return false
	}
	m.values = make([][]float64, len(q.samples.Names))
	for i, value := range labels.Numbers(measured.Labels[at]) {
		m.values[q.samples.Index[i]] = append(m.values[q.samples.Index[i]], value)
	}
	for _, values := range m.values {
		slices.Sort(values)
	}
	q.measures = append(q.measures, m)
	return true
}
