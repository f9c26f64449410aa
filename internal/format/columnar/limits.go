package columnar

import (
	"cmp"
	"fmt"
	"math"

	"gtsne/internal/base/bytesize"
	"gtsne/internal/base/english"
	"gtsne/internal/base/machine"
)

// The largest matrix that is read.
const (
	MaxRows    = math.MaxInt32
	MaxColumns = 1 << 24
	// MaxValues is beyond any disk, and only keeps sizes in bytes from overflowing.
	MaxValues = 1 << 50
)

// CheckShape refuses a matrix beyond the limits, given the number of values that it would store.
func CheckShape(rows, cols, stored int64) error {
	switch {
	case rows > MaxRows:
		return fmt.Errorf("it has %s rows, and the limit is %s", english.Count(rows), english.Count(int64(MaxRows)))
	case cols > MaxColumns:
		return fmt.Errorf("it has %s features, and the limit is %s", english.Count(cols), english.Count(MaxColumns))
	case stored > MaxValues:
		return fmt.Errorf("it claims %s values, which no machine could hold", english.Count(stored))
	}
	return nil
}

// Memory is the number of bytes that reading may take.
type Memory int64

// Limit returns the given bytes if they are positive, and otherwise what the machine or the container allows.
func Limit(bytes int64) Memory {
	if bytes > 0 {
		return Memory(bytes)
	}
	return Memory(cmp.Or(machine.Memory(), math.MaxInt64))
}

// Check refuses an estimate that exceeds the memory.
func (m Memory) Check(estimate int64) error {
	if estimate > int64(m) {
		return fmt.Errorf("reading it needs about %s of memory, and the limit is %s; "+
			"keep fewer rows or features, or allow more memory",
			bytesize.Size(estimate), bytesize.Size(m))
	}
	return nil
}
