package ingest

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"runtime/metrics"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

type valueRow struct {
	ID   string   `parquet:"cell"`
	Actb *float64 `parquet:"Actb,optional"`
}

func valueRows(n int) []valueRow {
	rows := make([]valueRow, n)
	for i := range rows {
		rows[i] = valueRow{fmt.Sprint("c", i+1), new(float64(i))}
	}
	return rows
}

func TestBadValues(t *testing.T) {
	for _, c := range []struct {
		text  string
		value *float64
		want  string
	}{
		{"", nil, "is null"},
		{"NA", nil, "is null"},
		{"nan", new(math.NaN()), "is NaN"},
		{"-Inf", new(math.Inf(-1)), "is infinite"},
		{"1e39", new(1e39), "is 1e+39, which is beyond float32"},
	} {
		rows := valueRows(2000)
		rows[1203].Actb = c.value
		want := `: row 1,204 (c1204), column "Actb" ` + c.want
		refused(t, file(t, "t.parquet", parquetOf(t, rows, parquet.MaxRowsPerRowGroup(500))), Options{},
			"t.parquet"+want, "--features")
		text := "cell,Actb\n"
		for i := range 1203 {
			text += fmt.Sprintf("c%d,1\n", i+1)
		}
		refused(t, file(t, "t.csv", text+"c1204,"+c.text), Options{}, "t.csv"+want)
	}
	refused(t, file(t, "t.csv", "cell,a\nx,1\ny,low\nz,2\n"), Options{}, `row 2 (y), column "a" is the text "low"`)
	refused(t, file(t, "t.csv", "cell,a\nx,1\n,2\nz,2\n"), Options{}, `row 2, column "cell" is null`)
	refused(t, file(t, "x.npy", npyOf("<f2", "False", "1, 2", "\x00\x00\x00\x7e")), Options{}, "row 1",
		"element 2 is NaN")

	type textRow struct {
		A string  `parquet:"a"`
		B float32 `parquet:"b"`
	}
	rows := []textRow{{"1.5", 1}, {"2.5", 1}, {"n.d.", 1}, {"1.5", 2}, {"0.5", 3}}
	refused(t, file(t, "t.parquet", parquetOf(t, rows)), Options{}, `row 3, column "a" is the text "n.d."`)
	// Numbers that are text and all differ must not pass for the id.
	rows[2].A, rows[3].A = "7.5", "8.5"
	read(t, file(t, "t.parquet", parquetOf(t, rows)), Options{}).warns(t, "numbers as text")
	read(t, file(t, "t.parquet", parquetOf(t, rows[:2])), Options{Features: []string{"a", "b"}}).
		is(t, "[a b] [1.5 1 2.5 1]")
}

// allocated returns the bytes that work allocates.
func allocated(work func()) uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	before := sample[0].Value.Uint64()
	work()
	metrics.Read(sample)
	return sample[0].Value.Uint64() - before
}

// claimingRows changes every count of rows in a Parquet footer.
func claimingRows(t *testing.T, content string, rows int64) string {
	start := len(content) - 8 - int(binary.LittleEndian.Uint32([]byte(content[len(content)-8:])))
	var footer format.FileMetaData
	must(t, thrift.Unmarshal(new(thrift.CompactProtocol), []byte(content[start:len(content)-8]), &footer))
	footer.NumRows, footer.RowGroups[0].NumRows = rows, rows
	for i := range footer.RowGroups[0].Columns {
		footer.RowGroups[0].Columns[i].MetaData.NumValues = rows
	}
	raw, err := thrift.Marshal(new(thrift.CompactProtocol), &footer)
	must(t, err)
	return content[:start] + string(binary.LittleEndian.AppendUint32(raw, uint32(len(raw)))) + "PAR1"
}

func TestAbsurdClaims(t *testing.T) {
	small := parquetOf(t, valueRows(5))
	for _, c := range []struct{ name, content, want string }{
		{"t.parquet", claimingRows(t, small, 200_000_000), "damaged"},
		{"t.parquet", claimingRows(t, small, 1<<40), "damaged"},
		{"t.parquet", claimingRows(t, small, 4), "damaged"},
		{"t.parquet", small[:len(small)-8] + "\xff\xff\xff\x7fPAR1", "damaged"},
		{"x.npy", npyOf("<f8", "False", "2000000000, 1000", "12345678"), "cut off"},
		{"x.npy", npyOf("<f8", "False", "99999999999999999999, 1", ""), "the limit is 2,147,483,647"},
		{"x.npy", "\x93NUMPY\x02\x00\xff\xff\xff\xff{}", "header"},
		{"x.mtx", mtxHeader + "30000 1000000 3000000000000000000\n1 1 1\n", "no machine could hold"},
		{"x.mtx", mtxHeader + "30000 1000000 2000000000\n1 1 1\n", "cannot hold"},
		{"x.mtx", mtxHeader + "3 2000000000 1\n1 1 1\n", "cannot hold"},
		{"x.mtx", mtxHeader + "90000000 5 1\n1 1 1\n", "the limit is 16,777,216"},
		{"t.arrows", "\xff\xff\xff\xff\xff\xff\xff\x7f", "cut off"},
	} {
		path := file(t, c.name, c.content)
		if bytes := allocated(func() { refused(t, path, Options{}, c.name, c.want) }); bytes > 4<<20 {
			t.Errorf("refusing %.60q allocated %d bytes", c.content, bytes)
		}
	}
}

func TestCutOffFiles(t *testing.T) {
	for name, content := range map[string]string{
		"t.parquet": parquetOf(t, valueRows(5)), "t.arrows": arrowOf(t, arrowFields, arrowRows),
		"t.csv.gz": gzipped(cleanText),
		"x.npy":    npyOf("|u1", "False", "2, 2", "1234"), "x.mtx.gz": gzipped(mtxText),
	} {
		for size := 0; size < len(content); size += 1 + size/16 {
			refused(t, file(t, name, content[:size]), Options{}, name)
		}
	}
}

func TestMemoryLimit(t *testing.T) {
	const megabyte = 1 << 20
	dense := file(t, "x.npy", npyOf("|u1", "False", "40000, 500", strings.Repeat("\x01\x00\x02\x03", 5_000_000)))
	ctx := context.Background()
	if bytes := allocated(func() {
		refused(t, dense, Options{MemoryLimit: 50e6}, "about 80 MB",
			"limit is 50 MB")
	}); bytes > 20*megabyte {
		t.Errorf("the refusal allocated %d bytes", bytes)
	}
	// Dense, this would take 24 MB.
	mostlyZeros := strings.Repeat("1"+strings.Repeat(",0", 1999)+"\n", 3000)
	path := file(t, "t.csv", mostlyZeros)
	if _, err := Read(ctx, path, Options{MemoryLimit: 10 * megabyte}, nil); err != nil {
		t.Error(err)
	}
	refused(t, file(t, "t.csv", strings.ReplaceAll(mostlyZeros, "0", "2")), Options{MemoryLimit: 30e6}, "about 4",
		"limit is 30 MB")
	refused(t, file(t, "t.parquet", parquetOf(t, make([]longRow, 100_000))), Options{MemoryLimit: 500e3},
		"about 800 kB")
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for name, content := range map[string]string{"t.csv": cleanText, "t.parquet": parquetOf(t, valueRows(5)),
		"x.mtx": mtxText} {
		if _, err := Read(ctx, file(t, name, content), Options{}, nil); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
