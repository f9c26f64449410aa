package csvfile

import (
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gtsne/internal/test/property"
)

func TestNumbersAreThoseOfStrconv(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		number := rapid.StringMatching(`[-+]?(\d{1,22}|\d{0,9}\.\d{1,12})([eE]-?\d)?`)
		for _, text := range rapid.SliceOf(number).Draw(t, "texts") {
			want, _ := strconv.ParseFloat(text, 64)
			for _, mark := range []string{".", ","} {
				if got, class := (notation{mark: mark[0]}).parse(strings.Replace(text, ".", mark, 1)); got != want ||
					!class.numeric() {
					t.Fatalf("%s with the mark %s is %v, of class %d", text, mark, got, class)
				}
			}
		}
	})
}

func TestWordsAreNotNumbers(t *testing.T) {
	for _, text := range []string{"-", ".", "-.", "1_000", "0x10", "1e", "1.2.3", "1,5", "12,34.5", "1 2", "1-2",
		"Infinite", "2024-01-02"} {
		if value, class := pointNotation.parse(text); class != word {
			t.Errorf("%q is read as %v", text, value)
		}
	}
}
