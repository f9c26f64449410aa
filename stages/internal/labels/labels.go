// Package labels reads a label as a set of categories, and picks the label that best names the rows.
package labels

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"gtsne/arrowio"
)

// Whole numbers are categories up to fewNumbers distinct values, or manyClasses if the name suggests clusters.
const (
	fewNumbers  = 30
	manyClasses = 1000
)

// Classes is a label as categories.
type Classes struct {
	// Names is in the order that the label's writer chose, or else in natural order: "2" comes before "10".
	Names  []string
	Counts []int
	// Index holds each row's place in Names, or -1 for a null.
	Index   []int32
	Missing int
}

var (
	digits      = regexp.MustCompile(`\d+`)
	typeName    = regexp.MustCompile(`(?i)cell.?type|annotation|label|class`)
	clusterName = regexp.MustCompile(`(?i)cluster|leiden|louvain|ident|type`)
)

// Of returns the label's categories. It reports false for a label that measures an amount.
func Of(label arrowio.Column) (Classes, bool) {
	switch label.Values.(type) {
	case []string, []bool:
		return Force(label), true
	}
	if levels := len(label.Form.Levels); levels > 0 && levels <= manyClasses {
		return Force(label), true
	}
	limit := fewNumbers
	if typeName.MatchString(label.Name) || clusterName.MatchString(label.Name) {
		limit = manyClasses
	}
	seen := map[float64]bool{}
	for _, value := range Numbers(label) {
		if math.IsNaN(value) {
			continue
		}
		seen[value] = true
		if len(seen) > limit || value != math.Trunc(value) {
			return Classes{}, false
		}
	}
	return Force(label), true
}

// Force treats each distinct value as a category.
func Force(label arrowio.Column) Classes {
	c := Classes{Index: make([]int32, label.Len())}
	numbers := Numbers(label)
	firstRow := map[string]int32{}
	var firsts []int32
	for i := range c.Index {
		if label.Missing != nil && label.Missing[i] || numbers != nil && math.IsNaN(numbers[i]) {
			c.Index[i] = -1
			c.Missing++
			continue
		}
		text := label.Text(i)
		first, seen := firstRow[text]
		if !seen {
			first = int32(i)
			firstRow[text], firsts = first, append(firsts, first)
		}
		c.Index[i] = first
	}
	// collate.Numeric would put "0 T cells" after "9 B cells", so the numbers are padded instead.
	natural, padded := collate.New(language.Und), map[int32]string{}
	for _, first := range firsts[:min(len(firsts), manyClasses)] {
		padded[first] = digits.ReplaceAllStringFunc(label.Text(int(first)), func(number string) string {
			return strings.Repeat("0", max(0, 20-len(number))) + number
		})
	}
	slices.SortStableFunc(firsts, func(a, b int32) int {
		switch {
		case numbers != nil:
			return cmp.Compare(numbers[a], numbers[b])
		case len(firsts) > manyClasses: // collation is slow, and no one reads such a list
			return strings.Compare(label.Text(int(a)), label.Text(int(b)))
		}
		return natural.CompareString(padded[a], padded[b])
	})
	if label.Form.SetsOrder() {
		// A value that is no level, as one from a sample that lists none, comes after those that are.
		rank := map[string]int{}
		for i, level := range label.Form.Levels {
			rank[level] = i - len(label.Form.Levels)
		}
		slices.SortStableFunc(firsts, func(a, b int32) int {
			return rank[label.Text(int(a))] - rank[label.Text(int(b))]
		})
	}
	place := make([]int32, len(c.Index))
	for class, first := range firsts {
		place[first] = int32(class)
		c.Names = append(c.Names, label.Text(int(first)))
	}
	c.Counts = make([]int, len(firsts))
	for i, first := range c.Index {
		if first >= 0 {
			c.Index[i] = place[first]
			c.Counts[place[first]]++
		}
	}
	return c
}

// Largest returns the n classes with the most rows, or all if there are fewer, in the order of Names.
func (c Classes) Largest(n int) []int {
	order := make([]int, len(c.Names))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return c.Counts[b] - c.Counts[a] })
	order = order[:min(n, len(order))]
	slices.Sort(order)
	return order
}

// Numbers returns a numeric label's values with NaN for a null, or nil for any other label.
func Numbers(label arrowio.Column) []float64 {
	var numbers []float64
	switch values := label.Values.(type) {
	case []float64:
		numbers = slices.Clone(values)
	case []int64:
		numbers = make([]float64, len(values))
		for i, value := range values {
			numbers[i] = float64(value)
		}
	default:
		return nil
	}
	for i, missing := range label.Missing {
		if missing {
			numbers[i] = math.NaN()
		}
	}
	return numbers
}

// Best returns the index of the label most likely to hold the rows' types, or -1 if none has categories.
// A name such as cell_type comes first, then one such as leiden, then text before numbers.
func Best(labels []arrowio.Column) int {
	best, bestRank := -1, -1
	for i, label := range labels {
		rank := 0
		if _, text := label.Values.([]string); text {
			rank++
		}
		if typeName.MatchString(label.Name) {
			rank += 4
		} else if clusterName.MatchString(label.Name) {
			rank += 2
		}
		if rank <= bestRank {
			continue
		}
		if c, ok := Of(label); ok && len(c.Names) >= 2 && len(c.Names) <= min(manyClasses, max(2, label.Len()/2)) {
			best, bestRank = i, rank
		}
	}
	return best
}

// Names lists the labels for a message.
func Names(labels []arrowio.Column) string {
	const most = 20
	if len(labels) == 0 {
		return "it has no labels"
	}
	var names []string
	for _, label := range labels[:min(most, len(labels))] {
		names = append(names, label.Name)
	}
	if len(labels) > most {
		names = append(names, "...")
	}
	return "its labels are " + strings.Join(names, ", ")
}
