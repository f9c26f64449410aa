package stages

import "gtsne/arrowio"

// Call is one run of a stage. The runner has checked the kinds and rows of the inputs, and no function here is nil.
type Call struct {
	Params Params
	// Inputs lacks the optional inputs that are not connected, and the gathered ones.
	Inputs  map[string]*arrowio.Artifact
	Members map[string][]Member
	// MemoryLimit is the most that the whole run may allocate, in bytes. Zero means no limit.
	MemoryLimit int64
	// Streams lets a stage that is given no *matrix.Stream return one, in place of values too large to hold.
	// The runner always sets it.
	Streams bool

	// Progress reports work done, in any unit.
	Progress func(done, total int)
	// Note and Warn give the user a line. The runner keeps them with the result and repeats them on a cache hit,
	// so they must not hold a path.
	Note, Warn Printf
	// Checkpoint is nil where nothing can be saved.
	Checkpoint Checkpoint
}

// Member is one of the results that a gathered input receives.
type Member struct {
	Artifact *arrowio.Artifact
	// Step names the step that made it.
	Step string
	// Swept holds the values that set it apart from the other members of its sweep, by "step.param" or by a
	// variable's name.
	Swept map[string]any
	// Command is a shell command that makes this member alone.
	Command string
}

// Checkpoint keeps a long computation's state under its cache key.
type Checkpoint interface {
	// Load returns the state saved last, or nil if there is none or it is damaged.
	Load() []byte
	// Save replaces the state atomically.
	Save(state []byte) error
}

// Result is an artifact or, from a stage with no Output kind, the content of a file.
// A stage that picks one of its Members returns that very Artifact, which then keeps its Params.
type Result struct {
	Artifact *arrowio.Artifact
	File     []byte
}
