package job

import (
	"context"
	"errors"
	"io/fs"

	"gtsne/internal/base/fault"
)

var ErrChanged = errors.New("the file changed while it was read")

var ErrNoRows = errors.New("it has no rows")

// fileError is an error that knows which of several files it is about.
type fileError struct {
	path string
	error
}

func (e fileError) Unwrap() error { return e.error }

func InFile(path string, err error) error {
	if err == nil || errors.As(err, new(fileError)) {
		return err
	}
	return fileError{path, err}
}

// blamed is an error whose text names its file.
type blamed struct{ error }

func (e blamed) Unwrap() error { return e.error }

// Blame makes an error name its file.
func Blame(ctx context.Context, path string, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if errors.As(err, new(blamed)) {
		return err
	}
	var placed fileError
	errors.As(InFile(path, err), &placed)
	if system := new(fs.PathError); errors.As(placed.error, &system) {
		placed.error = system.Err
	}
	return blamed{fault.Input("%s: %w", placed.path, placed.error)}
}

// ErrEnough ends a scan early without a fault.
var ErrEnough = errors.New("enough")
