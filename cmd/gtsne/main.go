// Command gtsne maps high-dimensional data to two or three dimensions.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"gtsne/internal/base/fault"
	"gtsne/internal/format/pipes"
)

const (
	exitFailed      = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// gracePeriod is how long an interrupted command has to save a checkpoint and finish its writes.
const gracePeriod = 850 * time.Millisecond

func main() {
	if os.Getenv("GOGC") == "" {
		paceCollector()
	}
	pipes.Open(os.Stdin, os.Stdout)
	err := dispatch(interruptible(), os.Args[1:])
	os.Exit(exitCode(cmp.Or(err, pipes.Close(err == nil)), os.Stderr))
}

// interruptible returns a context that ends at Ctrl-C, SIGTERM or SIGHUP. If the command is slow to follow, the process
// ends anyway; every file appears by a rename, so that loses only unfinished work.
func interruptible() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	// A command's program has its own process group, which a closing terminal would not reach.
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		<-signals
		cancel()
		time.Sleep(gracePeriod)
		_ = pipes.Close(false)
		os.Exit(exitInterrupted)
	}()
	return ctx
}

// shownError is an error that the user has been told of already.
type shownError struct{ error }

func (e shownError) Unwrap() error { return e.error }

// exitCode reports an error and picks the exit code for it.
func exitCode(err error, stderr io.Writer) int {
	if err == nil {
		return 0
	}
	if _, shown := errors.AsType[shownError](err); !shown {
		for line := range strings.Lines(describeError(err)) {
			if !strings.HasPrefix(line, " ") {
				line = "gtsne: " + line
			}
			_, _ = fmt.Fprintln(stderr, printable(strings.TrimSuffix(line, "\n")))
		}
	}
	switch {
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	case errors.Is(err, fault.ErrInput):
		return exitBadInput
	}
	return exitFailed
}

func describeError(err error) string {
	if errors.Is(err, context.Canceled) {
		return "interrupted; the same command goes on from here"
	}
	return err.Error()
}
