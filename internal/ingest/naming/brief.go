// Package naming handles lists of names: what they look like, which a pattern matches, and how a message shows them.
package naming

import (
	"fmt"
	"strings"
	"unicode"

	"gtsne/internal/base/english"
	"gtsne/internal/base/lists"
)

// BriefItems is the most names that a message lists.
const BriefItems = 12

// Brief lists names in one line, and quotes those that could not be read in a list or might steer a terminal.
func Brief(names []string) string {
	show := func(name string) string {
		if name == "" || len(name) > 60 ||
			strings.ContainsFunc(name, func(r rune) bool { return r == ',' || !unicode.IsPrint(r) }) {
			return fmt.Sprintf("%.60q", name)
		}
		return name
	}
	return Abridged(lists.Map(names, show))
}

// Abridged joins texts with commas, and keeps only the ends of a long list.
func Abridged(texts []string) string {
	if len(texts) <= BriefItems {
		return strings.Join(texts, ", ")
	}
	// Metadata that was taken for features tends to sit at either end.
	return fmt.Sprintf("%s, ... %s more ..., %s",
		Abridged(texts[:4]), english.Count(len(texts)-7), Abridged(texts[len(texts)-3:]))
}
