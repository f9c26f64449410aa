// Package pinned guards the cache's keys. It holds a digest of a stage's results beside the stage's Version,
// in pinned.txt, so that no result changes while the cache goes on serving the old one.
package pinned

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"

	"gtsne/stages"
)

const file = "pinned.txt"

var update = flag.Bool("update", false, "write "+file+", where the stage's Version allows it")

// pins is the content of the file: a line for the Version, then a digest and a name for each case.
type pins struct {
	version int
	digests map[string]string
}

// Check runs the cases, which have one-word names, and compares the results with pinned.txt in the stage's folder.
// On a machine that rounds in another way, it runs them and skips the comparison.
func Check(t *testing.T, stage stages.Definition, cases map[string]Case) {
	t.Helper()
	now := pins{stage.Version, map[string]string{}}
	for name, c := range cases {
		digest, err := c.digest(t.Context(), stage)
		if err != nil {
			t.Fatalf("%s, case %s: %v", stage.Name, name, err)
		}
		now.digests[name] = digest
	}
	if !usualBuild || !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		t.Skip("the cases ran, but their digests hold only on x86-64 with AVX2 and FMA, " +
			"without purego and below GOAMD64=v3: other builds round differently")
	}
	folder, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	if err := reconcile(folder, now, *update); err != nil {
		t.Fatalf("%s: %v", stage.Name, err)
	}
}

// reconcile says what to do where the folder's pins differ from now. With write, it stores now if that is safe.
func reconcile(folder string, now pins, write bool) error {
	path := filepath.Join(folder, file)
	old, err := read(path)
	if err != nil {
		return err
	}
	var changed []string
	for _, name := range slices.Sorted(maps.Keys(now.digests)) {
		if digest, ok := old.digests[name]; ok && digest != now.digests[name] {
			changed = append(changed, name)
		}
	}
	command := fmt.Sprintf("`go test ./stages/%s -run Pinned -update`", filepath.Base(folder))
	switch {
	case now.version < old.version:
		return fmt.Errorf("the Version fell from %d to %d; it may only rise", old.version, now.version)
	case now.version == old.version && changed != nil:
		return fmt.Errorf("the result of %s changed but the Version is still %d, so the cache would serve stale "+
			"results. Raise the Version, then run %s. If only a case's input changed, rename the case",
			strings.Join(changed, ", "), now.version, command)
	case write:
		return os.WriteFile(path, []byte(now.String()), 0o644)
	case now.version > old.version:
		return fmt.Errorf("the Version is %d and the pins are for %d; run %s", now.version, old.version, command)
	case !maps.Equal(old.digests, now.digests):
		return fmt.Errorf("the cases are not those in %s; run %s", file, command)
	}
	return nil
}

// read takes a missing file for one without pins.
func read(path string) (pins, error) {
	p := pins{digests: map[string]string{}}
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return p, nil
	}
	if err != nil {
		return p, err
	}
	first, rest, _ := strings.Cut(string(text), "\n")
	if _, err := fmt.Sscanf(first, "version %d", &p.version); err != nil {
		return p, fmt.Errorf("%s does not start with a version; restore it: %w", file, err)
	}
	for line := range strings.Lines(rest) {
		digest, name, _ := strings.Cut(strings.TrimSpace(line), " ")
		p.digests[name] = digest
	}
	return p, nil
}

func (p pins) String() string {
	lines := []string{fmt.Sprint("version ", p.version)}
	for _, name := range slices.Sorted(maps.Keys(p.digests)) {
		lines = append(lines, p.digests[name]+" "+name)
	}
	return strings.Join(lines, "\n") + "\n"
}
