package naming

import (
	"regexp"
	"strings"
)

var (
	BarcodeName = regexp.MustCompile(`(^|[^A-Z])[ACGT]{12,}($|[^A-Z])`)
	geneName    = regexp.MustCompile(`(?i)^(ENS[A-Z]*G\d{6,}.*|actb|gapdh|malat1|mt-co1|b2m)$`)
	GeneIDName  = regexp.MustCompile(`(?i)^((ncbi)?[_. ]?gene[_. ]?id|entrez([_. ]?gene)?([_. ]?id)?)$`)
	Accession   = regexp.MustCompile(`^(GSM|[SED]R[RXS])\d{3,}`)
	TotalName   = regexp.MustCompile(`(?i)^((grand |sub)?totals?|sum|mean|average):?$`)
	// NumberLike allows a currency or a unit around a number.
	NumberLike = regexp.MustCompile(`^\s*[-+\x{2212}(]?\p{Sc}?\s*-?\d[\d.,' \x{a0}\x{202f}]*` +
		`([eEdD][-+]?\d+)?\s*[%\p{Sc})-]?\s*$`)
)

func IsGeneName(id string) bool {
	return (len(id) <= 6 || strings.HasPrefix(id, "ENS")) && geneName.MatchString(id)
}

// Mostly reports whether over half of a sample of texts match.
func Mostly(texts []string, pattern *regexp.Regexp) bool {
	votes := 0
	for i := 0; i < len(texts); i += 1 + len(texts)/64 {
		votes--
		if pattern.MatchString(texts[i]) {
			votes += 2
		}
	}
	return votes > 0
}

func HasFractions(texts []string) bool {
	return strings.ContainsAny(strings.Join(texts[:min(len(texts), 1000)], ""), ".,%$€£")
}

func IsDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }
