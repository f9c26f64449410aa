package pipes

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow/ipc"

	"gtsne/internal/format/artifactfile"
	"gtsne/internal/format/columnar"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// open returns the file that stands for standard output.
func open(t *testing.T, input string) *os.File {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "in"), []byte(input), 0o600); err != nil {
		t.Fatal(err)
	}
	in, out := must(os.Open(filepath.Join(dir, "in"))), must(os.Create(filepath.Join(dir, "out")))
	Open(in, out)
	t.Cleanup(func() {
		_, _, _ = Close(false), in.Close(), out.Close()
		Open(nil, nil)
	})
	return out
}

func TestAnArrowStreamIsAnsweredWithOne(t *testing.T) {
	out := open(t, "\xff\xff\xff\xff and so on")
	input := must(Input())
	if again := must(Input()); again != input || len(must(os.ReadFile(input))) != 14 {
		t.Fatalf("standard input is %s, and then %s", input, again)
	}
	file := must(os.Create(must(Output("-", ""))))
	label := columnar.Column{Name: "k", Values: []string{"b", "a"}, Form: columnar.Form{Levels: []string{"a", "b"}}}
	table := artifactfile.Table{Rows: 2, Columns: []columnar.Column{artifactfile.Typed(label)},
		Metadata: map[string]string{"key": "kept"}}
	if err := artifactfile.WriteIPC(file, table); err != nil || file.Close() != nil || Close(true) != nil {
		t.Fatal("the output was not delivered", err)
	}
	must(out.Seek(0, 0))
	stream := must(ipc.NewReader(out))
	if kept, _ := stream.Schema().Metadata().GetValue("key"); kept != "kept" || !stream.Next() ||
		stream.Record().Column(0).ValueStr(0) != "b" {
		t.Errorf("the stream has %v and %v", stream.Schema(), stream.Err())
	}
	if _, err := os.Stat(filepath.Dir(input)); err == nil {
		t.Error("the temporary files are left")
	}
}

func TestAFailedRunDeliversNothing(t *testing.T) {
	out := open(t, "")
	if _, err := Input(); err == nil || !strings.Contains(err.Error(), "empty") {
		t.Errorf("got %v", err)
	}
	path := must(Output("-", ""))
	if got := Named("could not write " + path + ": no room"); got != "could not write standard output: no room" ||
		Written(path) != "-.csv" {
		t.Errorf("got %q for %s", got, path)
	}
	if _, err := Output("-.png", ""); err == nil {
		t.Error("two outputs share the stream")
	}
	if os.WriteFile(path, []byte("half"), 0o600) != nil || Close(false) != nil || must(out.Stat()).Size() != 0 {
		t.Error("a part of the output was delivered")
	}
}

func TestURLs(t *testing.T) {
	for path, want := range map[string]string{
		"s3://bucket/a.parquet": "aws s3 cp", "HTTPS://me:secret@example.invalid/a.csv": "curl", "file:///a": "without",
		"C://data/a.csv": "", "a.csv": "", "runs/s3://a": "", "12:30/a.csv": "", "-": "",
	} {
		err := RefuseURL(path, false)
		if (err == nil) != (want == "") || err != nil && (!strings.Contains(err.Error(), want) ||
			strings.Contains(err.Error(), "secret")) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}
