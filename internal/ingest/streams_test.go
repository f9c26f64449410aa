package ingest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"gtsne/internal/base/fault"
	"gtsne/internal/ingest/storage"
	"gtsne/internal/ingest/tabular"
	"gtsne/internal/numeric/stream"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
)

const atlasCells, atlasGenes = 300, 60

type (
	pairsRow struct {
		Cell    string    `parquet:"cell"`
		Indices []int32   `parquet:"indices,list"`
		Values  []float32 `parquet:"values,list"`
	}
	filledRow struct {
		Cell string    `parquet:"cell"`
		X    []float32 `parquet:"x,list"`
	}
	entryRow struct {
		Cell  string  `parquet:"cell"`
		Gene  string  `parquet:"gene"`
		Count float32 `parquet:"count"`
	}
)

// atlas returns rows that are out of order, hold a few zeros, and are sometimes empty.
func atlas() (rows []pairsRow) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range atlasCells {
		row := pairsRow{Cell: fmt.Sprint("c", i)}
		for _, j := range random.Perm(atlasGenes)[:random.IntN(12)] {
			row.Indices, row.Values = append(row.Indices, int32(j)), append(row.Values, float32(random.IntN(9)))
		}
		rows = append(rows, row)
	}
	return rows
}

func asLists(rows []pairsRow) (lists []filledRow) {
	for _, row := range rows {
		x := make([]float32, atlasGenes)
		for n, j := range row.Indices {
			x[j] = row.Values[n]
		}
		lists = append(lists, filledRow{row.Cell, x})
	}
	return lists
}

func asEntries(rows []pairsRow) (entries []entryRow) {
	for _, row := range rows {
		for n, j := range row.Indices {
			entries = append(entries, entryRow{row.Cell, fmt.Sprint(j), row.Values[n]})
		}
	}
	return entries
}

func wideParquet(t *testing.T, rows []filledRow, groupRows int64) string {
	fields := make([]reflect.StructField, atlasGenes)
	for j := range fields {
		fields[j] = reflect.StructField{Name: fmt.Sprint("G", j), Type: reflect.TypeFor[float32]()}
	}
	var content strings.Builder
	row := reflect.New(reflect.StructOf(fields)).Elem()
	w := parquet.NewWriter(&content, parquet.SchemaOf(row.Interface()), parquet.MaxRowsPerRowGroup(groupRows))
	for _, list := range rows {
		for j, value := range list.X {
			row.Field(j).SetFloat(float64(value))
		}
		must(t, w.Write(row.Interface()))
	}
	must(t, w.Close())
	return content.String()
}

func geneNames() parquet.WriterOption {
	names := make([]string, atlasGenes)
	for j := range names {
		names[j] = fmt.Sprintf(`"%d"`, atlasGenes-1-j)
	}
	return parquet.KeyValueMetadata(tabular.FeatureNamesKey, "["+strings.Join(names, ",")+"]")
}

// sameAsHeld reads the paths whole and as a stream, and passes over that twice.
func sameAsHeld(t *testing.T, options Options, paths ...string) {
	t.Helper()
	want, err := ReadSamples(t.Context(), paths, options, nil)
	must(t, err)
	options.HoldLimit = 1600
	got, err := ReadSamples(t.Context(), paths, options, nil)
	must(t, err)
	x, ok := got.Values.(*matrix.Stream)
	if !ok {
		t.Fatalf("the values are a %T", got.Values)
	}
	for _, threads := range []int{1, 3} {
		rows, blocks := 0, 0
		must(t, x.Scan(testkit.Threads(threads), func(first int, block *matrix.Sparse) error {
			if first != rows || block.Cols != x.Cols {
				t.Errorf("after %d rows comes a block at %d, with %d of %d columns", rows, first, block.Cols, x.Cols)
			}
			rows, blocks = rows+block.Rows, blocks+1
			return nil
		}))
		got.Values, err = stream.Hold(testkit.Threads(threads), x)
		must(t, err)
		got.Uncounted = false
		if !reflect.DeepEqual(got, want) || blocks < 3 || x.Stored < int64(len(storage.StoredValues(want.Values))) {
			t.Errorf("%d blocks of at most %d values give\n%v\nwant\n%v", blocks, x.Stored, got.Values, want.Values)
		}
	}
	stop := errors.New("stop")
	if err := x.Scan(t.Context(), func(int, *matrix.Sparse) error { return stop }); err != stop {
		t.Errorf("the visitor's error became %v", err)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := stream.Count(ended, x); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupted pass gives %v", err)
	}
}

func TestEveryParquetLayoutStreams(t *testing.T) {
	rows := atlas()
	shuffled := asEntries(rows)
	rand.New(rand.NewPCG(3, 4)).Shuffle(len(shuffled), reflect.Swapper(shuffled))
	for _, groupRows := range []int64{25, 1 << 20} {
		groups := parquet.MaxRowsPerRowGroup(groupRows)
		for name, content := range map[string]string{
			"pairs": parquetOf(t, rows, groups), "named pairs": parquetOf(t, rows, groups, geneNames()),
			"list": parquetOf(t, asLists(rows), groups), "wide": wideParquet(t, asLists(rows), groupRows),
			"long": parquetOf(t, asEntries(rows), groups), "shuffled long": parquetOf(t, shuffled, groups),
		} {
			if groupRows > atlasCells && (name == "list" || name == "wide") {
				continue // one group is one block
			}
			t.Run(fmt.Sprint(name, " in groups of ", groupRows), func(t *testing.T) {
				sameAsHeld(t, Options{}, file(t, "t.parquet", content))
			})
		}
	}
}

func TestSamplesStream(t *testing.T) {
	rows := atlas()
	var mtx, barcodes, genes, csv strings.Builder
	entries := asEntries(rows)
	fmt.Fprintf(&mtx, "%s%d %d %d\n", mtxHeader, atlasGenes, atlasCells, len(entries))
	for i, row := range rows {
		fmt.Fprintln(&barcodes, row.Cell)
		for n, j := range row.Indices {
			fmt.Fprintln(&mtx, j+1, i+1, row.Values[n])
		}
	}
	csv.WriteString("cell")
	for j := range atlasGenes {
		fmt.Fprintf(&genes, "id%d\t%d\n", j, j+3)
		fmt.Fprint(&csv, ",", j)
	}
	csv.WriteString("\nfull" + strings.Repeat(",2", atlasGenes) + "\n")
	dir := folder(t, "a.parquet", parquetOf(t, rows), "b.parquet", parquetOf(t, rows[50:], geneNames()),
		"c/matrix.mtx", mtx.String(), "c/barcodes.tsv", barcodes.String(), "c/genes.tsv", genes.String(),
		"d.csv", csv.String())
	sameAsHeld(t, Options{Header: "yes"}, within(dir, "a.parquet b.parquet c d.csv")...)

	// Folders are let go once they fill a third of the memory.
	var files []string
	for i := range 30 {
		for name, text := range map[string]string{
			"matrix.mtx": mtx.String(), "barcodes.tsv": barcodes.String(), "genes.tsv": genes.String(),
		} {
			files = append(files, fmt.Sprint("s", i, "/", name), text)
		}
	}
	sameAsHeld(t, Options{MemoryLimit: 1 << 20}, filepath.Join(folder(t, files...), "s*"))
}

func TestWhatIsSmallOrDenseIsHeld(t *testing.T) {
	path := hdf5Files + "ranger.h5"
	for _, limit := range []int64{1, 1 << 20} {
		read(t, path, Options{HoldLimit: limit}).is(t, read(t, path, Options{}).String())
	}
	path = file(t, "t.parquet", parquetOf(t, atlas()))
	for _, options := range []Options{{HoldLimit: 1 << 20}, {HoldLimit: 1, Transpose: true}} {
		if x := read(t, path, options).Values; stream.Is(x) {
			t.Errorf("%+v gives a stream", options)
		}
	}
}

func TestAStreamPlacesItsFaultsAsReadingWholeDoes(t *testing.T) {
	for name, spoil := range map[string]func(*pairsRow){
		"NaN":     func(r *pairsRow) { r.Values[1] = float32(math.NaN()) },
		"repeat":  func(r *pairsRow) { r.Indices[1] = r.Indices[0] },
		"outside": func(r *pairsRow) { r.Indices[1] = atlasGenes },
		"longer":  func(r *pairsRow) { r.Values = slices.Repeat(r.Values, 30) },
		"shorter": func(r *pairsRow) { r.Values = nil },
	} {
		rows := atlas()
		spoil(&rows[200+slices.IndexFunc(rows[200:], func(r pairsRow) bool { return len(r.Values) > 1 })])
		path := file(t, "t.parquet", parquetOf(t, rows, geneNames(), parquet.MaxRowsPerRowGroup(90)))
		_, want := Read(t.Context(), path, Options{}, nil)
		// A stated scale keeps the reader from looking at the first rows.
		x := read(t, path, Options{HoldLimit: 1600, Values: "counts"}).Values
		_, got := stream.Count(t.Context(), x.(*matrix.Stream))
		if !errors.Is(got, fault.ErrInput) || got.Error() != fmt.Sprint(want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestALongTableHasOneOrderOnAnyThreads(t *testing.T) {
	entries := asEntries(atlas())
	rand.New(rand.NewPCG(3, 4)).Shuffle(len(entries), reflect.Swapper(entries))
	var cells []string
	for _, entry := range entries {
		if !slices.Contains(cells, entry.Cell) {
			cells = append(cells, entry.Cell)
		}
	}
	path := file(t, "t.parquet", parquetOf(t, entries, parquet.MaxRowsPerRowGroup(20)))
	for threads := 1; threads <= 16; threads++ {
		result, err := Read(testkit.Threads(threads), path, Options{}, nil)
		must(t, err)
		if !slices.Equal(result.ID.Values.([]string), cells) {
			t.Fatalf("on %d threads the cells are not in the order in which they first appear", threads)
		}
	}
}
