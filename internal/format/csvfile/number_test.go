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

func BenchmarkParse(b *testing.B) {
	for name, texts := range map[string][]string{
		"counts": {"0", "0", "1", "0", "12", "0", "3", "0"}, "fractions": {"-1.234567", "0.5", "12.03125", "-0.000417"},
	} {
		b.Run(name+"/ours", func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				pointNotation.parse(texts[i&(len(texts)-1)])
			}
		})
		b.Run(name+"/strconv", func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				_, _ = strconv.ParseFloat(texts[i&(len(texts)-1)], 64)
			}
		})
	}
}
