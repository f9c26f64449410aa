package naming

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

// Match says how a list of patterns treats a name.
type Match uint8

const (
	Unmatched Match = iota
	ByGlob
	ByName
	Excluded
)

func (m Match) Chosen() bool { return m == ByGlob || m == ByName }

func HasPositive(patterns []string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return !strings.HasPrefix(pattern, "!") })
}

// MatchNames applies names and globs, of which those that start with ! exclude. A pattern that is some column's
// name is never a glob. It also returns the patterns that match nothing.
func MatchNames(names, patterns []string) (matches []Match, unused []string) {
	matches = make([]Match, len(names))
	if len(patterns) == 0 {
		return matches, nil
	}
	positions := map[string][]int{}
	for i, name := range names {
		positions[name] = append(positions[name], i)
	}
	// A slash is nothing special in a column's name.
	flat := func(text string) string { return strings.ReplaceAll(text, "/", "\x00") }
	for _, pattern := range patterns {
		glob, exclude := strings.CutPrefix(pattern, "!")
		found, how := positions[glob], ByName
		if found == nil {
			how = ByGlob
			for i, name := range names {
				if ok, _ := path.Match(flat(glob), flat(name)); ok {
					found = append(found, i)
				}
			}
		}
		if exclude {
			how = Excluded
		}
		for _, i := range found {
			matches[i] = max(matches[i], how)
		}
		if found == nil {
			unused = append(unused, pattern)
		}
	}
	return matches, unused
}

func NoColumn(flag, pattern string, names []string) error {
	name := strings.TrimPrefix(pattern, "!")
	i := slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(strings.TrimSpace(other), name) })
	if i >= 0 {
		return fmt.Errorf("%s names %q, and no column matches it; did you mean %q?", flag, name, names[i])
	}
	return fmt.Errorf("%s names %q, and no column matches it; the columns are %s", flag, name, Brief(names))
}

// Wanted applies the rule that a list of patterns which only exclude keeps everything else.
func Wanted(m Match, patterns []string) bool {
	return m.Chosen() || m == Unmatched && !HasPositive(patterns)
}

func WantedColumns(matches []Match, patterns []string) []int32 {
	kept := []int32{}
	for col, m := range matches {
		if Wanted(m, patterns) {
			kept = append(kept, int32(col))
		}
	}
	return kept
}
