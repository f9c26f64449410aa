package canvas

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"

	"gtsne/internal/base/fault"
)

const smallestPage, largestPage = vg.Inch, 50 * vg.Inch

var sizeForm = regexp.MustCompile(`^([\d.]+)(mm|cm|in)?(?:[x×,]([\d.]+))?(mm|cm|in)?$`)

// ParseSize reads a width, or a width and a height. What is not given is zero.
func ParseSize(text string) (size vg.Point, err error) {
	if text == "" || text == "auto" {
		return size, nil
	}
	match := sizeForm.FindStringSubmatch(strings.ToLower(strings.ReplaceAll(text, " ", "")))
	if match == nil {
		return size, fault.Input(
			"size is %.60q; give a width such as 89mm or 7in, or both sides, as in 180x120mm", text)
	}
	units := map[string]vg.Length{"mm": vg.Millimeter, "cm": vg.Centimeter, "in": vg.Inch, "": vg.Inch}
	for _, side := range []struct {
		to                 *vg.Length
		number, unit, next string
	}{{&size.X, match[1], match[2], match[4]}, {&size.Y, match[3], match[4], match[2]}} {
		if side.number == "" {
			continue
		}
		number, _ := strconv.ParseFloat(side.number, 64)
		*side.to = vg.Length(number) * units[cmp.Or(side.unit, side.next)]
		if *side.to < smallestPage || *side.to > largestPage {
			return size, fault.Input("size is %.60q; a side must be from 1 to 50 inches, and a bare number is in "+
				"inches, so write 180mm for millimetres", text)
		}
	}
	return size, nil
}
