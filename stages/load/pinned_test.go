package load

import (
	"os"
	"path/filepath"
	"testing"

	"gtsne/internal/test/pinned"
	"gtsne/stages"
)

func TestPinned(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"wide.csv":             "cell,kind,n_counts,x,y\na,T,7,1.5,2\nb,,9,0,4\nb,B,8,3,0\n",
		"latin.csv":            "title\n\n;x;y\nZ\xfcrich;1,5;2\nBern;3;4,25\n",
		"long.csv":             "cell,gene,value\na,g1,1\na,g2,2\nb,g2,3\n",
		"genes.tsv":            "gene\tc1\tc2\nActb\t1\t2\nGapdh\t0\t4\n",
		"labels.csv":           "cell,donor\nc2,d2\nc9,d9\n",
		"parts/day=1/a.csv":    "cell,x,y\na,1,2\n",
		"parts/day=2/a.csv":    "y,cell,x\n4,b,3\n",
		"ranger/matrix.mtx":    "%%MatrixMarket matrix coordinate integer general\n3 2 3\n1 1 5\n3 1 1\n2 2 7\n",
		"ranger/barcodes.tsv":  "AAAC-1\nAAAG-1\n",
		"ranger/features.tsv":  "E1\tA\tGene Expression\nE2\tA\tGene Expression\nP1\tCD3\tAntibody Capture\n",
		"alone/transposed.mtx": "%%MatrixMarket matrix coordinate real general\n2 3 2\n1 1 .5\n2 3 7\n",
	} {
		if err := os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755); err != nil {
			t.Fatal(err)
		}
		write(t, filepath.Join(dir, name), []byte(text))
	}
	in := func(name string) string { return filepath.Join(dir, name) }
	cases := map[string]pinned.Case{}
	for name, params := range map[string]stages.Params{
		"parquet":     {"path": "../../testdata/iris.parquet"},
		"dense":       {"path": "../../testdata/pbmc.parquet", "features": []string{"S*"}},
		"sparse":      {"path": "../../testdata/pbmc_counts.parquet"},
		"artifact":    {"path": "../../testdata/format-1/components.arrow"},
		"wide":        {"path": in("wide.csv")},
		"dialect":     {"path": in("latin.csv")},
		"long":        {"path": in("long.csv"), "layout": "long"},
		"transposed":  {"path": in("genes.tsv"), "transpose": true, "label_file": in("labels.csv")},
		"parts":       {"path": in("parts/*/*.csv")},
		"cell-ranger": {"path": in("ranger")},
		"samples":     {"path": []string{in("wide.csv"), in("parts/*/*.csv")}},
		"h5ad":        {"path": "../../testdata/hdf5/earliest.h5ad"},
		"h5ad-counts": {"path": "../../testdata/hdf5/earliest.h5ad", "matrix": "counts"},
		"h5ad-dense":  {"path": "../../testdata/hdf5/latest.h5ad", "matrix": "layers/tree-gzip"},
		"h5":          {"path": "../../testdata/hdf5/ranger.h5"},
		"mtx":         {"path": in("alone/transposed.mtx")},
	} {
		cases[name] = pinned.Case{Params: params}
	}
	pinned.Check(t, Definition(), cases)
}
