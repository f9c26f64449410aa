package artifactfile

import "testing"

func TestIsFormula(t *testing.T) {
	for text, want := range map[string]bool{
		"=A1": true, "\t=A1": true, "@SUM(A1)": true, "-1+1": true, "+cmd|x": true, "-Inf": true,
		"": false, "-1": false, "+2.5e-3": false, "-/-": false, "CD4+": false, "a=b": false,
	} {
		if isFormula(text) != want {
			t.Errorf("isFormula(%q) = %v", text, !want)
		}
		if got := Unguard("'" + text); (got == text) != want || Unguard(text) != text {
			t.Errorf("%q with an apostrophe is restored as %q", text, got)
		}
	}
}
