package pipeline

import "gtsne/arrowio"

// Status says what became of a job.
type Status string

// The statuses of a job.
const (
	Ran    Status = "ran"
	Cached Status = "cached"
	Failed Status = "failed"
	// Skipped is a job whose input failed, or that an interruption cut off.
	Skipped Status = "skipped"
	// WillRun is a job that a dry run did not find in the cache.
	WillRun Status = "will-run"
)

// Outcome is what became of one job.
type Outcome struct {
	// Name is the step's, which the members of a sweep share; Job is unique.
	Name    string  `json:"name"`
	Job     string  `json:"job"`
	Stage   string  `json:"stage"`
	Status  Status  `json:"status"`
	Seconds float64 `json:"seconds"`
	// Key is empty where an input is missing. Params are then those given, and not yet resolved.
	Key    string         `json:"key"`
	Params map[string]any `json:"params"`
	// Inputs names the step or file that feeds each input; for a gathered one, the first.
	Inputs map[string]string `json:"inputs,omitempty"`
	// Swept holds the member's values by "step.param" or a variable's name.
	Swept map[string]any `json:"swept,omitempty"`
	// Reason says why the job ran, will run or was skipped.
	Reason string `json:"reason,omitempty"`
	// Memory estimates the bytes that the job needs, inputs included.
	Memory int64 `json:"memory,omitempty"`
	// Output is the file that holds the result, or in a dry run the one that would.
	Output   string   `json:"output,omitempty"`
	Notes    []string `json:"notes,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	Error    string   `json:"error,omitempty"`
	// Artifact is the result of a step in Options.Keep. It must not be changed.
	Artifact *arrowio.Artifact `json:"-"`
	kept     *kept
}

// EventKind says what an Event reports.
type EventKind string

// The kinds of event. A cached job has no Start, and its notes and warnings follow its Done. A skipped job has no Done.
const (
	Start    EventKind = "start" // Message is the reason
	Progress EventKind = "progress"
	Note     EventKind = "note"
	Warning  EventKind = "warning"
	Done     EventKind = "done" // Message is the status, "ran" or "cached"
	Error    EventKind = "error"
)

// Event is something that happens during a run.
type Event struct {
	Kind EventKind `json:"event"`
	// Step is the job's name, or empty for the run as a whole.
	Step    string `json:"step"`
	Done    int    `json:"done"`
	Total   int    `json:"total"`
	Message string `json:"message"`
}
