package transform

import (
	"context"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/matrix"
	"gtsne/stages/harmony"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/savedmodel"
)

// Fewer new rows than this cannot tell a batch's effect from their own differences.
const fewestToCorrect = 50

// source returns some of the new rows in the space of the reference's rows.
type source func(ctx context.Context, from, to int) (*matrix.Dense, error)

// corrected returns the new rows moved onto the reference, or the source itself if the options do not ask for that.
func corrected(ctx context.Context, plain source, reference *savedmodel.Model, data *arrowio.Artifact,
	options Options) (source, error) {
	switch options.Correct {
	case "", "auto":
		if reference.Corrected == nil && len(options.Batch) == 0 {
			return plain, nil
		}
	case "no":
		if len(options.Batch) > 0 {
			options.Warn("batch has no effect, since correct is no")
		}
		return plain, nil
	case "yes":
	default:
		return nil, fault.Input("correct is %q; it must be auto, yes or no", options.Correct)
	}
	batches, err := batchesOf(reference, data, options.Batch)
	if err != nil {
		return nil, err
	}
	rows := data.ID.Len()
	x, err := plain(ctx, 0, rows)
	if err != nil {
		return nil, err
	}
	x, apart, err := harmony.Align(ctx, reference.Rows, x, batches)
	if err != nil {
		return nil, err
	}
	how := "as one batch"
	if len(batches) > 0 {
		how = "by " + strings.Join(lists.Map(batches, func(c arrowio.Column) string { return c.Name }), " and ")
	}
	options.Note("the new rows are corrected onto the reference %s", how)
	if len(apart) > 0 {
		options.Warn("too little in common with the reference to tell a batch effect from other types of cell, so "+
			"placed with no correction: %s", examples(apart))
	}
	if rows < fewestToCorrect {
		options.Warn("with only %s, the correction also takes away what sets these apart; --correct no leaves it out",
			english.Some(rows, "new row"))
	}
	return func(_ context.Context, from, to int) (*matrix.Dense, error) {
		return &matrix.Dense{Rows: to - from, Cols: x.Cols, Data: x.Data[from*x.Cols : to*x.Cols]}, nil
	}, nil
}

// batchesOf returns the named labels of data. Without names, it takes those that the reference was corrected for, as
// far as data has them, or else the label that joined samples get.
func batchesOf(reference *savedmodel.Model, data *arrowio.Artifact, names []string) ([]arrowio.Column, error) {
	lacked := func(name string) bool { return labels.Find(data.Labels, name) < 0 }
	if len(names) == 0 && reference.Corrected != nil {
		names = slices.DeleteFunc(slices.Clone(reference.Corrected.Batch), lacked)
	}
	if len(names) == 0 && !lacked("sample") {
		names = []string{"sample"}
	}
	batches, err := labels.Pick(data.Labels, names)
	if err != nil {
		return nil, fault.Input("batch: the new rows have %w. For a single batch, --correct yes needs no label", err)
	}
	return batches, nil
}
