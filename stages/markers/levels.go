package markers

import (
	"math"
	"sync"
)

// A level is the genes that have one value in one cell. Counts have few distinct values, so a cell has far fewer levels
// than genes, and it is the levels that are normalised and sorted. They are packed into pages, each as a head and then
// its genes, which count from the start of their tile.
const (
	keyHigh, keyLow, groupAt, lengthAt, head = 0, 1, 2, 3, 4

	// A page and a place in it are each named in 16 bits.
	pageLength, mostPages = 1 << 16, 1 << 16
	// widestTile lets a cell fit in a page, even if each of its genes is a level.
	widestTile = 1 << 13
)

type page [pageLength]uint16

// sortKey changes a value's bits so that they sort as it does.
func sortKey(value float32) uint32 {
	bits := math.Float32bits(value)
	return bits ^ (uint32(int32(bits)>>31) | 1<<31)
}

func valueOf(key uint32) float32 {
	return math.Float32frombits(key ^ (uint32(int32(^key)>>31) | 1<<31))
}

// stock hands out pages, and takes them back for the next pass.
type stock struct {
	sync.Mutex
	free []*page
	lent int
}

func (s *stock) take() (p *page) {
	s.Lock()
	defer s.Unlock()
	s.lent++
	if len(s.free) == 0 {
		return new(page)
	}
	p, s.free = s.free[len(s.free)-1], s.free[:len(s.free)-1]
	return p
}

// shelf holds the filled parts of the pages that one thread wrote for one tile.
type shelf [][]uint16

// extend returns room for n more numbers in one page.
func (f *shelf) extend(n int, pages *stock) []uint16 {
	if len(*f) == 0 || len((*f)[len(*f)-1])+n > pageLength {
		*f = append(*f, pages.take()[:0])
	}
	last := &(*f)[len(*f)-1]
	*last = (*last)[:len(*last)+n]
	return (*last)[len(*last)-n:]
}

func (f *shelf) empty(pages *stock) {
	for _, filled := range *f {
		pages.free = append(pages.free, (*page)(filled[:pageLength]))
	}
	pages.lent -= len(*f)
	*f = nil
}

// leveller sorts one cell's genes into levels, with a hash table of its values.
type leveller struct {
	// In each of the slots, n first counts the genes, and then says where the next one goes. Zero bits mark a free one.
	slots  [2 * widestTile]struct{ bits, n uint32 }
	slotOf [widestTile]uint16
	used   []uint16
}

// count finds the levels of at most widestTile values, and returns how many of the values are not zero.
func (l *leveller) count(stored []float32) (nonzero int) {
	const golden, slotBits = 0x9E3779B1, 14
	nonzero = len(stored)
	slotOf := l.slotOf[:len(stored)]
	for n, value := range stored {
		bits := math.Float32bits(value)
		if bits<<1 == 0 {
			nonzero--
			continue
		}
		slot := bits * golden >> (32 - slotBits)
		for l.slots[slot].bits != bits {
			if l.slots[slot].bits == 0 {
				l.slots[slot].bits, l.used = bits, append(l.used, uint16(slot))
				break
			}
			slot = (slot + 1) % uint32(len(l.slots))
		}
		l.slots[slot].n++
		slotOf[n] = uint16(slot)
	}
	return nonzero
}

// write packs the levels that count found into dst.
func (l *leveller) write(dst []uint16, columns []int32, stored []float32, firstGene, group int32,
	normalise func(float32) float32) {
	at := uint32(0)
	for _, used := range l.used {
		slot := &l.slots[used]
		key := sortKey(normalise(math.Float32frombits(slot.bits)))
		*(*[head]uint16)(dst[at:]) = [head]uint16{
			keyHigh: uint16(key >> 16), keyLow: uint16(key), groupAt: uint16(group), lengthAt: uint16(slot.n),
		}
		slot.n, at = at+head, at+head+slot.n
	}
	slotOf, columns := l.slotOf[:len(stored)], columns[:len(stored)]
	for n, value := range stored {
		if math.Float32bits(value)<<1 != 0 {
			slot := &l.slots[int(slotOf[n])%len(l.slots)]
			dst[slot.n] = uint16(columns[n] - firstGene)
			slot.n++
		}
	}
}

func (l *leveller) reset() {
	for _, slot := range l.used {
		l.slots[slot].bits, l.slots[slot].n = 0, 0
	}
	l.used = l.used[:0]
}
