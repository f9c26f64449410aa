// Package bytesize reads and prints amounts of memory and disk.
package bytesize

import (
	"fmt"
	"strconv"
	"strings"
)

// Size is a number of bytes. A pointer to it can be the value of a flag.
type Size int64

var units = map[string]float64{
	"": 1, "b": 1, "k": 1e3, "kb": 1e3, "m": 1e6, "mb": 1e6, "g": 1e9, "gb": 1e9, "t": 1e12, "tb": 1e12,
	"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
}

// Set reads a size such as "500MB", "1.5 GB" or "4GiB".
func (s *Size) Set(text string) error {
	lower := strings.ToLower(strings.TrimSpace(text))
	digits := strings.TrimRight(lower, "bikmgt")
	number, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	unit, known := units[lower[len(digits):]]
	inRange := number >= 0 && number*unit < 1<<62
	if err != nil || !known || !inRange {
		return fmt.Errorf("%q is not a size such as 500MB or 8GB", text)
	}
	*s = Size(number * unit)
	return nil
}

// Type names the value in a flag's help.
func (Size) Type() string { return "SIZE" }

func (s Size) String() string {
	value := float64(s)
	for _, unit := range []string{"B", "kB", "MB", "GB"} {
		if value < 999.5 {
			return fmt.Sprintf("%.3g %s", value, unit)
		}
		value /= 1000
	}
	return fmt.Sprintf("%.1f TB", value)
}
