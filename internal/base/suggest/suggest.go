// Package suggest finds the valid name that a misspelt one stands for.
package suggest

import (
	"fmt"
	"strings"
)

const (
	longestName = 64
	longestList = 24
)

// Hint returns the end of an error message about an unknown name: the nearest valid name, or else all of them.
func Hint(name string, valid []string) string {
	best, bestDistance := "", min(len(name)/3+2, len(name))
	for _, candidate := range valid {
		if max(len(name), len(candidate)) > longestName {
			continue
		}
		if d := distance(strings.ToLower(name), strings.ToLower(candidate)); d < bestDistance {
			best, bestDistance = candidate, d
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("; did you mean %q?", best)
	case len(valid) == 0 || len(valid) > longestList:
		return ""
	}
	return "; choose from " + strings.Join(valid, ", ")
}

// distance counts the insertions, deletions, replacements and swaps of neighbours that turn a into b.
func distance(a, b string) int {
	var rows [3][longestName*2 + 1]int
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
