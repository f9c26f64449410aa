// Package pipes lets the path "-" stand for standard input or output, and refuses a URL for a path.
//
// An input is read more than once, and an output appears whole or not at all, so each passes through a temporary file.
// To the rest of gtsne that is a file like any other, which the cache knows by its content.
package pipes

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"

	"golang.org/x/term"

	"gtsne/internal/format/ipc"
)

const folderPrefix = "gtsne-pipes-"

var (
	dash = regexp.MustCompile(`^-(\.[A-Za-z]+)?$`)
	// spooled matches the temporary files of any run, since the cache repeats an earlier one's warnings.
	spooled = regexp.MustCompile(`(?:` + regexp.QuoteMeta(filepath.Clean(os.TempDir())) + `|\S*)[/\\]` + folderPrefix +
		`\d+[/\\](-(?:\.[A-Za-z]+)?)`)
)

// process is the state of the two streams, of which a process has one pair.
var process struct {
	sync.Mutex
	in, out *os.File
	folder  string
	// input and output are the temporary files, once they are asked for.
	input, output string
	inputErr      error
	inputIsArrow  bool
}

// Open makes "-" stand for the given streams. Without it, as in a program that uses gtsne as a library, it is a name.
func Open(in, out *os.File) {
	process.Lock()
	defer process.Unlock()
	process.in, process.out = in, out
}

// Is reports whether a path is "-", with or without an extension that names a format.
func Is(path string) bool { return dash.MatchString(path) && process.in != nil }

// Input returns a file that holds all of standard input.
func Input() (string, error) {
	process.Lock()
	defer process.Unlock()
	if process.input == "" && process.inputErr == nil {
		process.input, process.inputErr = spool()
	}
	return process.input, process.inputErr
}

func spool() (string, error) {
	if term.IsTerminal(int(process.in.Fd())) {
		return "", errors.New("- stands for standard input, which is a terminal; pipe a table in, or give a file")
	}
	path, err := temporary("-")
	if err != nil {
		return "", err
	}
	file, err := os.Create(path)
	if err != nil {
		return "", err
	}
	size, err := io.Copy(file, process.in)
	head := make([]byte, len(ipc.Magic))
	_, _ = file.ReadAt(head, 0) // what is shorter is no Arrow
	process.inputIsArrow = string(head) == ipc.Magic || strings.HasPrefix(string(head), ipc.StreamMagic)
	if err := cmp.Or(err, file.Close()); err != nil {
		return "", fmt.Errorf("standard input could not be saved in %s (%w); TMPDIR names another folder",
			os.TempDir(), err)
	}
	if size == 0 {
		return "", errors.New("standard input is empty")
	}
	return path, nil
}

func temporary(name string) (path string, err error) {
	if process.folder == "" {
		process.folder, err = os.MkdirTemp("", folderPrefix)
	}
	return filepath.Join(process.folder, name), err
}

// Output returns the file that Close copies to standard output. Its format is the extension of name, else the given
// one. With neither it is a table: an Arrow stream if that is what came in, and otherwise CSV.
func Output(name, format string) (string, error) {
	process.Lock()
	defer process.Unlock()
	table := "csv"
	if process.inputIsArrow {
		table = "arrow"
	}
	format = cmp.Or(strings.ToLower(strings.TrimPrefix(filepath.Ext(name), ".")), format, table)
	isText := format == "csv" || format == "svg" || format == "html"
	if !isText && term.IsTerminal(int(process.out.Fd())) {
		return "", fmt.Errorf("standard output is a terminal, and %s is not text; pipe it on, or name a file", format)
	}
	path, err := temporary("-." + format)
	if err == nil && process.output != "" && process.output != path {
		return "", errors.New("only one output can go to standard output; name a file for the others")
	}
	process.output = path
	return path, err
}

// InUse reports which of the streams a path has stood for.
func InUse() (input, output bool) {
	process.Lock()
	defer process.Unlock()
	return process.input != "", process.output != ""
}

// Written returns a path as the user wrote it.
func Written(path string) string {
	if found := spooled.FindStringSubmatch(path); found != nil {
		return found[1]
	}
	return path
}

// Named calls the temporary files in a message by the names of their streams.
func Named(message string) string {
	if !strings.Contains(message, folderPrefix) {
		return message
	}
	return spooled.ReplaceAllStringFunc(message, func(path string) string {
		if Written(path) == "-" {
			return "standard input"
		}
		return "standard output"
	})
}

// Close removes the temporary files. If deliver is set, what was written for standard output goes there.
func Close(deliver bool) error {
	process.Lock()
	folder, output, out := process.folder, process.output, process.out
	process.folder, process.input, process.output = "", "", ""
	process.inputErr, process.inputIsArrow = nil, false
	process.Unlock()
	remove := func() { _ = os.RemoveAll(folder) }
	defer remove()
	file, err := os.Open(output)
	if err != nil { // none was asked for, or the run was dry
		return nil
	}
	defer func() { _ = file.Close() }()
	if !deliver {
		return nil
	}
	remove() // a reader that leaves early ends this process at once
	if filepath.Ext(output) == ".arrow" {
		return writeStream(out, file)
	}
	_, err = io.Copy(out, file)
	return err
}
