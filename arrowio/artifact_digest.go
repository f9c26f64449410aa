package arrowio

import (
	"encoding/binary"
	"encoding/hex"
	"math"

	"github.com/parquet-go/bitpack/unsafecast"
	"github.com/zeebo/xxh3"

	"gtsne/matrix"
)

// Digest returns a 128-bit hash, in hexadecimal, of everything but the lineage. Writing and reading do not change it.
// Of a *matrix.Stream it covers only the shape.
func (a *Artifact) Digest() string {
	entries, _ := a.metadata() // what has no JSON form is hashed as it prints
	return a.hash(entries, kindKey, shapeKey, featuresKey, extrasKey, paramsKey)
}

// checksum is stored in each file, so what it hashes is part of the format and cannot change.
func (a *Artifact) checksum(entries map[string]string) string {
	return a.hash(entries, kindKey, shapeKey, featuresKey, extrasKey, paramsKey, lineageKey)
}

func (a *Artifact) hash(entries map[string]string, keys ...string) string {
	h := contentHash{state: xxh3.New()}
	for _, key := range keys {
		h.text(entries[key])
	}
	h.column(a.ID)
	for _, label := range a.Labels {
		h.column(label)
	}
	switch m := a.Values.(type) {
	case *matrix.Dense:
		h.bulk(unsafecast.Slice[byte](m.Data))
	case *matrix.Sparse:
		h.bulk(unsafecast.Slice[byte](m.Offsets))
		h.bulk(unsafecast.Slice[byte](m.Columns))
		h.bulk(unsafecast.Slice[byte](m.Values))
	}
	h.bulk(nil)
	sum := h.state.Sum128().Bytes()
	return hex.EncodeToString(sum[:])
}

// contentHash gathers small values into larger writes.
type contentHash struct {
	state   *xxh3.Hasher
	pending []byte
}

func (h *contentHash) bulk(data []byte) {
	_, _ = h.state.Write(h.pending) // a hash takes every write
	_, _ = h.state.Write(data)
	h.pending = h.pending[:0]
}

func (h *contentHash) number(n uint64) {
	if len(h.pending) > 1<<14 {
		h.bulk(nil)
	}
	h.pending = binary.LittleEndian.AppendUint64(h.pending, n)
}

func (h *contentHash) text(s string) {
	h.number(uint64(len(s)))
	h.pending = append(h.pending, s...)
}

func (h *contentHash) column(c Column) {
	switch values := c.Values.(type) {
	case []string:
		hashCells(h, 's', values, c.Missing, func(v string) { h.text(validText(v)) })
	case []int64:
		hashCells(h, 'i', values, c.Missing, func(v int64) { h.number(uint64(v)) })
	case []float64:
		hashCells(h, 'f', values, c.Missing, func(v float64) { h.number(math.Float64bits(v)) })
	case []bool:
		hashCells(h, 'b', values, c.Missing, func(v bool) {
			if v {
				h.number(1)
			} else {
				h.number(0)
			}
		})
	}
}

// hashCells leaves out whatever lies under a null, since no file keeps it.
func hashCells[T any](h *contentHash, typeMark byte, values []T, missing []bool, add func(T)) {
	h.pending = append(h.pending, typeMark)
	for i, value := range values {
		if missing != nil && missing[i] {
			h.pending = append(h.pending, 0)
		} else {
			h.pending = append(h.pending, 1)
			add(value)
		}
	}
}
