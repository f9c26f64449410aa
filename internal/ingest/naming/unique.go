package naming

import (
	"hash/maphash"
	"math/bits"
	"slices"
	"strconv"
)

func FirstRepeat[T string | int64](values []T) int {
	ascending := true
	for i := 1; i < len(values) && ascending; i++ {
		ascending = values[i-1] < values[i]
	}
	if ascending {
		return -1
	}
	// A slot holds half of a value's hash and its row plus one. With a million ids, a map takes a third of a read.
	slots := make([]uint64, 1<<bits.Len(uint(len(values)+len(values)/2)))
	seed, mask := maphash.MakeSeed(), uint64(len(slots)-1)
	for row, value := range values {
		hash := maphash.Comparable(seed, value)
		at := hash & mask
		for ; slots[at] != 0; at = (at + 1) & mask {
			if slots[at]>>32 == hash>>32 && values[uint32(slots[at])-1] == value {
				return row
			}
		}
		slots[at] = hash>>32<<32 | uint64(row+1)
	}
	return -1
}

// Uniqued adds -1, -2 and so on to the later copies of a name, as AnnData does. It also lists the copied names.
func Uniqued(names []string) (unique, copied []string) {
	if FirstRepeat(names) < 0 {
		return names, nil
	}
	taken, copies := map[string]bool{}, map[string]int{}
	for _, name := range names {
		taken[name] = true
	}
	unique = slices.Clone(names)
	for i, name := range names {
		n, seen := copies[name]
		if seen && n == 0 {
			copied = append(copied, name)
		}
		for seen && taken[unique[i]] {
			n++
			unique[i] = name + "-" + strconv.Itoa(n)
		}
		copies[name], taken[unique[i]] = n, true
	}
	return unique, copied
}

func Distinct(texts []string) int { return len(slices.Compact(slices.Sorted(slices.Values(texts)))) }
