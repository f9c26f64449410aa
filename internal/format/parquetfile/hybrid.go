package parquetfile

import (
	"encoding/binary"
	"errors"

	"github.com/parquet-go/bitpack"
)

var errShortPage = errors.New("a page has fewer values than its header claims")

// hybrid decodes Parquet's mix of repeated and bit-packed runs a piece at a time.
type hybrid struct {
	data  []byte
	width int // bits in a value

	repeats int
	value   int32
	// groups counts the groups of eight bit-packed values at the start of data.
	groups int
	// The last `spare` values of `group` are decoded and not yet read.
	group [8]int32
	spare int
}

// read fills dst.
func (h *hybrid) read(dst []int32) error {
	for len(dst) > 0 {
		n := 0
		switch {
		case h.spare > 0:
			n = copy(dst, h.group[8-h.spare:])
			h.spare -= n
		case h.repeats > 0:
			n = min(h.repeats, len(dst))
			fill(dst[:n], h.value)
			h.repeats -= n
		case h.groups > 0 && len(dst) >= 8 && len(h.data) >= h.width:
			n = 8 * min(h.groups, len(dst)/8, len(h.data)/max(1, h.width))
			if n == 0 {
				n = 8
			}
			h.unpack(dst[:n])
		case h.groups > 0:
			// A writer may leave out the padding of the last group.
			whole := 8
			if len(h.data) < h.width {
				whole = 8 * len(h.data) / h.width
				if whole == 0 {
					return errShortPage
				}
			}
			h.unpack(h.group[:])
			h.spare = copy(h.group[8-whole:], h.group[:whole])
		default:
			if err := h.nextRun(); err != nil {
				return err
			}
		}
		dst = dst[n:]
	}
	return nil
}

// skipRun passes over the next n values if they are one repeated run of the given value.
func (h *hybrid) skipRun(value byte, n int) bool {
	if h.spare == 0 && h.repeats == 0 && h.groups == 0 && h.nextRun() != nil {
		return false
	}
	if h.repeats < n || h.value != int32(value) {
		return false
	}
	h.repeats -= n
	return true
}

// readLevels is read for levels, which are mostly long runs and fit in a byte.
func (h *hybrid) readLevels(dst []byte) error {
	var some [64]int32
	for len(dst) > 0 {
		n := min(h.repeats, len(dst))
		switch {
		case n > 0:
			fill(dst[:n], byte(h.value))
			h.repeats -= n
		case h.spare+h.groups > 0:
			n = min(len(dst), len(some), h.spare+8*h.groups)
			if err := h.read(some[:n]); err != nil {
				return err
			}
			for i, level := range some[:n] {
				dst[i] = byte(level)
			}
		default:
			if err := h.nextRun(); err != nil {
				return err
			}
		}
		dst = dst[n:]
	}
	return nil
}

func (h *hybrid) nextRun() error {
	header, n := binary.Uvarint(h.data)
	if n <= 0 || header >= 1<<32 || h.width > 32 {
		return errShortPage
	}
	if header&1 == 1 {
		h.groups, h.data = int(header>>1), h.data[n:]
		return nil
	}
	end := n + (h.width+7)/8
	if end > len(h.data) {
		return errShortPage
	}
	h.value = 0
	for i, b := range h.data[n:end] {
		h.value |= int32(b) << (8 * i)
	}
	h.repeats, h.data = int(header>>1), h.data[end:]
	return nil
}

// unpack decodes whole groups.
func (h *hybrid) unpack(dst []int32) {
	size := len(dst) / 8 * h.width
	src := h.data
	if cap(src) < size+bitpack.PaddingInt32 {
		src = append(make([]byte, 0, size+bitpack.PaddingInt32), src...)
	}
	if h.width == 0 {
		clear(dst)
	} else {
		bitpack.Unpack(dst, src[:size+bitpack.PaddingInt32], uint(h.width))
	}
	h.groups -= len(dst) / 8
	h.data = h.data[min(size, len(h.data)):]
}

func fill[T any](dst []T, value T) {
	done := min(len(dst), 16)
	for i := range dst[:done] {
		dst[i] = value
	}
	for done < len(dst) {
		done += copy(dst[done:], dst[:done])
	}
}
