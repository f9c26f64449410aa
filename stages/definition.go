// Package stages is the contract between the stages and whatever runs them.
//
// Each package below it exports a plain function on in-memory values, and a Definition.
// Pipeline checks, flags, help, cache keys and the parameter reference all derive from the Definition.
package stages

import (
	"context"

	"gtsne/arrowio"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/parallel"
)

// ErrInput is matched, through errors.Is, by every error that blames a parameter, a pipeline file or data.
var ErrInput = fault.ErrInput

// WithThreads limits the computations that take the returned context to n threads in all.
// Results do not depend on n. Without a limit they use GOMAXPROCS.
func WithThreads(ctx context.Context, n int) context.Context {
	return parallel.WithBudget(ctx, parallel.NewBudget(n))
}

// Definition describes a stage.
type Definition struct {
	Name    string
	Summary string
	// Version rises with every change to what the stage computes, so that no stale cache entry is served.
	Version int
	Inputs  []Input
	Params  []Param
	// Output is the kind of artifact that the stage makes. It is empty for a stage that makes a file for people:
	// such a stage has a Choice parameter "format", which the runner takes from the output's extension.
	Output arrowio.Kind
	// OutputKind, if set, gives the kind for one step, from the parameters that it does not sweep and from the kinds of
	// its inputs. An empty answer stands for Output.
	OutputKind func(params Params, inputs map[string]arrowio.Kind) arrowio.Kind
	// RunsPrograms marks a stage that starts programs which the pipeline names. It runs only with the user's consent.
	RunsPrograms bool

	// Files, if set, lists the files that the Path parameters stand for, such as the parts in a folder.
	// Without it, each Path parameter that is not empty is one file.
	Files func(Params) ([]File, error)
	// Resolve, if set, runs before the cache key is made, and changes params in place. It fills the parameters that
	// have no fixed default and lowers those that the inputs are too small for. It warns of each repair, and of each
	// parameter that was set but has no effect. For a gathered input it sees the first member.
	Resolve func(params Params, inputs map[string]arrowio.Header, warn Printf) error
	// Memory, if set, estimates the bytes that Run needs beyond its inputs.
	Memory func(params Params, inputs map[string]arrowio.Header) int64
	// Room, if set, gives the most bytes of sparse values that the stage holds in its result under a limit on memory;
	// of more it returns a *matrix.Stream where it can. A result that was cached with more room is then made again.
	Room func(limit int64) int64
	// Shape, if set, foresees the result's Rows and Cols, and its Stored if it is Sparse, so that a pipeline which
	// cannot fit is refused before it starts. Where it cannot know, it gives the least. So may the inputs' headers.
	Shape func(ctx context.Context, params Params, inputs map[string]arrowio.Header) arrowio.Header
	Run   func(ctx context.Context, call *Call) (Result, error)
}

// Input describes an artifact that a stage reads.
type Input struct {
	Name     string
	Help     string
	Kinds    []arrowio.Kind
	Optional bool
	// Gather makes one run receive every member of the sweeps that feed this input, in Call.Members.
	Gather bool
	// OwnRows exempts the input from the rule that all inputs have the same rows.
	OwnRows bool
	// Streams says that the stage can take values that are a *matrix.Stream. For other inputs, the runner reads
	// such values into memory. Memory may then leave out a third of the limit, up to 4 GiB, which the runner adds.
	Streams bool
	// Reads, if set, names the labels that the stage looks at, given the resolved parameters and this input's header.
	// The stage is then handed only those, and does not run again when another is edited. A last label, of row numbers,
	// stands in for the rest: where the stage passes the labels on, unchanged and in order, for all rows or for some,
	// the runner puts the current ones in their place.
	//
	// Without Reads, or if no input has a label that it names, such as EveryLabel, the stage gets and depends on all.
	Reads func(params Params, input arrowio.Header) []string
}

// EveryLabel is what Input.Reads names when the stage chooses among the labels itself.
const EveryLabel = "*"

// NoLabels is the Input.Reads of a stage that looks at no label.
func NoLabels(Params, arrowio.Header) []string { return nil }

// LabelsIn returns the Input.Reads of a stage that looks at the labels named by a String or Strings parameter.
func LabelsIn(param string) func(Params, arrowio.Header) []string {
	return func(params Params, _ arrowio.Header) []string { return params.Paths(param) }
}

// File is a file that a stage reads. Its role and content go into the cache key; its path does not.
type File struct {
	Role string
	Path string
}

// Printf receives one line for the user.
type Printf func(format string, args ...any)
