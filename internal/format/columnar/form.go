package columnar

import (
	"slices"
	"strconv"
	"time"
)

// Form is what a column's writer said of its type, beyond the four that hold its values. The zero Form says nothing.
// It is stored in artifacts, so its JSON form cannot change.
type Form struct {
	// Levels lists the categories in the writer's order, as Column.Text gives them. Some may have no row.
	Levels []string `json:"levels,omitempty"`
	// Ordered is set where the categories have a rank, as stages of development do.
	Ordered bool `json:"ordered,omitempty"`
	// Logical is the type that the values' text stands for.
	Logical Logical `json:"logical,omitempty"`
	// Unit is the precision of a time, and Zone the zone of a Timestamp, whose text is in UTC.
	Unit time.Duration `json:"unit,omitempty"`
	Zone string        `json:"zone,omitempty"`
}

// Logical is a type that a Column holds as text or, for unsigned numbers that fit, as int64.
type Logical string

// The logical types.
const (
	Date      Logical = "date"
	TimeOfDay Logical = "time"
	Timestamp Logical = "timestamp"
	Duration  Logical = "duration"
	Unsigned  Logical = "uint64"
	Enum      Logical = "enum"
)

// Layout returns how a date or a time becomes text.
func (l Logical) Layout() string {
	switch l {
	case Date:
		return DateLayout
	case Timestamp:
		return TimestampLayout
	}
	return TimeLayout
}

// MostLevels bounds Levels. A column with more is one of ids, whose order means nothing.
const MostLevels = 1 << 16

// IsZero reports whether the form says nothing.
func (f Form) IsZero() bool { return len(f.Levels) == 0 && f.Logical == "" }

// WithLevels returns the form with the given values as its categories, without nulls and repeats.
func (f Form) WithLevels(levels Column, ordered bool) Form {
	f.Levels, f.Ordered = nil, false
	if levels.Len() > MostLevels {
		return f
	}
	seen := map[string]bool{}
	for i := range levels.Len() {
		if text := levels.Text(i); !seen[text] && !levels.IsNull(i) {
			seen[text], f.Levels, f.Ordered = true, append(f.Levels, text), ordered
		}
	}
	return f
}

// SetsOrder reports whether someone chose the order of the levels. Writers that were given none sort them by their
// bytes, which puts "10" before "2".
func (f Form) SetsOrder() bool { return f.Ordered || !slices.IsSorted(f.Levels) }

// JoinedForm returns the form of the column that the parts make, one below the other. A part with no value, or only
// nulls, has no say in the type.
func JoinedForm(parts []Column) Form {
	var forms []Form
	for _, part := range parts {
		if !part.Form.IsZero() || part.Len() > 0 && (part.Missing == nil || slices.Contains(part.Missing, false)) {
			forms = append(forms, part.Form)
		}
	}
	return JoinForms(forms...)
}

// JoinForms returns a form that fits the values of all. Its levels keep every form's order, if those agree.
func JoinForms(forms ...Form) Form {
	if len(forms) == 0 {
		return Form{}
	}
	joined, chosen := forms[0], false
	var orders [][]string
	for _, f := range forms {
		if f.Logical != joined.Logical || f.Zone != joined.Zone && (f.Zone == "" || joined.Zone == "") {
			joined.Logical, joined.Unit, joined.Zone = "", 0, ""
		} else if f.Zone != joined.Zone {
			joined.Zone = "UTC"
		}
		joined.Unit, joined.Ordered = min(joined.Unit, f.Unit), joined.Ordered || f.Ordered
		if len(f.Levels) > 0 && (orders == nil || !slices.Equal(f.Levels, orders[len(orders)-1])) {
			orders, chosen = append(orders, f.Levels), chosen || f.SetsOrder()
		}
	}
	if len(orders) == 0 {
		return joined
	}
	before := byBytes
	if chosen {
		before = byNumbers
	}
	levels, agreed := mergeOrders(orders, before)
	return joined.WithLevels(Column{Values: levels}, joined.Ordered && agreed)
}

// mergeOrders interleaves lists without repeats so that each keeps its order; before settles what they leave open.
// Where they contradict each other, the earlier list wins, and agreed is false.
func mergeOrders(orders [][]string, before func(a, b string) bool) (merged []string, agreed bool) {
	waiting, taken := map[string]int{}, map[string]bool{} // waiting counts the lists that have an item ahead of it
	for _, order := range orders {
		for _, item := range order[1:] {
			waiting[item]++
		}
	}
	for agreed = true; len(orders) > 0; {
		next := orders[0][0]
		for _, order := range orders {
			if head := order[0]; waiting[head] == 0 && (waiting[next] > 0 || before(head, next)) {
				next = head
			}
		}
		merged, taken[next], agreed = append(merged, next), true, agreed && waiting[next] == 0
		for i, order := range orders {
			for len(order) > 0 && taken[order[0]] {
				if order = order[1:]; len(order) > 0 {
					waiting[order[0]]--
				}
			}
			orders[i] = order
		}
		orders = slices.DeleteFunc(orders, func(order []string) bool { return len(order) == 0 })
	}
	return merged, agreed
}

func byBytes(a, b string) bool { return a < b }

// byNumbers puts "day 2" before "day 10".
func byNumbers(a, b string) bool {
	same := 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	for same > 0 && isDigit(a[same-1]) {
		same--
	}
	x, isNumberX := leadingNumber(a[same:])
	y, isNumberY := leadingNumber(b[same:])
	if isNumberX && isNumberY && x != y {
		return x < y
	}
	return a < b
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func leadingNumber(text string) (uint64, bool) {
	end := 0
	for end < len(text) && isDigit(text[end]) {
		end++
	}
	number, err := strconv.ParseUint(text[:end], 10, 64)
	return number, err == nil
}
