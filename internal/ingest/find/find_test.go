package find

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gtsne/internal/base/fault"
)

func touch(t *testing.T, path, content string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755),
		os.WriteFile(path, []byte(content), 0o644)); err != nil {
		t.Fatal(err)
	}
}

func TestPatternsMeanWhatTheyDoInAShell(t *testing.T) {
	root := filepath.Join(t.TempDir(), "run [2]{a,b}*")
	for _, name := range strings.Fields("a.pq b.pq _c.pq .h.pq 1.pq 2.pq 10.pq 01.pq ].pq -.pq a.csv _SUCCESS " +
		"x/a.pq x/y/a.pq x/.h/a.pq .h/a.pq r[1]/a.pq r1/a.pq {p,q}/a.pq") {
		touch(t, filepath.Join(root, name), "")
	}
	for pattern, want := range map[string]string{
		"**/a.pq":                 "a.pq r1/a.pq r[1]/a.pq x/a.pq x/y/a.pq {p,q}/a.pq",
		"x/**":                    "x/a.pq x/y x/y/a.pq",
		"x/**/**/*.pq":            "x/a.pq x/y/a.pq",
		"x**/a.pq":                "x/a.pq",
		"*/y/../a.pq":             "x/a.pq",
		"x/*/":                    "x/y",
		"x/*/a.pq":                "x/y/a.pq",
		".*/*.pq":                 ".h/a.pq",
		".*.pq":                   ".h.pq",
		"?h.pq":                   "",
		"_*":                      "_c.pq",
		"[!a-b0-9].pq":            "-.pq ].pq",
		"[^]a-].pq":               "1.pq 2.pq b.pq",
		"[[:digit:]]?.pq":         "01.pq 10.pq",
		"[]].pq":                  "].pq",
		"[a.pq*":                  "",
		"{b,a}.{pq,c*}":           "b.pq a.pq a.csv",
		"{a,{b,x/a}}.pq":          "a.pq b.pq x/a.pq",
		"{1..2}.pq":               "1.pq 2.pq",
		"{10..1..9}.pq":           "10.pq 1.pq",
		"{01..10..9}.pq":          "01.pq 10.pq",
		"{a..b}.pq":               "a.pq b.pq",
		"{a,a,[a]}.pq":            "a.pq",
		"r[1]/*.pq":               "r[1]/a.pq",
		"r[0-9]/*.pq":             "r1/a.pq",
		"r[[]1]/*.pq":             "r[1]/a.pq",
		"{p,q}/*.pq":              "{p,q}/a.pq",
		"{r[1],x}/?.{pq,parquet}": "r[1]/a.pq x/a.pq",
	} {
		got, err := expand(root + "/" + pattern)
		if text := strings.Join(relative(root, got), " "); err != nil || text != want {
			t.Errorf("%s matches %q, %v; want %q", pattern, text, err, want)
		}
	}
	for pattern, want := range map[string]string{"{a,z}.pq": "z.pq", "[z-a].pq": "brackets"} {
		_, err := Files(root + "/" + pattern)
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(strings.Replace(err.Error(), pattern, "", 1), want) {
			t.Errorf("%s: got %v, want an input error with %q", pattern, err, want)
		}
	}
}

func TestSampleNames(t *testing.T) {
	for paths, want := range map[string]string{
		"/d/control /d/stimulated": "control stimulated",
		"/d/a/outs/filtered_feature_bc_matrix /d/b/outs/filtered_feature_bc_matrix.h5": "a b",
		"/d/a/raw_feature_bc_matrix.h5 /d/a/filtered_feature_bc_matrix.h5":             "raw filtered",
		"/d/GSM1_wt_matrix.mtx.gz /d/GSM2_ko_matrix.mtx.gz":                            "GSM1_wt GSM2_ko",
		"/d/pbmc_ctrl_counts.csv.gz /d/pbmc_stim_counts.h5ad":                          "ctrl stim",
		"/d/donor_1.h5ad /d/donor_2.h5ad":                                              "donor_1 donor_2",
		"/d/day1/rep1/x.h5 /d/day1/rep2/x.h5 /d/day2/rep1/x.h5":                        "day1/rep1 day1/rep2 day2/rep1",
		"/d/a/matrix.mtx /e/f/b.parquet":                                               "a b",
		"/d/a/*.csv /d/b/*.csv":                                                        "a b",
		"/d/a.csv /d/a.parquet":                                                        "a.csv a.parquet",
		"/d/wt /d/wt_treated":                                                          "wt wt_treated",
		"/a/x /b/a/x":                                                                  "/a/x b/a/x",
	} {
		if got := strings.Join(sampleNames(strings.Fields(paths)), " "); got != want {
			t.Errorf("%s are named %q, want %q", paths, got, want)
		}
	}
}

func TestFilesThatWereClosedToMakeRoomOpenAgain(t *testing.T) {
	dir := t.TempDir()
	inputs := make([]*Input, 3*maxOpen)
	for i := range inputs {
		path := filepath.Join(dir, fmt.Sprint(i))
		touch(t, path, fmt.Sprint(i))
		var err error
		if inputs[i], err = OpenInput(File{Path: path}); err != nil {
			t.Fatal(err)
		}
	}
	for i, in := range inputs {
		if text, err := io.ReadAll(in); err != nil || string(text) != fmt.Sprint(i) || len(opened.handles) > maxOpen {
			t.Errorf("file %d gives %q, %v, with %d files open", i, text, err, len(opened.handles))
		}
		in.Close()
	}
	if len(opened.handles) > 0 {
		t.Errorf("%d files stay open", len(opened.handles))
	}
}
