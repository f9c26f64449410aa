package find

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gtsne/internal/ingest/job"
)

// maxAlternatives bounds what one pair of braces stands for.
const maxAlternatives = 100_000

var (
	globToken = regexp.MustCompile(`(?s)\\.|\[[!^]?\]?(\[:\w+:\]|\\.|[^]])*\]|.`)
	// braces matches the first innermost {a,b}, {1..10}, {1..10..2} or {a..f}.
	braces = regexp.MustCompile(`(?:^|[^\\])\{(?:([^{}]*,[^{}]*)|(\d+|\pL)\.\.(\d+|\pL)(?:\.\.(\d+))?)\}`)
	// marker matches what Spark, Hadoop and Dask leave among the parts.
	marker = regexp.MustCompile(`^_(SUCCESS|(common_)?metadata|(committed|started)_.*)$|_\$folder\$$`)
)

func isGlob(path string) bool { return strings.ContainsAny(path, "*?[{") }

// expand returns the files and folders that a pattern matches in bash with globstar, in the same order.
// A name that exists is never a pattern, so the folder "run[1]" needs no escapes. filepath.Glob and doublestar
// lack that, and classes such as [[:digit:]] and ranges such as {1..9}.
func expand(pattern string) ([]string, error) {
	volume := filepath.VolumeName(pattern)
	dir, rest := volume, filepath.ToSlash(pattern[len(volume):])
	if strings.HasPrefix(rest, "/") {
		dir += string(filepath.Separator)
	} else if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(rest, "~/") && !exists("~") {
		dir, rest = home, rest[2:]
	}
	g := globber{seen: map[string]bool{}}
	err := g.alternatives(dir, rest)
	return g.matches, err
}

type globber struct {
	matches []string
	// seen holds the matches so far, with links resolved, so that no file is read twice.
	seen map[string]bool
}

// alternatives adds the matches of each pattern that the braces stand for.
func (g *globber) alternatives(dir, pattern string) error {
	for {
		name, rest, more := strings.Cut(pattern, "/")
		if !exists(filepath.Join(dir, name)) && name != "" || !more {
			break
		}
		dir, pattern = filepath.Join(dir, name), rest
	}
	at := braces.FindStringSubmatchIndex(pattern)
	if whole := filepath.Join(dir, pattern); at != nil && !exists(whole) {
		start := at[0] + strings.LastIndex(pattern[at[0]:at[1]], "{")
		for _, word := range braceWords(braces.FindStringSubmatch(pattern)) {
			if err := g.alternatives(dir, pattern[:start]+word+pattern[at[1]:]); err != nil {
				return err
			}
		}
		return nil
	}
	found, err := descend(dir, pattern, map[string]bool{})
	if err == nil && found == nil && !isGlob(pattern) {
		return fmt.Errorf("it stands for %s, which is not there", filepath.Join(dir, pattern))
	}
	slices.Sort(found)
	for _, path := range found {
		if target := resolved(path); !g.seen[target] {
			g.seen[target], g.matches = true, append(g.matches, path)
		}
	}
	return err
}

func braceWords(parts []string) (words []string) {
	if parts[1] != "" {
		return strings.Split(parts[1], ",")
	}
	from, notNumber := strconv.Atoi(parts[2])
	to, _ := strconv.Atoi(parts[3])
	step, _ := strconv.Atoi(parts[4])
	format := "%d"
	switch {
	case notNumber != nil:
		from, to, format = int([]rune(parts[2])[0]), int([]rune(parts[3])[0]), "%c"
	case parts[2] != strconv.Itoa(from) || parts[3] != strconv.Itoa(to):
		format = fmt.Sprintf("%%0%dd", max(len(parts[2]), len(parts[3])))
	}
	step = max(1, step)
	if to < from {
		step = -step
	}
	for i := range min((to-from)/step+1, maxAlternatives) {
		words = append(words, fmt.Sprintf(format, from+i*step))
	}
	return words
}

// descend returns the matches below dir of a pattern without braces. Walked stops ** in a loop of links.
func descend(dir, pattern string, walked map[string]bool) (found []string, err error) {
	name, rest, more := strings.Cut(pattern, "/")
	var paths []string
	if literal := filepath.Join(dir, name); name == "" || exists(literal) {
		paths = []string{literal}
	} else {
		paths, err = matchingEntries(dir, name)
	}
	if name == "**" {
		key := resolved(dir) + "\x00" + rest
		if walked[key] || err != nil {
			return nil, err
		}
		walked[key] = true
		found = slices.Clone(paths)
		if more {
			found, err = descend(dir, rest, walked)
		}
		rest, more = pattern, true
	}
	if !more {
		return paths, err
	}
	for _, path := range paths {
		if err == nil && isFolder(path) {
			var below []string
			below, err = descend(path, rest, walked)
			found = append(found, below...)
		}
	}
	return found, err
}

func matchingEntries(dir, glob string) (paths []string, err error) {
	matcher, err := regexp.Compile("(?s)^" + globToken.ReplaceAllStringFunc(glob, tokenRegexp) + "$")
	if err != nil {
		return nil, errors.New("it has a set in brackets that is not valid")
	}
	entries, err := os.ReadDir(filepath.Clean(dir))
	for _, entry := range entries {
		name := entry.Name()
		if matcher.MatchString(name) && (name[0] != '.' || glob[0] == '.') && !marker.MatchString(name) {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	return paths, job.InFile(dir, err)
}

func tokenRegexp(token string) string {
	switch {
	case token == "*":
		return ".*"
	case token == "?":
		return "."
	case len(token) > 1 && token[0] == '\\':
		token = token[1:]
	case len(token) > 3 && token[:2] == "[!":
		return "[^" + token[2:]
	case len(token) > 2 && token[0] == '[':
		return token
	}
	return regexp.QuoteMeta(strings.ToValidUTF8(token, "\uFFFD"))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// resolved returns the absolute path without links, as far as that can be found.
func resolved(path string) string {
	path, _ = filepath.Abs(path)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}
