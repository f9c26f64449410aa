package markers

import "slices"

// sums adds up one gene over one group's cells in which it is not zero.
type sums struct {
	// ranks counts, for each of these cells, two for every smaller value and one for every equal one, its own included.
	// Zeros are left out of that too.
	ranks  int64
	values float64
	signs
}

// signs counts the negative values in its high half and the positive in its low half, so that one sum serves both.
type signs uint64

func (s signs) positive() float64 { return float64(uint32(s)) }
func (s signs) negative() float64 { return float64(s >> 32) }

const fetchedAtOnce = 128

// ranking is all that the tests need.
type ranking struct {
	// groups holds the sums by group and gene.
	groups [][]sums
	// ties holds for each gene the sum of t^3 over the runs of t equal values, but for the zeros.
	ties []float64
}

// sweeper ranks the genes of one tile at a time. It takes the levels in ascending order, so a gene's rank in a cell is
// how often the gene has come up so far.
type sweeper struct {
	pages [][]uint16
	// order holds for each level its key, its page and its place there, in 32, 16 and 16 bits.
	order, spare []uint64
	// below counts each gene's values under the value at hand, and upTo those that are equal to it as well.
	below, upTo [widestTile]int32
	sink        uint16
}

func (s *sweeper) level(place uint64) (group uint16, genes []uint16) {
	level := s.pages[uint16(place>>16)][uint16(place):]
	return level[groupAt], level[head:][:level[lengthAt]]
}

func (s *sweeper) sweep(r *ranking, shelves []shelf, firstGene, width int) {
	s.sort(shelves)
	clear(s.below[:width])
	clear(s.upTo[:width])
	ties, upTo, unfetched, fetched := r.ties[firstGene:][:width], &s.upTo, s.order, 0
	for rest := s.order; len(rest) > 0; {
		key, length := rest[0]>>32, 1
		for length < len(rest) && rest[length]>>32 == key {
			length++
		}
		run, value, entries := rest[:length], float64(valueOf(uint32(key))), 0
		rest = rest[length:]
		for _, place := range run {
			if fetched == 0 {
				fetched = s.fetch(unfetched[:min(len(unfetched), fetchedAtOnce)])
				unfetched = unfetched[fetched:]
			}
			_, genes := s.level(place)
			for _, j := range genes {
				upTo[j%widestTile]++
			}
			entries, fetched = entries+len(genes), fetched-1
		}
		for _, place := range run {
			group, genes := s.level(place)
			s.add(r.groups[group][firstGene:][:width], ties, genes, value)
		}
		s.pass(run, entries, width)
	}
}

// fetch brings levels into the processor's cache. With no other work in the loop, it waits for many at a time.
func (s *sweeper) fetch(places []uint64) int {
	const line = 32
	var sum uint16
	for _, place := range places {
		whole := (*page)(s.pages[uint16(place>>16)][:pageLength])
		sum += whole[uint16(place)] + whole[uint16(place+line)]
	}
	s.sink = sum
	return len(places)
}

func (s *sweeper) add(group []sums, ties []float64, genes []uint16, value float64) {
	belows, upTos, signs := &s.below, &s.upTo, signs(1)
	if ties = ties[:len(group)]; value < 0 {
		signs <<= 32
	}
	for _, j := range genes {
		below, upTo, sum := int64(belows[j%widestTile]), int64(upTos[j%widestTile]), &group[j]
		ties[j] += float64((upTo - below) * (upTo - below))
		sum.ranks += below + upTo
		sum.values += value
		sum.signs += signs
	}
}

// pass moves on from a run of equal levels, in whichever way is quicker.
func (s *sweeper) pass(run []uint64, entries, width int) {
	const copiedPerStep = 16
	if entries*copiedPerStep > width {
		copy(s.below[:width], s.upTo[:])
		return
	}
	for _, place := range run {
		_, genes := s.level(place)
		for _, j := range genes {
			s.below[j%widestTile]++
		}
	}
}

// sort lists the levels by their keys, with a radix sort.
func (s *sweeper) sort(shelves []shelf) {
	s.pages, s.order = slices.Concat(shelves...), s.order[:0]
	var places [4][256]int
	for p, filled := range s.pages {
		for at := 0; at < len(filled); at += head + int(filled[at+lengthAt]) {
			key := uint64(filled[at+keyHigh])<<16 | uint64(filled[at+keyLow])
			if valueOf(uint32(key)) == 0 {
				continue // it was too small to survive normalising
			}
			s.order = append(s.order, key<<32|uint64(p)<<16|uint64(at))
			for digit := range places {
				places[digit][byte(key>>(8*digit))]++
			}
		}
		if expected := len(s.order) * len(s.pages); p == 0 && expected > cap(s.order) {
			s.order = slices.Grow(s.order, expected+expected/8) // growing by steps would touch five times the memory
		}
	}
	if cap(s.spare) < len(s.order) {
		s.spare = make([]uint64, cap(s.order))
	}
	s.spare = s.spare[:len(s.order)]
	for digit := range places {
		place, at, shift := &places[digit], 0, (32+8*digit)&63
		for b, count := range place {
			place[b], at = at, at+count
		}
		for _, level := range s.order {
			b := byte(level >> shift)
			s.spare[place[b]] = level
			place[b]++
		}
		s.order, s.spare = s.spare, s.order
	}
}
