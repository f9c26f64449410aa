package load

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/stages"
)

func TestASheetNamesAndLabelsTheSamples(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"study/sheet.csv": "sample,path,donor,dose\n02,b.csv,007,\n01,a.csv,008,1.50\n",
		"study/one.csv":   "sample,path,donor\n01,a.csv,008\n",
		"study/a.csv":     "cell,type,donor,g1,g2\na,B,x,1.5,2\n",
		"study/b.csv":     "cell,type,donor,g1,g2\nb,T,y,3.5,4\nc,T,y,5.5,6\n",
		"map.csv":         "cell,sample,donor,leiden\n\"b\",\"02\",\"007\",3\n\"a\",\"01\",\"008\",4\n",
	} {
		_ = os.MkdirAll(filepath.Dir(name), 0o755)
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	const sheet, described = "study/sheet.csv", "sample[02 02 01] donor[007 007 008] dose[  1.50]"
	for want, params := range map[string]stages.Params{
		described + " type[T T B] donor_in_file[y y x]":    {"samples": sheet},
		described + " type[T T B] leiden[3 0 4]":           {"samples": sheet, "label_file": "map.csv"},
		described:                                          {"samples": sheet, "labels": []string{"dose"}},
		"sample[01] donor[008] type[B] donor_in_file[x]":   {"samples": "study/one.csv"},
		"the sample sheet study/sheet.csv names the input": {"samples": sheet, "path": "map.csv"},
	} {
		quiet := func(string, ...any) {}
		result, err := run(t.Context(),
			&stages.Call{Params: params, Note: quiet, Warn: quiet, Progress: func(int, int) {}})
		if err != nil {
			if !strings.HasPrefix(err.Error(), want) {
				t.Errorf("%v: %v", params, err)
			}
			continue
		}
		got := lists.Map(result.Artifact.Labels, func(c arrowio.Column) string { return fmt.Sprint(c.Name, c.Values) })
		if strings.Join(got, " ") != want {
			t.Errorf("%v: got %s, want %s", params, got, want)
		}
	}
}
