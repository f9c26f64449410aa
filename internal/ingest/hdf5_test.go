package ingest

import (
	"os"
	"strings"
	"testing"
)

// hdf5Files holds what its make.py writes with h5py. python/tests/test_hdf5*.py compare many more with h5py itself.
const hdf5Files = "../../testdata/hdf5/"

const (
	sixCells   = "cell_id=[c0 c1 c2 c3 c4 c5] "
	fiveGenes  = "[A B B-1 C Ü] "
	theirCount = "[1 0 0 4 0 0 0 13 0 0 0 22 0 0 25 31 0 0 34 0 0 0 43 0 0 0 52 0 0 55]"
)

func TestAnnData(t *testing.T) {
	const path = hdf5Files + "earliest.h5ad"
	const labelled = sixCells + "kind=[T B _ B T T] age=[0 _ 2 3 4 5] ok=[true true false false false false] "
	r := read(t, path, Options{}).is(t, labelled+fiveGenes+
		"[0.5 0 0 2 0 0 0 6.5 0 0 0 11 0 0 12.5 15.5 0 0 17 0 0 0 21.5 0 0 0 26 0 0 27.5]")
	if !strings.Contains(r.notes, "took X; --matrix can also be layers/alias (5 columns), layers/counts") {
		t.Errorf("the notes are %s", r.notes)
	}
	for _, name := range []string{"layers/counts", "layers/alias", "counts"} {
		read(t, path, Options{Matrix: name}).is(t, labelled+fiveGenes+theirCount).warns(t, "")
	}
	read(t, path, Options{Matrix: "obsm/X_pca", Labels: []string{"!age", "!ok"}}).
		is(t, sixCells+"kind=[T B _ B T T] [] "+theirCount)
	read(t, path, Options{Matrix: "counts", Labels: []string{"age"}, Features: []string{"B*"}}).
		is(t, sixCells+"age=[0 _ 2 3 4 5] [B B-1] [0 0 0 13 22 0 0 0 0 43 52 0]")
	refused(t, path, Options{Matrix: "X_pca"}, `did you mean "obsm/X_pca"`)
	refused(t, path, Options{Matrix: "raw"}, "choose from X, layers/alias")
	refused(t, path, Options{Labels: []string{"type"}}, "the columns are kind, age, ok")
	refused(t, file(t, "t.csv", "a,b\n1,2\n"), Options{Matrix: "raw"}, "only one matrix")
}

func TestEveryChunkIndex(t *testing.T) {
	for _, name := range strings.Fields("single fixed-None fixed-gzip rows-None rows-gzip columns-None columns-gzip " +
		"tree-None tree-gzip") {
		read(t, hdf5Files+"latest.h5ad", Options{Matrix: "layers/" + name}).is(t, sixCells+fiveGenes+theirCount)
	}
}

func TestAnnDataOfCompounds(t *testing.T) {
	const labelled = sixCells + "kind=[T B T B T B] "
	read(t, hdf5Files+"compounds.h5ad", Options{}).is(t, labelled+"[A B C D E] "+theirCount)
	read(t, hdf5Files+"compounds.h5ad", Options{Matrix: "obsm/X_pca"}).is(t, labelled+"[] "+theirCount)
}

func TestCellRangerHDF5(t *testing.T) {
	const barcodes = "barcode=[c0 c1 c2 c3 c4 c5] "
	read(t, hdf5Files+"ranger.h5", Options{Features: []string{"*"}}).is(t, barcodes+fiveGenes+theirCount)
	read(t, hdf5Files+"ranger.h5", Options{Matrix: "counts"}).
		is(t, barcodes+"[A B B-1 C] [1 0 0 4 0 0 13 0 0 22 0 0 31 0 0 34 0 0 43 0 0 52 0 0]")
}

func TestHostileHDF5(t *testing.T) {
	for name, want := range map[string]string{
		"X":                "its links form a loop",
		"obsm/wide":        "1,000,000,000,000 features",
		"obsm/blank":       "a file of its size cannot hold",
		"layers/many":      "a file of its size cannot hold",
		"layers/elsewhere": "a link to another file",
		"layers/scaled":    "the scale-offset filter",
		"layers/nan":       `layers/nan, row 3 (c2), feature "B" is NaN`,
		"layers/outside":   "an index lies outside its shape",
	} {
		bytes := allocated(func() { refused(t, hdf5Files+"hostile.h5ad", Options{Matrix: name}, "hostile.h5ad", want) })
		if bytes > 8<<20 {
			t.Errorf("%s made it allocate %d bytes", name, bytes)
		}
	}
	for _, whole := range hdf5Seeds(t) {
		for size := 8; size < len(whole); size += size/2 + 1 {
			refused(t, file(t, "cut.h5ad", whole[:size]), Options{}, "cut off")
		}
	}
}

func hdf5Seeds(t testing.TB) (seeds []string) {
	for _, name := range []string{"earliest.h5ad", "latest.h5ad", "compounds.h5ad", "ranger.h5"} {
		content, err := os.ReadFile(hdf5Files + name)
		must(t, err)
		seeds = append(seeds, string(content))
	}
	return seeds
}

func FuzzHDF5(f *testing.F) { fuzzReader(f, "t.h5ad", hdf5Seeds(f)...) }
