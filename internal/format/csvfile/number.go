package csvfile

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// class is what a cell looks like.
type class uint8

const (
	missing class = iota
	word
	whole    // digits that an int64 gives back as they were
	code     // digits that it would not: 007, or too many
	fraction // any other number
	classes
)

func (c class) numeric() bool { return c >= whole }

// notation is how a file writes numbers.
type notation struct {
	mark byte
	// grouped allows the other of point and comma between thousands.
	grouped bool
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parse returns the value of a cell, which is NaN unless the class is numeric.
func (n notation) parse(text string) (float64, class) {
	digits, sign := text, 1.0
	if len(text) > 1 && text[0] == '-' {
		digits, sign = text[1:], -1
	}
	var value uint64
	mark := -1
	for i := range len(digits) {
		if digit := digits[i] - '0'; digit <= 9 {
			value = value*10 + uint64(digit)
		} else if digits[i] == n.mark && mark < 0 && len(digits) > 1 {
			mark = i
		} else {
			return n.parseUnusual(text)
		}
	}
	switch {
	case text == "":
		return math.NaN(), missing
	case mark >= 0 && len(digits) <= len(powersOfTen):
		// Both numbers are exact, so the quotient is correctly rounded.
		return sign * float64(value) / powersOfTen[len(digits)-mark-1], fraction
	case mark >= 0:
		return n.parseUnusual(text)
	case len(digits) > 19 || value > math.MaxInt64 || len(digits) > 1 && digits[0] == '0':
		number, _ := strconv.ParseFloat(text, 64)
		return number, code
	}
	return sign * float64(value), whole
}

var (
	groupedPattern = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(_\d{3})+(\.\d*)?$`)
	missingWords   = map[string]bool{"": true, "NA": true, "N/A": true, "n/a": true, "#N/A": true, "<NA>": true,
		"NULL": true, "null": true, "None": true, `\N`: true}
)

func (n notation) parseUnusual(text string) (float64, class) {
	first := text[0]
	if first > '9' && first < 0x80 && first|0x20 != 'i' && first|0x20 != 'n' && first != '<' && first != '\\' {
		return math.NaN(), word
	}
	if strings.ContainsAny(text, "_xX") {
		return math.NaN(), word
	}
	if n.mark == '.' {
		if value, err := strconv.ParseFloat(text, 64); err == nil {
			return value, fraction
		}
	}
	text = strings.TrimSpace(text)
	if missingWords[text] {
		return math.NaN(), missing
	}
	text = strings.Map(func(r rune) rune {
		switch {
		case r == rune(n.mark):
			return '.'
		case r == '\u2212':
			return '-'
		case unicode.IsSpace(r), r == '\'', r == '\u2019', n.grouped && (r == '.' || r == ','):
			return '_'
		case r == '.':
			return '?'
		}
		return r
	}, text)
	if strings.Contains(text, "_") {
		if !groupedPattern.MatchString(text) {
			return math.NaN(), word
		}
		text = strings.ReplaceAll(text, "_", "")
	}
	if value, err := strconv.ParseFloat(text, 64); err == nil || errors.Is(err, strconv.ErrRange) {
		return value, fraction
	}
	return math.NaN(), word
}

var (
	pointNotation = notation{mark: '.', grouped: true}
	commaNotation = notation{mark: ',', grouped: true}
)

// isNumber reports whether text is a number in either notation.
func isNumber(text string) bool {
	_, class := pointNotation.parse(text)
	if class == word && strings.Contains(text, ",") {
		_, class = commaNotation.parse(text)
	}
	return class.numeric()
}
