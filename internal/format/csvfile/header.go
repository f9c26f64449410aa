package csvfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"gtsne/internal/base/english"
	"gtsne/internal/format/columnar"
)

// findHeader names the columns, and returns the records below the header.
func (d *dialect) findHeader(s *sample, choice string) ([]record, error) {
	rows := s.records
	titles := 0
	for len(rows) > 1 && s.isTitle(rows[0], rows[1], choice) {
		rows = rows[1:]
		titles++
	}
	if titles > 0 {
		d.warnings = append(d.warnings, fmt.Sprintf("skipped %s above the table, starting with %.40q",
			english.Some(titles, "line"), s.records[0].cells[0].text))
	}
	first := s.headerCells(rows[0])
	isHeader := choice == "yes"
	if choice != "yes" && choice != "no" {
		var err error
		isHeader, err = d.judgeHeader(s, first, rows[1:])
		if err != nil {
			return nil, err
		}
	}
	d.names = make([]string, s.width)
	if !isHeader {
		for j := range d.names {
			d.names[j] = "column_" + strconv.Itoa(j+1)
		}
		d.notes = append(d.notes, "the first row is data, so the columns are named column_1, column_2 and so on")
		return rows, nil
	}
	if len(first) != s.width {
		return nil, fmt.Errorf("the header has %s names, and the rows below it have %s cells separated by %s",
			english.Count(len(first)), english.Count(s.width), delimiterNames[s.delimiter])
	}
	if first[0] == (cell{}) && len(rows[0].cells) < s.width && s.numeric[0] && !rows[len(rows)-1].cells[0].quoted {
		d.warnings = append(d.warnings, "the header is one name short, so the first column, of numbers, "+
			"is taken as row names; if it is a feature, name it")
	}
	for j, c := range first {
		d.names[j] = strings.Clone(strings.TrimSpace(columnar.UTF8(c.text)))
	}
	if j := slices.IndexFunc(first, func(c cell) bool { return !utf8.ValidString(c.text) }); j >= 0 {
		d.warnings = append(d.warnings, NotUTF8("the header", d.names[j]))
	}
	return rows[1:], nil
}

// headerCells lines a record up with the columns as if it were the header.
func (s *sample) headerCells(r record) []cell {
	cells := slices.Clone(r.cells)
	// np.savetxt starts its header with "# ".
	if r.isComment() && cells[0].text == "#" && len(cells) == s.width+1 && s.delimiter == ' ' {
		cells = cells[1:]
	}
	cells[0].text = strings.TrimPrefix(cells[0].text, "# ")
	for len(cells) > s.width && cells[len(cells)-1].text == "" {
		cells = cells[:len(cells)-1]
	}
	if len(cells) != s.width-1 {
		return cells
	}
	// Either the rows end with a delimiter, or they start with R's row names.
	for _, row := range s.records {
		if len(row.cells) == s.width && row.cells[s.width-1].text != "" {
			return slices.Insert(cells, 0, cell{})
		}
	}
	return append(cells, cell{})
}

// words counts the numeric columns, and those of them in which cells has a word.
func (s *sample) words(cells []cell) (words, columns int) {
	for j, c := range cells[:min(len(cells), s.width)] {
		if s.numeric[j] {
			columns++
			if !missingWords[c.text] && !isNumber(c.text) {
				words++
			}
		}
	}
	return words, columns
}

// isTitle tells a title or a comment from a header, and from a damaged row of data.
func (s *sample) isTitle(r, next record, choice string) bool {
	fits := len(s.headerCells(r)) == s.width
	nextWords, columns := s.words(s.headerCells(next))
	headerFollows := 2*nextWords > columns
	if r.isComment() {
		return !fits || len(r.cells) < s.width || headerFollows || choice == "no" ||
			next.isComment() && len(next.cells) != s.width
	}
	if strings.HasPrefix(r.cells[0].text, "sep=") && len(r.cells) <= 2 {
		return true
	}
	if fits && r.filled() >= s.width-1 {
		return headerFollows && r.filled() == 1 && next.filled() > 1 && r.cells[0].text != ""
	}
	if headerFollows && len(s.headerCells(next)) == s.width && next.filled() > r.filled() {
		return true
	}
	return r.filled() <= max(1, min(3, s.width/3)) &&
		!slices.ContainsFunc(r.cells, func(c cell) bool { return isNumber(c.text) }) &&
		(!fits || r.filled() == 1)
}

// judgeHeader decides whether the first record names the columns.
func (d *dialect) judgeHeader(s *sample, first []cell, rows []record) (bool, error) {
	words, columns := s.words(first)
	if columns == 0 || words > 0 || len(first) != s.width {
		if words > 0 && 2*words < columns && !isCounter(s.numbersIn(first)) {
			d.warnings = append(d.warnings,
				"the first row is taken as the header, though it holds mostly numbers; if it is data, pass --header no")
		}
		return true, nil
	}
	if len(rows) == 0 {
		return false, nil
	}
	// From here on, the first row has numbers where the others have them.
	second := rows[0].cells
	quoted := len(second) == s.width
	for j, c := range first {
		if !s.numeric[j] && (columnar.IsIDName(c.text) || strings.EqualFold(c.text, "gene")) {
			return true, nil
		}
		quoted = quoted && (!s.numeric[j] || c.quoted && !second[j].quoted && !strings.Contains(c.text, ","))
	}
	numbers := s.numbersIn(first)
	wholeBelow := !s.hasRow(rows, false)
	// An empty corner is the mark of row names, unless the row is data with a cell missing.
	corner := first[0].text == "" && second[0].text != ""
	switch {
	case quoted, corner && (!s.numeric[0] || isCounter(numbers)):
		return true, nil
	case isCounter(numbers) && (len(numbers) >= 5 || len(numbers) >= 2 && numbers[0] == 0 && !wholeBelow):
		d.notes = append(d.notes, "the first row counts the columns, so it is taken as the header")
		return true, nil
	case corner && s.width > 1, s.standsOut(numbers, rows, wholeBelow):
		return false, fmt.Errorf("the first row (%s, %s, ...) could be the header or data; "+
			"pass --header yes or --header no", first[0].text, first[1].text)
	case len(numbers) >= 2 && isDistinct(numbers):
		d.warnings = append(d.warnings,
			"the first row is taken as data; if its whole numbers name the columns, pass --header yes")
	}
	return false, nil
}

// standsOut reports whether numbers look like names, such as Entrez ids or wavelengths, beside the rows below.
func (s *sample) standsOut(numbers []int64, rows []record, wholeBelow bool) bool {
	if len(numbers) < 3 || !isDistinct(numbers) {
		return false
	}
	if !wholeBelow && !s.hasRow(rows, true) {
		return true
	}
	return len(numbers) >= 8 && !slices.ContainsFunc(rows, func(r record) bool {
		below := s.numbersIn(r.cells)
		return below != nil && isDistinct(below) && slices.IsSorted(below) == slices.IsSorted(numbers)
	})
}

// hasRow reports whether some full row has only whole numbers or, if whole is false, has another.
func (s *sample) hasRow(rows []record, whole bool) bool {
	return slices.ContainsFunc(rows, func(r record) bool {
		return len(r.cells) == s.width && (s.numbersIn(r.cells) != nil) == whole
	})
}

// numbersIn returns the numbers in the numeric columns, or nil if one of them is not whole.
func (s *sample) numbersIn(cells []cell) (numbers []int64) {
	for j, c := range cells[:min(len(cells), s.width)] {
		if s.numeric[j] && isNumber(c.text) {
			number, err := strconv.ParseInt(c.text, 10, 64)
			if err != nil {
				return nil
			}
			numbers = append(numbers, number)
		}
	}
	return numbers
}

func isDistinct(numbers []int64) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(numbers)))) == len(numbers)
}

func isCounter(numbers []int64) bool {
	for i, number := range numbers {
		if number != numbers[0]+int64(i) {
			return false
		}
	}
	return len(numbers) > 0 && (numbers[0] == 0 || numbers[0] == 1)
}
