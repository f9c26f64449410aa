package pipeline

import (
	"gtsne/internal/format/pipes"
	"gtsne/internal/run/params"
)

// locateInput is locate for a path that is read, which may stand for standard input.
func (r *reader) locateInput(dir, path string, at place) string {
	err := pipes.RefuseURL(path, false)
	switch {
	case err != nil:
	case !pipes.Is(path):
		return r.locate(dir, path, at)
	default:
		if path, err = pipes.Input(); err == nil {
			return path
		}
	}
	r.complain(at, "%v", err)
	return ""
}

// locateOutput is locate for a job's output, which may stand for standard output. It is empty after a complaint.
func (r *reader) locateOutput(j *job) string {
	path, at := r.outputName(j), j.step.outputAt
	err := pipes.RefuseURL(path, true)
	switch {
	case err != nil:
	case !pipes.Is(path):
		if err = pipes.RefuseURL(r.config.OutDir, true); err == nil {
			return r.locate(r.config.OutDir, path, at)
		}
	default:
		if path, err = pipes.Output(path, j.formatForPipe()); err == nil {
			return path
		}
	}
	r.complain(at, "%v", err)
	return ""
}

// formatForPipe is empty for a plain table that may have either format.
func (j *job) formatForPipe() string {
	s := j.step
	if s.kind != "" {
		if isPlain(s.kind) {
			return ""
		}
		return "arrow"
	}
	if given := s.setting("format"); given != nil {
		if format, ok := j.value(given).(string); ok {
			return format
		}
	}
	param, _ := params.Find(s.stage, "format")
	if format, _ := param.Default.(string); format != "parquet" {
		return format
	}
	return ""
}
