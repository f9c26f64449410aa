package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gtsne/internal/base/fault"
)

func save(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "table.csv")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSheetsAsPeopleSaveThem(t *testing.T) {
	for name, text := range map[string]string{
		"plain":     "sample,path,donor,dose\n1e3,a.h5,007,\"1,5\"\né,b/c,NA,\n",
		"reordered": "donor,Path,dose,SAMPLE\n007,a.h5,\"1,5\",1e3\nNA,./b/c/,,é",
		"semicolons": "\ufeffsep=;\r\nMy study\r\nsample;path;donor;dose;\r\n" +
			"1e3;a.h5;007;1,5;\r\n;;;;\r\né;b/c;NA;;\r\n",
		"tabs": "# a note\nsample\tpath\tdonor\tdose\n1e3 \t a.h5\t007\t1,5\n# gone\tx\t\t\n\xe9\tb/c\tNA\t\n",
		"R":    "\"\",sample,path,donor,dose\r1,1e3,a.h5,007,\"1,5\"\r2,é,b/c,NA,\r",
	} {
		path := save(t, text)
		got, err := Read(path)
		want := &Sheet{Columns: []string{"sample", "path", "donor", "dose"}, Rows: [][]string{
			{"1e3", filepath.Join(filepath.Dir(path), "a.h5"), "007", "1,5"},
			{"é", filepath.Join(filepath.Dir(path), "b", "c"), "NA", ""},
		}}
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestPathsNameTheSamplesOfASheetWithoutNames(t *testing.T) {
	s, err := Read(save(t, "path\nday1/outs\nday2/outs\n"))
	if err != nil || !reflect.DeepEqual(s.Column(SampleColumn), []string{"day1/outs", "day2/outs"}) {
		t.Errorf("got %q, %v", s, err)
	}
}

func TestBadSheetsAreRefused(t *testing.T) {
	long := "path\n"
	for i := range maxRows + 1 {
		long += fmt.Sprintln(i)
	}
	for text, want := range map[string]string{
		"":                                       `no column is named "path"`,
		"sample,file\na,b\n":                     `no column is named "path"`,
		"sample,path\n":                          "no samples",
		"sample,path\na,x\na,y\n":                `lines 2 and 3 have the same sample, "a"`,
		"sample,path\na,x\nb,./x\n":              "lines 2 and 3 have the same path",
		"sample,path\n,x\n":                      "line 2 has no sample",
		"sample,path\na,\n":                      "line 2 has no path",
		"sample,path,dose\na,x,1,5\n":            "line 2 (\"a\") has 4 cells",
		"sample,path,donor,sex\na,x,f\n":         "line 2 (\"a\") has 3 cells",
		"sample,,path\na,b,x\n":                  "column 2, which has no name",
		"path,dose,Dose\nx,1,2\n":                `two columns are named "Dose"`,
		"sample,path\na,\"x\nb,y\n":              "line 2 has a stray quote",
		"sample,path\na,x\nsample,path\n":        "line 3 repeats the header",
		"path\ns3://bucket/x\n":                  "is a URL",
		"PK\x03\x04\x00\x00path":                 "not text",
		long:                                     "limit of 10,000 samples",
		"path" + strings.Repeat(",a", 200):       "the limit is 200",
		"path\n" + strings.Repeat("x", 5000):     "limit of 4,096 bytes",
		"path\n" + strings.Repeat("x", maxBytes): "larger than the limit",
	} {
		_, err := Read(save(t, text))
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func TestAnyLabelComesBackAsItWasWritten(t *testing.T) {
	path := save(t, "")
	rapid.Check(t, func(t *rapid.T) {
		label := rapid.StringMatching(`([0-9a-é"',;|#=.-]+([ \t\n][0-9a-z]+)?)?`).Filter(func(text string) bool {
			return text == strings.TrimSpace(text)
		})
		labels := rapid.SliceOfN(label, 1, 5).Draw(t, "labels")
		var text strings.Builder
		w := csv.NewWriter(&text)
		w.Comma, w.UseCRLF = rapid.SampledFrom(delimiters).Draw(t, "delimiter"), rapid.Bool().Draw(t, "crlf")
		rows := [][]string{{"path", "label"}}
		for i, label := range labels {
			rows = append(rows, []string{fmt.Sprint(i), label})
		}
		if err := errors.Join(w.WriteAll(rows), os.WriteFile(path, []byte(text.String()), 0o644)); err != nil {
			t.Fatal(err)
		}
		if s, err := Read(path); err != nil || !reflect.DeepEqual(s.Column("label"), labels) {
			t.Fatalf("%q gave %q, %v", text.String(), s, err)
		}
	})
}
