// Package footprint tells the runner what a result takes of the memory, so that it need not know how values are kept.
package footprint

import (
	"gtsne/arrowio"
	"gtsne/internal/numeric/stream"
)

// Borrowed reports whether a result reads its values from its step's files or inputs whenever they are needed.
// There is then nothing to store, and it is good only while those stay as they are.
func Borrowed(h arrowio.Header) bool { return h.Streamed }

// Whole is the bytes of all of a result's values.
func Whole(h arrowio.Header) int64 {
	if h.Sparse {
		return stream.BytesPerValue * h.Stored
	}
	return 4 * h.Stored
}

// Held is the bytes that a result keeps in memory, with its ids and so many labels.
func Held(h arrowio.Header, labels int) int64 {
	const perID, perLabel = 32, 12
	bytes := int64(h.Rows) * int64(perID+perLabel*labels)
	if !h.Streamed {
		bytes += Whole(h)
	}
	return bytes
}

// Reading is what a step needs, under a limit on all memory, to read inputs that it takes in blocks, one at a time,
// and those that it takes whole.
func Reading(inBlocks, whole []arrowio.Header, limit int64) (bytes int64) {
	for _, h := range inBlocks {
		if h.Streamed {
			bytes = stream.Room(limit)
		}
	}
	for _, h := range whole {
		if h.Streamed {
			bytes += Whole(h)
		}
	}
	return bytes
}

// Within foresees a result as its stage gives it with only so much room to hold it.
func Within(h arrowio.Header, room int64) arrowio.Header {
	h.Streamed = h.Streamed || h.Sparse && Whole(h) > room
	return h
}
