package suggest

import (
	"strings"
	"testing"
)

func TestOnlyNearNamesAreOffered(t *testing.T) {
	valid := strings.Fields("--plot --alpha --beta --perplexity --report --output --seed --set --counts MS4A1 CD3E PC1")
	for name, want := range map[string]string{
		"--alpah": "--alpha", "--perplexty": "--perplexity", "--perp": "--perplexity", "--out": "--output",
		"--count": "--counts", "--reprot": "--report", "ms4a1": "MS4A1", "MS4A": "MS4A1", "CD3": "CD3E", "pc1": "PC1",
		"--color": "", "--colour": "", "--gamma": "", "--init": "", "--size": "", "--sort": "", "--help": "",
		"CD19": "", "x": "", "": "", "--": "", strings.Repeat("İ", 32): "", strings.Repeat("a", 500): "",
	} {
		if got := Nearest(name, valid); got != want {
			t.Errorf("%q is answered with %q, want %q", name, got, want)
		}
	}
}
