package pipeline

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// onWindows is a variable so that tests can try Windows's rules anywhere.
var onWindows = runtime.GOOS == "windows"

var (
	windowsRoot  = regexp.MustCompile(`^(?:[A-Za-z]:|[\\/])`)
	windowsDrive = regexp.MustCompile(`^[A-Za-z]:[\\/]`)
)

func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return filepath.Clean(path)
}

// under returns path as seen from the working directory, given that it is relative to dir.
// On Windows, \data and D:data are not absolute, but neither are they relative to dir.
func under(dir, path string) string {
	if dir == "" || dir == "." || path == "" || filepath.IsAbs(path) || onWindows && windowsRoot.MatchString(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// locate is under for a path that the user wrote. So that a file written on Windows runs anywhere, its backslashes
// part folders, unless they are in the name of something that exists.
func (r *reader) locate(dir, path string, at place) string {
	literal := under(dir, path)
	if r.path != "" && strings.ContainsFunc(path, isEscaped) && !exists(literal) {
		r.complain(at, "the path %.200q has a control character; %s", path, quotingAdvice)
	}
	if onWindows || r.path == "" || at.override != "" || exists(literal) {
		return literal
	}
	if windowsDrive.MatchString(path) {
		r.complain(at, "%s is on a Windows drive, which this system lacks; give a relative path", path)
	}
	return under(dir, strings.ReplaceAll(path, `\`, "/"))
}

// isEscaped tells the characters that YAML makes of a backslash and the letter after it, as in "out\new".
func isEscaped(r rune) bool { return unicode.IsControl(r) || unicode.In(r, unicode.Zl, unicode.Zp) }

func exists(pathOrGlob string) bool {
	if _, err := os.Lstat(pathOrGlob); err == nil {
		return true
	}
	matches, _ := filepath.Glob(pathOrGlob)
	return len(matches) > 0
}

// realPath follows the symbolic links in as much of path as exists.
func realPath(path string) string {
	if real, err := filepath.EvalSymlinks(path); err == nil {
		return absolute(real)
	}
	path = absolute(path)
	if filepath.Dir(path) == path {
		return path
	}
	return filepath.Join(realPath(filepath.Dir(path)), filepath.Base(path))
}

// folded is the same for all the paths that macOS or Windows takes for one file.
func folded(path string) string { return strings.ToLower(norm.NFC.String(path)) }

// relative returns path as seen from dir, or in full where there is no way between them.
func relative(dir, path string) string {
	if way, err := filepath.Rel(absolute(dir), absolute(path)); err == nil {
		return way
	}
	return absolute(path)
}
