package hdf5

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gtsne/internal/base/parallel"
)

// specimen is a file that h5py wrote, with the places of its checksums, so that damage can be made to pass them.
type specimen struct {
	content []byte
	// checked holds the start of each block and the place of its checksum.
	checked [][2]int
}

func readSpecimen(t testing.TB, name string) (s specimen) {
	content, err := os.ReadFile("../../../testdata/hdf5/" + name)
	if err != nil {
		t.Fatal(err)
	}
	s.content = content
	signatures := regexp.MustCompile("OHDR|OCHK|BT(HD|IN|LF)|FRHP|FHIB|FA(HD|DB)|EA(HD|IB|SB|DB)")
	for _, found := range signatures.FindAllIndex(content, -1) {
		for end := found[1]; end < min(found[0]+1024, len(content)-3); end++ {
			if lookup3(content[found[0]:end]) == binary.LittleEndian.Uint32(content[end:]) {
				s.checked = append(s.checked, [2]int{found[0], end})
				break
			}
		}
	}
	return s
}

func (s specimen) changed(at int, with []byte) []byte {
	content := slices.Clone(s.content)
	copy(content[at:], with)
	for _, block := range s.checked {
		binary.LittleEndian.PutUint32(content[block[1]:], lookup3(content[block[0]:block[1]]))
	}
	return content
}

// readEverything returns the first error. Groups may be their own members, so it stops at a depth.
func readEverything(ctx context.Context, content []byte) (first error) {
	ctx = parallel.WithBudget(ctx, parallel.NewBudget(1))
	failed := func(err error) bool {
		if first == nil {
			first = err
		}
		return err != nil
	}
	readArray := func(a *Array) {
		if len(a.Shape) != 2 {
			_, err := a.Column(ctx)
			failed(err)
			return
		}
		down, across := a.Tiles()
		for tile := range min(down, 9) * min(across, 9) {
			failed(ScanTile(a, tile/min(across, 9), tile%min(across, 9),
				func(int, int, []float32) error { return nil }))
		}
	}
	var visit func(o *Object, depth int)
	visit = func(o *Object, depth int) {
		for _, name := range []string{"encoding-type", "column-order", "shape"} {
			if a, err := o.Attribute(name); !failed(err) && a != nil {
				readArray(a)
			}
		}
		names, err := o.Names()
		if failed(err) || depth == 4 {
			return
		}
		for _, name := range names {
			if member, err := o.Get(name); !failed(err) {
				visit(member, depth+1)
			}
		}
		if o.IsGroup() {
			return
		}
		if a, err := o.Array(); !failed(err) {
			readArray(a)
		}
	}
	root, err := Open(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), 1<<20)
	if !failed(err) {
		visit(root, 0)
	}
	return first
}

// FuzzStructures changes some bytes and mends the checksums, which plain fuzzing would never get past.
func FuzzStructures(f *testing.F) {
	specimens := []specimen{readSpecimen(f, "earliest.h5ad"), readSpecimen(f, "latest.h5ad")}
	for which, s := range specimens {
		if err := readEverything(f.Context(), s.content); err != nil {
			f.Fatal(err)
		}
		for at := 8; at < len(s.content); at += 389 {
			f.Add(which == 0, uint16(at), []byte{0xff})
		}
	}
	f.Fuzz(func(t *testing.T, earliest bool, at uint16, with []byte) {
		s := specimens[1]
		if earliest {
			s = specimens[0]
		}
		_ = readEverything(t.Context(), s.changed(int(at)%len(s.content), with)) // it must return, and not panic
	})
}

func TestStructuresThatPointToThemselves(t *testing.T) {
	s := readSpecimen(t, "earliest.h5ad")
	number := func(values ...int) (raw []byte) {
		for _, value := range values {
			raw = binary.LittleEndian.AppendUint64(raw, uint64(value))
		}
		return raw
	}
	// The first B-tree gets a level, and itself for its child.
	tree := bytes.Index(s.content, []byte("TREE"))
	loopedTree := s.changed(tree+32, number(tree))
	loopedTree[tree+5] = 1
	// A continuation message leads back to itself.
	message := bytes.Index(s.content, []byte("\x10\x00\x10\x00\x00\x00\x00\x00"))
	for name, content := range map[string][]byte{
		"tree": loopedTree, "header": s.changed(message+8, number(message, 24)),
	} {
		if err := readEverything(t.Context(), content); err == nil || !strings.Contains(err.Error(), "form a loop") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestChecksumsOfStructuresAreChecked(t *testing.T) {
	s := readSpecimen(t, "latest.h5ad")
	if len(s.checked) < 30 {
		t.Fatalf("only %d checksums agree with h5py's", len(s.checked))
	}
	for _, block := range s.checked {
		content := slices.Clone(s.content)
		content[block[1]]++
		if readEverything(t.Context(), content) == nil {
			t.Errorf("damage to the %s at %d passed", content[block[0]:][:4], block[0])
		}
	}
}
