package find

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/csvfile"
	"gtsne/internal/ingest/naming"
)

// NameFile is a list of the names along one side of a matrix.
type NameFile struct {
	Header []string
	Lines  [][]string
	// Count is the number of lines below any header, of which lines may hold only the first.
	Count int
	// Recoded is a line that was not UTF-8.
	Recoded string
}

// headerName matches the heads that R, pandas and the counting tools give to a column of names.
var headerName = regexp.MustCompile(`(?i)^(#.*|x|V1|0|bc_wells|chr(om)?|Unnamed: 0|([_. ]?((cell|gene|feature|` +
	`barcode|sample|peak|name|symbol|id|index|row|col|column|obs|var|ensembl|entrez|short)s?))*)$`)

// ReadNames reads the lines of a file that may name the rows or the columns of a matrix.
func ReadNames(path string, rows, cols int, options columnar.Options) (*NameFile, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	text, err := csvfile.OpenText(io.NewSectionReader(file, 0, math.MaxInt64), options)
	if err != nil {
		return nil, err
	}
	f := &NameFile{}
	var split func(string) []string
	scanner := bufio.NewScanner(text)
	for number := 1; scanner.Scan(); number++ {
		if err := text.Check(scanner.Bytes(), number); err != nil {
			return nil, err
		}
		line := columnar.UTF8(scanner.Text())
		if len(line) != len(scanner.Bytes()) {
			f.Recoded = line
		}
		if strings.TrimSpace(line) == "" {
			continue
		}
		if split == nil {
			split = splitterFor(path, line)
		}
		f.Count++
		if f.Count <= max(rows, cols)+1 {
			f.Lines = append(f.Lines, lists.Map(split(line), strings.TrimSpace))
		} else if f.Count > 1<<20+2*max(rows, cols) {
			break
		}
	}
	if f.startsWithHeader(f.Count == rows+1 || f.Count == cols+1) {
		f.Header, f.Lines = f.Lines[0], f.Lines[1:]
		f.Count--
	}
	f.dropRowNumbers()
	return f, scanner.Err()
}

// splitterFor takes a comma or a space for a delimiter only where the file's name or its quotes say so.
func splitterFor(path, first string) func(line string) []string {
	delimiter := '\t'
	switch {
	case strings.Contains(first, "\t"):
	case strings.Contains(strings.ToLower(path[max(0, len(path)-8):]), ".csv"), strings.Contains(first, `","`):
		delimiter = ','
		if strings.Count(first, ";") > strings.Count(first, ",") {
			delimiter = ';'
		}
	case strings.HasPrefix(first, `"`):
		delimiter = ' '
	}
	return func(line string) []string {
		if strings.Contains(line, `"`) {
			reader := csv.NewReader(strings.NewReader(line))
			reader.Comma = delimiter
			if cells, err := reader.Read(); err == nil {
				return cells
			}
		}
		return strings.Split(line, string(delimiter))
	}
}

// startsWithHeader needs less proof where the file has one line too many.
func (f *NameFile) startsWithHeader(oneTooMany bool) bool {
	if len(f.Lines) < 2 {
		return false
	}
	first, second := f.Lines[0], f.Lines[1]
	if !oneTooMany {
		return columnar.IsIDName(first[0]) || naming.GeneIDName.MatchString(first[0])
	}
	// 0 is pandas' name for a column, unless the file counts from it.
	return len(first) == len(second)-1 || headerName.MatchString(first[0]) && (first[0] != "0" || second[0] != "1")
}

// dropRowNumbers removes the first column where it is only R's or pandas' count of the rows.
func (f *NameFile) dropRowNumbers() {
	if f.Header == nil {
		return
	}
	if len(f.Header) < len(f.Lines[0]) {
		f.Header = slices.Insert(f.Header, 0, "")
	}
	start, _ := strconv.Atoi(f.Lines[0][0])
	for i, cells := range f.Lines {
		if len(cells) < 2 || start > 1 || cells[0] != strconv.Itoa(start+i) {
			return
		}
	}
	f.Header = f.Header[1:]
	f.Lines = lists.Map(f.Lines, func(cells []string) []string { return cells[1:] })
}

// Column gives a line's last cell for any beyond it.
func (f *NameFile) Column(k int) []string {
	return lists.Map(f.Lines, func(cells []string) string { return cells[min(k, len(cells)-1)] })
}

// Ids returns the first column or, from a BED file of peaks, the places as chr1:100-200.
func (f *NameFile) Ids() []string {
	isPlace := func(cells []string) bool {
		return len(cells) >= 3 && naming.IsDigits(cells[1]) && naming.IsDigits(cells[2])
	}
	if ids := f.Column(0); areNames(ids) || !isPlace(f.Lines[0]) {
		return ids
	}
	return lists.Map(f.Lines, func(cells []string) string {
		if !isPlace(cells) {
			return cells[0]
		}
		return cells[0] + ":" + cells[1] + "-" + cells[2]
	})
}

var symbolHeader = regexp.MustCompile(`(?i)symbol|(gene|feature|short).?name|^name$`)

// Symbols returns the column that the header calls so or, as in Cell Ranger's files, the second.
func (f *NameFile) Symbols() []string {
	k := 1
	if f.Header != nil {
		k = max(0, slices.IndexFunc(f.Header, symbolHeader.MatchString))
	}
	symbols, ids := f.Column(k), f.Ids()
	if k == 0 || !areNames(symbols) || naming.IsDigits(symbols[0]) && !naming.IsDigits(ids[0]) {
		return ids
	}
	for i := range symbols {
		symbols[i] = cmp.Or(symbols[i], ids[i])
	}
	return symbols
}

// areNames tells names from labels, which repeat, and from measurements.
func areNames(texts []string) bool {
	sample := texts[:min(len(texts), 1000)]
	measurements := naming.Mostly(sample, naming.NumberLike) && naming.HasFractions(sample)
	return 2*naming.Distinct(sample) >= len(sample) && !measurements
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
