// Package suggest finds the valid name that a misspelt one stands for.
package suggest

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const (
	longestName = 64
	longestList = 24
)

// Hint returns the end of an error message about an unknown name: the nearest valid name, or else all of them.
func Hint(name string, valid []string) string {
	switch best := Nearest(name, valid); {
	case best != "":
		return fmt.Sprintf("; did you mean %q?", best)
	case len(valid) == 0 || len(valid) > longestList:
		return ""
	}
	return "; choose from " + strings.Join(valid, ", ")
}

// Ties is Hint for long lists of like names, such as genes. It offers up to four that are equally near.
func Ties(name string, valid []string) string {
	best := Nearest(name, valid)
	slips := func(other string) int {
		if max(len(name), len(other)) > longestName {
			return longestName
		}
		return distance(strings.ToLower(name), strings.ToLower(other))
	}
	ties := []string{strconv.Quote(best)}
	for _, other := range valid {
		if len(ties) < 4 && !slices.Contains(ties, strconv.Quote(other)) && slips(other) == slips(best) {
			ties = append(ties, strconv.Quote(other))
		}
	}
	if best == "" || slips(best) > 3 {
		return Hint(name, valid)
	}
	return "; did you mean " + strings.Join(ties, " or ") + "?"
}

// Nearest returns the valid name that is a slip of the hand away from name, or else the shortest that begins with it,
// or else nothing. A slip is an edit for every three letters, up to three; case is free.
func Nearest(name string, valid []string) string {
	plain := func(text string) string { return strings.ToLower(strings.TrimLeft(text, "-")) }
	name = plain(name)
	best, bestDistance, longer := "", min(len(name)/3, 3)+1, ""
	for _, candidate := range valid {
		other := plain(candidate)
		if max(len(name), len(other)) > longestName {
			continue
		}
		if d := distance(name, other); d < bestDistance {
			best, bestDistance = candidate, d
		}
		if len(name) >= 3 && strings.HasPrefix(other, name) && (longer == "" || len(candidate) < len(longer)) {
			longer = candidate
		}
	}
	return cmp.Or(best, longer)
}

// distance counts the insertions, deletions, replacements and swaps of neighbours that turn a into b.
func distance(a, b string) int {
	var rows [3][longestName + 1]int
	before, above, row := rows[0][:], rows[1][:], rows[2][:]
	for j := range len(b) + 1 {
		above[j] = j
	}
	for i := 1; i <= len(a); i++ {
		row[0] = i
		for j := 1; j <= len(b); j++ {
			replace := above[j-1]
			if a[i-1] != b[j-1] {
				replace++
			}
			row[j] = min(replace, above[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], before[j-2]+1)
			}
		}
		before, above, row = above, row, before
	}
	return above[len(b)]
}
