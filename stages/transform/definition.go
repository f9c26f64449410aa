package transform

import (
	"context"

	"gtsne/arrowio"
	"gtsne/stages"
)

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "transform",
		Summary: "Place new rows on a model's map, without moving the old ones",
		Version: 7,
		Inputs: []stages.Input{
			{Name: "model", Help: "the reference, from the model stage", Kinds: []arrowio.Kind{arrowio.KindModel},
				OwnRows: true},
			{Name: "data", Help: "the new rows, in the form in which the reference was loaded",
				Kinds: []arrowio.Kind{arrowio.KindMatrix}},
		},
		Params: []stages.Param{
			{
				Name: "perplexity", Type: stages.Float, Default: defaultPerplexity, Min: 1, Max: maxPerplexity,
				Help: "the effective number of reference rows that place each new one",
			},
			{
				Name: "max_missing", Type: stages.Float, Default: 0.2, Max: 1,
				Help: "the largest share of the model's features that the new rows may lack",
			},
			{
				Name: "transfer", Type: stages.Strings, Default: []string{},
				Help: "labels of the model to give each new row, each with a column NAME_confidence",
			},
			{
				Name: "batch", Type: stages.Strings, Default: []string{},
				Help: "the labels that tell the new rows' batches; if empty, those that the model was corrected " +
					"for, or else sample",
			},
			{
				Name: "correct", Type: stages.Choice, Default: "auto", Choices: []string{"auto", "yes", "no"},
				Help: "move each batch onto the reference first; auto does if the model was corrected or batch is " +
					"given",
			},
			{
				Name: "same_space", Type: stages.Bool, Default: false,
				Help: "the new rows' coordinates, such as X_pca, come from the same fit as the reference's",
			},
		},
		Output: arrowio.KindMap,
		Resolve: func(params stages.Params, inputs map[string]arrowio.Header, warn stages.Printf) error {
			rows := inputs["model"].Rows
			if asked, most := params.Float("perplexity"), highestPerplexity(rows); asked > most {
				warn("perplexity lowered from %g to %.4g: the reference has %d rows", asked, most, rows)
				params["perplexity"] = most
			}
			return nil
		},
		Memory: func(params stages.Params, inputs map[string]arrowio.Header) int64 {
			model, rows := inputs["model"], int64(inputs["data"].Rows)
			const copies = 3 // of the reference: apart from its map, of unit length, and in the search index
			k := neighborCount(max(params.Float("perplexity"), votersPerplexity), model.Rows)
			searched, kept := 12*int64(model.Cols)+16*int64(k), 37+28*int64(len(params.Strings("transfer")))
			if params.String("correct") != "no" {
				kept += 8 * int64(model.Cols)
			}
			return copies*4*model.Stored + min(rows, rowsPerSearch)*searched + rows*kept + 4*valuesPerBlock +
				4*min(judgedValues, rows*int64(inputs["data"].Cols))
		},
		Run: func(ctx context.Context, call *stages.Call) (stages.Result, error) {
			placed, err := Place(ctx, call.Inputs["model"], call.Inputs["data"], Options{
				Perplexity: call.Params.Float("perplexity"), MaxMissing: call.Params.Float("max_missing"),
				Correct: call.Params.String("correct"), Batch: call.Params.Strings("batch"),
				Transfer: call.Params.Strings("transfer"), SameSpace: call.Params.Bool("same_space"),
				Note: call.Note, Warn: call.Warn, Progress: call.Progress,
			})
			return stages.Result{Artifact: placed}, err
		},
	}
}
