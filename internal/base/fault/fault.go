// Package fault marks the errors that the user can mend, which end a command with exit code 2.
package fault

import (
	"errors"
	"fmt"
)

// ErrInput is matched, through errors.Is, by every error that Input returns.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (inputError) Is(target error) bool { return target == ErrInput }
func (e inputError) Unwrap() error      { return e.error }

// Input formats an error about a flag, a pipeline file or data. It should say where, what, and what to do.
func Input(format string, args ...any) error {
	return inputError{fmt.Errorf(format, args...)}
}
