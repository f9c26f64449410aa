// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"syscall"
	"time"
)

// A writer that has added nothing to its temporary file for this long was killed.
const abandonedAfter = 10 * time.Minute

var temporarySuffix = regexp.MustCompile(`\.gtsne-[0-9a-f]{8}\.tmp$`)

// Tests replace rename, to fail as Windows does.
var rename = os.Rename

// Content writes a file's bytes.
type Content func(io.Writer) error

// Bytes returns the Content that consists of the given pieces.
func Bytes(pieces ...[]byte) Content {
	return func(w io.Writer) error {
		for _, piece := range pieces {
			if _, err := w.Write(piece); err != nil {
				return err
			}
		}
		return nil
	}
}

// Write replaces path by a rename, without waiting for the disk. It is for files that carry a checksum.
func Write(path string, content Content) error { return replace(path, content, false) }

// Publish writes a file for the user: it makes the folder, follows a symbolic link, keeps the old file's permissions,
// and has the content on disk before the rename. A device or pipe is written to, not replaced.
func Publish(path string, content Content) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(fill(file, content), file.Close())
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	removeAbandoned(path)
	return replace(path, content, true)
}

// Target returns the name of the file that a temporary file was to become.
func Target(temporary string) (name string, ok bool) {
	at := temporarySuffix.FindStringIndex(temporary)
	if at == nil || at[0] == 0 || temporary[0] != '.' {
		return "", false
	}
	return temporary[1:at[0]], true
}

func replace(path string, content Content, durable bool) error {
	temporary := filepath.Join(filepath.Dir(path), fmt.Sprintf(".%s.gtsne-%08x.tmp", shortName(path), rand.Uint32()))
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return blame(path, err)
	}
	err = fill(file, content)
	if err == nil && durable {
		if old, statErr := os.Stat(path); statErr == nil {
			_ = file.Chmod(old.Mode().Perm()) // some file systems have no permissions
		}
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = renamePatiently(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary)
	}
	return blame(path, err)
}

// renamePatiently waits for a file that is open elsewhere. Windows and its shares refuse to replace one, and virus
// scanners and indexers open each new file for a moment.
func renamePatiently(temporary, path string) error {
	for pause := time.Millisecond; ; pause *= 2 {
		err := rename(temporary, path)
		failure, failed := errors.AsType[*os.LinkError](err)
		switch {
		case !failed:
			return err
		case !mayBeOpen(failure.Err):
			return &fs.PathError{Path: path, Err: failure.Err}
		case pause > time.Second:
			advice := fmt.Errorf("%w; if another program has the file open, close it and run again", failure.Err)
			return &fs.PathError{Path: path, Err: advice}
		}
		time.Sleep(pause)
	}
}

func mayBeOpen(err error) bool {
	const sharingViolation = syscall.Errno(32) // on Windows; elsewhere a broken pipe, which no rename reports
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EBUSY) || errors.Is(err, sharingViolation)
}

// shortName leaves room for the temporary file's suffix within the 255 bytes that a name may have.
func shortName(path string) string {
	name := []rune(filepath.Base(path))
	return string(name[:min(len(name), 56)])
}

func fill(file *os.File, content Content) error {
	buffered := bufio.NewWriterSize(file, 64<<10)
	if err := content(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// blame names the file that the caller asked for in place of the temporary one.
func blame(path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return &fs.PathError{Op: "writing", Path: path, Err: cause.Err}
	}
	return err
}

func removeAbandoned(path string) {
	siblings, _ := os.ReadDir(filepath.Dir(path))
	name := shortName(path)
	for _, sibling := range siblings {
		if sibling.Name()[0] != '.' {
			continue
		}
		if target, ok := Target(sibling.Name()); ok && target == name {
			if info, err := sibling.Info(); err == nil && time.Since(info.ModTime()) > abandonedAfter {
				_ = os.Remove(filepath.Join(filepath.Dir(path), sibling.Name()))
			}
		}
	}
}
