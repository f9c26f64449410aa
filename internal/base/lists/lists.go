// Package lists holds what the standard package slices lacks.
package lists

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
