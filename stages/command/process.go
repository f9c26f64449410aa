package command

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"
	"unicode"

	"gtsne/internal/base/fault"
)

const (
	// patience is how long an interrupted program may tidy up. It is less than gtsne itself waits.
	patience  = 500 * time.Millisecond
	tailLines = 20
	tailBytes = 4096
)

// execute runs a program to its end, and leaves none of its children behind. It returns the last lines that it wrote.
func execute(ctx context.Context, arguments []string, dir string) (*tail, error) {
	program := exec.CommandContext(ctx, arguments[0], arguments[1:]...)
	if extension := strings.ToLower(filepath.Ext(program.Path)); runtime.GOOS == "windows" &&
		(extension == ".bat" || extension == ".cmd") {
		return nil, fault.Input("%s is a batch file, whose arguments Windows would give to a shell; name the program "+
			"that it starts", arguments[0])
	}
	said := new(tail)
	program.Dir, program.Stdout, program.Stderr, program.WaitDelay = dir, said, said, patience
	endChildren := groupWithChildren(program)
	if err := program.Start(); err != nil {
		return nil, fault.Input("cannot start %q: %w", arguments[0], err)
	}
	err := program.Wait()
	endChildren()
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.Is(err, exec.ErrWaitDelay):
		return nil, fmt.Errorf("%s ended while a process that it started was still at work, so its output may not be "+
			"whole; make it wait for that process%s", arguments[0], said)
	case err != nil:
		return nil, fmt.Errorf("%s failed with %w%s", arguments[0], err, said)
	}
	return said, nil
}

// tail keeps the end of what is written to it.
type tail struct{ text []byte }

func (t *tail) Write(p []byte) (int, error) {
	t.text = append(t.text, p[max(0, len(p)-tailBytes):]...)
	t.text = t.text[max(0, len(t.text)-tailBytes):]
	return len(p), nil
}

// String gives the last lines as the end of a message, without the codes that would steer a terminal.
func (t *tail) String() string {
	text := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && !strings.ContainsRune("\n\r\t", r) {
			return -1
		}
		return r
	}, string(t.text))
	lines := strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
	if len(lines) == 0 {
		return ""
	}
	return "; its last lines were:\n    " + strings.Join(lines[max(0, len(lines)-tailLines):], "\n    ")
}
