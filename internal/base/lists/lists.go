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
