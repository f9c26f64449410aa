package subset

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gtsne/arrowio"
)

// kind is the type of a term, in the words of a message.
type kind string

const (
	number kind = "a number"
	text   kind = "text"
	truth  kind = "true or false"
	null   kind = "nil"
)

// exactBelow is where float64 begins to skip whole numbers, as the ids of some instruments are.
const exactBelow = 1 << 53

// value is a term's result for a row. True is the number 1. A number has a text where it must be compared by that.
type value struct {
	number  float64
	text    string
	missing bool
}

func boolean(holds bool) value {
	if holds {
		return value{number: 1, text: "true"}
	}
	return value{text: "false"}
}

func numeral(x float64) value { return value{number: x, missing: math.IsNaN(x)} }

func (v value) isTrue() bool { return !v.missing && v.number == 1 }

func (v value) equals(w value, as kind) bool {
	if as == text || math.Abs(v.number) >= exactBelow && v.text != "" && w.text != "" {
		return v.text == w.text
	}
	return v.number == w.number
}

// convert reports false for a value that has no meaning in the other kind.
func convert(v value, from, to kind) (value, bool) {
	switch {
	case from == to || v.missing, from == truth && to == number:
		return v, true
	case from == text && to == number:
		x, err := strconv.ParseFloat(strings.TrimSpace(v.text), 64)
		return value{number: x, text: v.text, missing: math.IsNaN(x)}, err == nil
	case from == text && to == truth:
		word := strings.ToLower(v.text)
		return boolean(word == "true"), word == "true" || word == "false"
	case to == truth:
		return boolean(v.number == 1), v.number == 0 || v.number == 1
	}
	return v, false
}

// term is a part of an expression.
type term struct {
	kind kind
	at   func(row int) value
	// name is a label's, or a constant as it is written.
	name       string
	isConstant bool
	// rows is set for a label, and classes holds the distinct values of one that is text.
	rows    int
	classes []string
}

func constant(of kind, v value) term {
	t := term{kind: of, name: v.text, isConstant: true, rows: 1, at: func(int) value { return v }}
	if of == text {
		t.name = strconv.Quote(v.text)
	}
	return t
}

func columnTerm(column arrowio.Column) term {
	t := term{kind: number, name: column.Name, rows: column.Len()}
	var present func(row int) value
	switch values := column.Values.(type) {
	case []bool:
		t.kind, present = truth, func(row int) value { return boolean(values[row]) }
	case []float64:
		present = func(row int) value { return numeral(values[row]) }
	case []int64:
		present = func(row int) value {
			v := numeral(float64(values[row]))
			if math.Abs(v.number) >= exactBelow {
				v.text = column.Text(row)
			}
			return v
		}
	case []string:
		t.kind, present = text, func(row int) value { return value{text: values[row]} }
		seen := map[string]bool{}
		for row, class := range values {
			if !seen[class] && (!column.IsNull(row)) {
				seen[class], t.classes = true, append(t.classes, class)
			}
		}
		slices.Sort(t.classes)
	}
	t.at = func(row int) value {
		if column.IsNull(row) {
			return value{missing: true}
		}
		return present(row)
	}
	return t
}

// as returns the term in another kind, if that loses the meaning of none of its values.
func (t term) as(to kind) (term, error) {
	from, at := t.kind, t.at
	switch {
	case from == to:
		return t, nil
	case from == null, t.rows == 0 && (from != truth || to != number):
		return t, fmt.Errorf("%s stands where %s is needed", from, to)
	}
	for row := range t.rows {
		v := at(row)
		if _, ok := convert(v, from, to); ok {
			continue
		} else if t.isConstant {
			return t, fmt.Errorf("%s is not %s", t.name, to)
		}
		return t, fmt.Errorf("%s holds %.80q, which is not %s", t.name, cmp.Or(v.text, fmt.Sprint(v.number)), to)
	}
	t.kind, t.classes = to, nil
	t.at = func(row int) value {
		v, _ := convert(at(row), from, to)
		return v
	}
	return t, nil
}

func both(to kind, a, b term) (_, _ term, err error) {
	if a, err = a.as(to); err == nil {
		b, err = b.as(to)
	}
	return a, b, err
}

// combine gives a term that is missing where either side is.
func combine(result kind, a, b term, operation func(x, y value) value) term {
	t := term{kind: result, at: func(row int) value {
		x, y := a.at(row), b.at(row)
		if x.missing || y.missing {
			return value{missing: true}
		}
		return operation(x, y)
	}}
	if a.isConstant && b.isConstant && result == number {
		v := t.at(0)
		v.text = fmt.Sprint(v.number)
		return constant(number, v)
	}
	return t
}

func negation(t term) term {
	return combine(truth, t, constant(null, value{}), func(x, _ value) value { return boolean(!x.isTrue()) })
}

// decisive holds, for each logical operator, the value of one side that settles it whatever the other is.
var decisive = map[string]bool{"and": false, "&&": false, "or": true, "||": true}

func junction(settles bool, terms ...term) term {
	return term{kind: truth, at: func(row int) value {
		result := boolean(!settles)
		for _, t := range terms {
			if v := t.at(row); v.missing {
				result = v
			} else if v.isTrue() == settles {
				return v
			}
		}
		return result
	}}
}

type operation struct {
	result kind
	apply  func(x, y float64) value
}

var numeric = map[string]operation{
	"<":  {truth, func(x, y float64) value { return boolean(x < y) }},
	"<=": {truth, func(x, y float64) value { return boolean(x <= y) }},
	">":  {truth, func(x, y float64) value { return boolean(x > y) }},
	">=": {truth, func(x, y float64) value { return boolean(x >= y) }},
	"+":  {number, func(x, y float64) value { return numeral(x + y) }},
	"-":  {number, func(x, y float64) value { return numeral(x - y) }},
	"*":  {number, func(x, y float64) value { return numeral(x * y) }},
	"/":  {number, func(x, y float64) value { return numeral(x / y) }},
}

func (o operation) of(a, b term) (term, error) {
	a, b, err := both(number, a, b)
	return combine(o.result, a, b, func(x, y value) value { return o.apply(x.number, y.number) }), err
}

// fallback is a where that has a value, and else b.
func fallback(a, b term) (term, error) {
	a, b, err := both(b.kind, a, b)
	at := a.at
	if a.classes != nil && b.isConstant && !slices.Contains(a.classes, b.at(0).text) {
		a.classes = append(slices.Clone(a.classes), b.at(0).text)
	} else if !b.isConstant {
		a.classes = nil
	}
	a.isConstant, a.rows = a.isConstant && b.isConstant, max(a.rows, b.rows)
	if b.rows == 0 {
		a.rows = 0
	}
	a.at = func(row int) value {
		if v := at(row); !v.missing {
			return v
		}
		return b.at(row)
	}
	return a, err
}

func search(operator string, a, b term) (term, error) {
	if a.kind != text || b.kind != text || !b.isConstant {
		return term{}, fmt.Errorf("%s takes a label that is text, and then a text in quotes", operator)
	}
	pattern := regexp.QuoteMeta(b.at(0).text)
	switch operator {
	case "startsWith":
		pattern = "^" + pattern
	case "endsWith":
		pattern += "$"
	case "matches":
		pattern = b.at(0).text
	}
	expression, err := regexp.Compile(pattern)
	if err != nil {
		return term{}, err
	}
	found := map[string]bool{}
	for _, class := range a.classes {
		found[class] = expression.MatchString(class)
	}
	return combine(truth, a, b, func(x, _ value) value {
		matches, known := found[x.text]
		return boolean(matches || !known && expression.MatchString(x.text))
	}), nil
}
