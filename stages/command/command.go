// Package command is the stage that runs any program on a Parquet file, and takes a Parquet file back.
package command

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/run/footprint"
	"gtsne/stages"
	"gtsne/stages/internal/labels"
)

// The placeholders in a program's arguments.
const (
	dataFile   = "{data}"
	outputFile = "{output}"
	example    = `[python3, denoise.py, "{data}", "{output}"]`
)

// Definition describes the stage.
func Definition() stages.Definition {
	more := labels.Input
	more.Reads = stages.LabelsIn("columns")
	return stages.Definition{
		Name:    "command",
		Summary: "Run a program of your own, which gives a matrix, new labels or a table; needs --allow-commands",
		Version: 1,
		Inputs: []stages.Input{
			{Name: "data", Help: "what the program reads as {data}", Optional: true, Reads: more.Reads,
				Kinds: []arrowio.Kind{arrowio.KindMatrix, arrowio.KindComponents, arrowio.KindMap, arrowio.KindLabels,
					arrowio.KindMarkers, arrowio.KindTable}},
			more,
		},
		Params: []stages.Param{
			{Name: "run", Type: stages.Strings, Required: true,
				Help: "the program and its arguments, with no shell; {data} and {output} in them are Parquet files"},
			{Name: "files", Type: stages.Path, Several: true, Default: "",
				Help: "the files and folders that the result depends on too, such as the script"},
			{Name: "gives", Type: stages.Choice, Default: string(arrowio.KindMatrix),
				Choices: []string{string(arrowio.KindMatrix), string(arrowio.KindLabels), string(arrowio.KindTable)},
				Help:    "what {output} holds: a matrix, new labels beside the ids of the data, or any table"},
			{Name: "columns", Type: stages.Strings, Default: []string{stages.EveryLabel},
				Help: "the labels that the program gets, or * for all; editing another does not run it again"},
			{Name: "layout", Type: stages.Choice, Default: "artifact", Choices: []string{"artifact", "wide"},
				Help: "how {data} holds a matrix: as an artifact, which stays sparse, or with a column a feature"},
			{Name: "dir", Type: stages.Path, Default: ".",
				Help: "the folder that the program runs in; by default that of the pipeline file"},
		},
		Output: arrowio.KindMatrix,
		OutputKind: func(params stages.Params, _ map[string]arrowio.Kind) arrowio.Kind {
			return arrowio.Kind(params.String("gives"))
		},
		RunsPrograms: true,
		Files:        files,
		Resolve:      resolve,
		Memory: func(params stages.Params, inputs map[string]arrowio.Header) int64 {
			// The program's own needs are unknown. Its result is taken to be as large as its data.
			data := inputs["data"]
			if params.String("layout") == "wide" {
				data.Stored, data.Sparse = int64(data.Rows)*int64(data.Cols), false
			}
			const buffers, rowGroup = 16 << 20, 64 << 20 // Parquet's writer holds a group a few times over
			return buffers + footprint.Held(data, 0) + footprint.Whole(data)/2 + 2*min(rowGroup, footprint.Whole(data))
		},
		Run: run,
	}
}

func mentions(arguments []string, placeholder string) bool {
	return slices.ContainsFunc(arguments, func(argument string) bool { return strings.Contains(argument, placeholder) })
}

// files also checks the arguments, since it is called before any step runs.
func files(params stages.Params) (found []stages.File, err error) {
	if arguments := params.Strings("run"); len(arguments) < 2 || !mentions(arguments[1:], outputFile) {
		return nil, fault.Input("run must be a list of the program and its arguments, one of them with %s, as in %s; "+
			"no shell splits or expands them", outputFile, example)
	}
	for _, root := range params.Paths("files") {
		if info, err := os.Stat(root); err != nil || !info.IsDir() {
			found = append(found, stages.File{Role: "files", Path: root})
			continue
		}
		err := fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
			case !entry.IsDir():
				found = append(found, stages.File{Role: "files: " + name, Path: filepath.Join(root, name)})
			case name != "." && strings.HasPrefix(entry.Name(), "."), entry.Name() == "__pycache__":
				return fs.SkipDir // programs write to these as they run
			}
			return err
		})
		if err != nil {
			return nil, fault.Input("files: %s: %w", root, err)
		}
	}
	return found, nil
}

func resolve(params stages.Params, inputs map[string]arrowio.Header, warn stages.Printf) error {
	arguments := params.Strings("run")
	_, hasData := inputs["data"]
	_, hasLabels := inputs["labels"]
	switch {
	case hasData && !mentions(arguments, dataFile):
		return fault.Input("run has no %s, so the program cannot read its input; write it as in %s", dataFile, example)
	case !hasData && (hasLabels || mentions(arguments, dataFile) || params.String("gives") == "labels"):
		return fault.Input("the step needs the input data, to fill %s and for labels to belong to", dataFile)
	}
	listed, err := files(params)
	for at, argument := range arguments {
		path := argument
		if !filepath.IsAbs(path) {
			path = filepath.Join(params.String("dir"), path)
		} else if at == 0 {
			continue // an interpreter
		}
		info, statErr := os.Stat(path)
		isListed := func(file stages.File) bool {
			other, err := os.Stat(file.Path)
			return err == nil && os.SameFile(info, other)
		}
		if statErr == nil && info.Mode().IsRegular() && !slices.ContainsFunc(listed, isListed) {
			warn("%s is not in files, so editing it will not run this step again", argument)
		}
	}
	return err
}

func run(ctx context.Context, call *stages.Call) (stages.Result, error) {
	folder, err := os.MkdirTemp("", "gtsne-command-")
	if err != nil {
		return stages.Result{}, fmt.Errorf("%w; set TMPDIR to a folder with room for the program's files", err)
	}
	defer func() { _ = os.RemoveAll(folder) }()
	if folder, err = filepath.Abs(folder); err != nil {
		return stages.Result{}, err
	}
	x := exchange{call: call, input: filepath.Join(folder, "data.parquet"),
		output: filepath.Join(folder, "output.parquet")}
	if err := x.write(ctx); err != nil {
		return stages.Result{}, err
	}
	fill := strings.NewReplacer(dataFile, x.input, outputFile, x.output)
	arguments := call.Params.Strings("run")
	said, err := execute(ctx, lists.Map(arguments, fill.Replace), call.Params.String("dir"))
	if err != nil {
		return stages.Result{}, err
	}
	if info, err := os.Stat(x.output); err != nil || !info.Mode().IsRegular() {
		return stages.Result{}, fmt.Errorf("%s ended without writing the file %s%s", arguments[0], outputFile, said)
	}
	artifact, err := x.read(ctx)
	if err != nil && ctx.Err() == nil {
		err = fault.Input("the output of %s: %s", arguments[0], strings.ReplaceAll(err.Error(), x.output+": ", ""))
	}
	return stages.Result{Artifact: artifact}, err
}
