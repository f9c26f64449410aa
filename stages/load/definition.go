// Package load is the stage that reads a user's table.
package load

import (
	"cmp"
	"context"

	"gtsne/arrowio"
	"gtsne/internal/format/sheet"
	"gtsne/internal/ingest"
	"gtsne/internal/ingest/find"
	"gtsne/internal/ingest/job"
	"gtsne/internal/numeric/stream"
	"gtsne/stages"
)

// Options say how to read the table.
type Options = arrowio.ReadOptions

// Table reads a file, a folder or a glob as a matrix with ids and labels.
func Table(ctx context.Context, path string, options Options) (*arrowio.Artifact, error) {
	return arrowio.ReadTable(ctx, path, options)
}

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{
		Name:    "load",
		Summary: "Read a table as a matrix with ids and labels",
		Version: 4,
		Inputs: []stages.Input{
			{Name: "rows", Help: "for a second matrix of the same files: the rows to keep of it, and their labels",
				Kinds:    []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents},
				Optional: true, Streams: true, Reads: stages.NoLabels},
		},
		Params: []stages.Param{
			{Name: "path", Type: stages.Path, Default: "", Several: true,
				Help: "a Parquet, Arrow, CSV, .npy, .mtx, .h5ad or .h5 file, a folder or glob of parts, or a Cell " +
					"Ranger folder; or several samples, as a list or a glob"},
			{Name: "samples", Type: stages.Path, Default: "",
				Help: "a sample sheet that names the inputs: a table with the columns path and sample, whose other " +
					"columns become labels"},
			{Name: "matrix", Type: stages.String, Default: "",
				Help: "which matrix of an .h5ad file: X, raw, layers/NAME, obsm/KEY, or counts or genes for " +
					"whichever holds them; if empty, obsm/X_pca or else X's variable genes. In an old Cell Ranger " +
					".h5 file, a genome"},
			{Name: "modality", Type: stages.String, Default: "",
				Help: "the type of feature to take in place of the genes, such as antibody; or a MuData modality"},
			{Name: "values", Type: stages.Choice, Default: "auto", Choices: job.Scales,
				Help: "the scale that the values are on, where the file leaves it open; log is the natural one"},
			{Name: "id", Type: stages.String, Default: "",
				Help: "the column that identifies the rows; if empty, the index or the first column of distinct text"},
			{Name: "labels", Type: stages.Strings, Default: []string{},
				Help: "names or globs of the columns to carry to the map; if empty, all that are not features"},
			{Name: "features", Type: stages.Strings, Default: []string{},
				Help: "names or globs of the columns to map, where !NAME leaves one out; " +
					"if empty, the list column or all numeric ones"},
			{Name: "transpose", Type: stages.Bool, Default: false,
				Help: "map the columns, for a table with genes in rows"},
			{Name: "layout", Type: stages.Choice, Default: "auto", Choices: job.Layouts,
				Help: "wide has one row for each cell, long one for each cell and gene"},
			{Name: "label_file", Type: stages.Path, Default: "", Several: true,
				Help: "a second table, or several, whose columns are joined by id and become labels"},
			{Name: "missing", Type: stages.Strings, Default: []string{},
				Help: "the words that stand for a missing label, such as NA"},
			{Name: "header", Type: stages.Choice, Default: "auto", Choices: job.Headers,
				Help: "whether the first row of a text file names the columns"},
			{Name: "decimal", Type: stages.Choice, Default: "auto", Choices: job.Decimals,
				Help: "the decimal mark of a text file"},
			{Name: "encoding", Type: stages.String, Default: "",
				Help: "a text file's encoding, by its WHATWG name, such as gbk; if empty, UTF-8, UTF-16 or Latin-1"},
		},
		Output: arrowio.KindMatrix,
		Files:  files,
		Room:   stream.CountsRoom,
		Shape:  shape,
		Run:    run,
	}
}

func files(params stages.Params) (all []stages.File, err error) {
	paths, samples, err := sources(params)
	if err != nil {
		return nil, err
	}
	if samples.Rows != nil {
		all = []stages.File{{Role: "samples", Path: params.String("samples")}}
	}
	add := func(role string, names []string, paths ...string) error {
		found, err := find.SampleFiles(paths, names)
		for _, file := range found {
			all = append(all, stages.File{Role: role + ": " + file.Role, Path: file.Path})
		}
		return err
	}
	err = add("path", samples.Column(sheet.SampleColumn), paths...)
	for _, path := range params.Paths("label_file") {
		err = cmp.Or(err, add("label_file", nil, path))
	}
	return all, err
}

func optionsOf(p stages.Params) Options {
	return Options{
		ID: p.String("id"), Labels: p.Strings("labels"), Features: p.Strings("features"),
		Transpose: p.Bool("transpose"), Layout: p.String("layout"), MoreLabelFiles: p.Paths("label_file"),
		Header: p.String("header"), Decimal: p.String("decimal"), Encoding: p.String("encoding"),
		Matrix: p.String("matrix"), Modality: p.String("modality"), Values: p.String("values"),
		Missing: p.Strings("missing"),
	}
}

// shape stores nothing, since only the reading shows how many values are zero.
func shape(ctx context.Context, params stages.Params, inputs map[string]arrowio.Header) arrowio.Header {
	paths, _, _ := sources(params) // files has reported any error
	rows, cols := ingest.Shape(ctx, paths, ingest.Options(optionsOf(params)))
	if kept, given := inputs["rows"]; given {
		rows = kept.Rows
	}
	return arrowio.Header{Rows: rows, Cols: cols, Sparse: true}
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	paths, samples, err := sources(call.Params)
	if err != nil {
		return stages.Result{}, err
	}
	options := optionsOf(call.Params)
	options.MemoryLimit, options.Progress = call.MemoryLimit, call.Progress
	options.Note, options.Warn = call.Note, call.Warn
	if call.Streams {
		options.HoldLimit = stream.CountsRoom(call.MemoryLimit)
	}
	ofFiles := options
	ofFiles.Names, ofFiles.Labels = samples.Column(sheet.SampleColumn), forFiles(options.Labels, samples)
	if call.Inputs["rows"] != nil {
		ofFiles.Missing = []string{""} // these labels are dropped, so nothing need be said of them
	}
	artifact, err := arrowio.ReadSamples(ctx, paths, ofFiles)
	if rows := call.Inputs["rows"]; err == nil && rows != nil {
		artifact, err = keepRows(ctx, artifact, rows)
	} else if err == nil {
		err = addSheetLabels(artifact, samples, options)
	}
	return stages.Result{Artifact: artifact}, err
}
