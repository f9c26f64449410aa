// Package lists holds what the standard package slices lacks.
package lists

import (
	"slices"
	"strings"
)

// Map returns the converted values, in order.
func Map[From, To any](values []From, convert func(From) To) []To {
	converted := make([]To, len(values))
	for i, value := range values {
		converted[i] = convert(value)
	}
	return converted
}

// Pick returns the values at the given places.
func Pick[T any, Index int | int32](values []T, places []Index) []T {
	return Map(places, func(at Index) T { return values[at] })
}

// Split cuts a list of names at its commas, but for those within one of the known names.
func Split(text string, known []string) (names []string) {
	for parts := strings.Split(text, ","); len(parts) > 0; {
		count := len(parts)
		for count > 1 && !slices.Contains(known, strings.TrimLeft(strings.Join(parts[:count], ","), " ")) {
			count--
		}
		name := strings.Join(parts[:count], ",")
		if !slices.Contains(known, name) {
			name = strings.TrimSpace(name)
		}
		if name != "" {
			names = append(names, name)
		}
		parts = parts[count:]
	}
	return names
}
