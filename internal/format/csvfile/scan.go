package csvfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/bitpack/unsafecast"

	"gtsne/internal/base/english"
	"gtsne/internal/format/columnar"
)

const (
	blockSize = 1 << 20
	maxRecord = 1 << 28
)

// splitter cuts text into blocks of whole records.
type splitter struct {
	text      io.Reader
	delimiter byte
	rest      []byte
	// line is the number of the line that the next block starts on.
	line  int
	ended bool
}

// next returns a block that reuses buffer, or io.EOF.
func (s *splitter) next(buffer []byte) ([]byte, error) {
	block := append(buffer[:0], s.rest...)
	end := 0
	for end == 0 && !s.ended {
		if len(block) > maxRecord {
			return nil, fmt.Errorf("line %s is longer than the limit of 256 MB, or opens a quote that is never closed",
				english.Count(s.line))
		}
		var err error
		block, s.ended, err = readMore(s.text, block, max(blockSize, len(block)))
		if err != nil {
			return nil, err
		}
		end = s.lastRecordEnd(block)
	}
	if s.ended {
		end = len(block)
	}
	if end == 0 {
		return nil, io.EOF
	}
	s.rest = append(s.rest[:0], block[end:]...)
	s.line += countLines(block[:end])
	return block[:end], nil
}

// readMore appends n bytes to buffer, or fewer at the end of the text.
func readMore(text io.Reader, buffer []byte, n int) (longer []byte, ended bool, err error) {
	for want := len(buffer) + n; len(buffer) < want && err == nil; {
		buffer = slices.Grow(buffer, min(want-len(buffer), 4096+len(buffer)))
		n, err = text.Read(buffer[len(buffer):min(want, cap(buffer))])
		buffer = buffer[:len(buffer)+n]
	}
	if errors.Is(err, io.EOF) {
		return buffer, true, nil
	}
	return buffer, false, err
}

// lastRecordEnd returns the position after the last line break outside quotes, or zero.
func (s *splitter) lastRecordEnd(block []byte) (end int) {
	// A carriage return at the very end may be half of a line break.
	block = bytes.TrimSuffix(block, []byte("\r"))
	for at := 0; at < len(block); {
		quote := len(block)
		if i := bytes.IndexByte(block[at:], '"'); i >= 0 {
			quote = at + i
		}
		for i := quote; i > at; i-- {
			if isBreak(block[i-1]) {
				end = i
				break
			}
		}
		at = quote + 1
		if quote < len(block) && s.startsCell(block, quote) {
			at = closingQuote(block, at) + 1
		}
	}
	return end
}

func (s *splitter) startsCell(block []byte, at int) bool {
	for at > 0 && block[at-1] != s.delimiter && isBlank(block[at-1]) {
		at--
	}
	return at == 0 || block[at-1] == s.delimiter || isBreak(block[at-1])
}

// closingQuote returns the position of the first quote from `at` on that is not doubled, or the length of text.
func closingQuote(text []byte, at int) int {
	for {
		i := bytes.IndexByte(text[at:], '"')
		if i < 0 {
			return len(text)
		}
		at += i
		if at+1 == len(text) || text[at+1] != '"' {
			return at
		}
		at += 2
	}
}

func isBreak(c byte) bool { return c == '\n' || c == '\r' }
func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func countLines(text []byte) int {
	if lines := bytes.Count(text, []byte("\n")); lines > 0 {
		return lines
	}
	return bytes.Count(text, []byte("\r"))
}

// cell is one field of a record. Its text points into the block.
type cell struct {
	text   string
	quoted bool
}

// scanner splits a block into records. Unlike encoding/csv, it takes bare carriage returns, says which cells were
// quoted, and copies nothing.
type scanner struct {
	block     []byte
	delimiter byte
	// start and at are the positions of the current record and the next.
	start, at int
	cells     []cell
	// badQuote is set where a quote in the current record is not closed, or is closed within a cell.
	badQuote bool
	// wanted, if positive, is how many cells of a record are needed. Where scan leaves out the others, it sets cut.
	wanted int
	cut    bool
}

// scan moves to the next record that has any content.
func (s *scanner) scan() bool {
	for s.at < len(s.block) {
		s.start, s.cells = s.at, s.cells[:0]
		s.badQuote, s.cut = false, false
		filled := false
		for more := true; more && len(s.cells) <= columnar.MaxColumns; {
			c := s.nextCell()
			more = s.at < len(s.block) && s.block[s.at] == s.delimiter
			s.at = min(s.at+1, len(s.block))
			if s.delimiter != ' ' || c != (cell{}) {
				s.cells = append(s.cells, c)
			}
			// Old Windows programs end a file with Ctrl-Z.
			filled = filled || c.text != "" && c.text != "\x1a"
			if more && len(s.cells) == s.wanted && filled && !endsGEOTable(s.cells[0].text) && s.skipRest() {
				return true
			}
		}
		if filled && !endsGEOTable(s.cells[0].text) || s.badQuote {
			return true
		}
	}
	return false
}

// skipRest moves to the end of a plain line.
func (s *scanner) skipRest() bool {
	end := bytes.IndexByte(s.block[s.at:], '\n')
	if end < 0 {
		s.wanted = 0
		return false
	}
	rest := bytes.TrimSuffix(s.block[s.at:s.at+end], []byte("\r"))
	s.cut = bytes.IndexByte(rest, '"') < 0 && bytes.IndexByte(rest, '\r') < 0 &&
		!strings.HasPrefix(s.cells[0].text, "#")
	if s.cut {
		s.at += end
	}
	return s.cut
}

func (s *scanner) nextCell() (c cell) {
	block, at, delimiter := s.block, s.at, s.delimiter
	for at < len(block) && block[at] != delimiter && isBlank(block[at]) {
		at++
	}
	c.quoted = at < len(block) && block[at] == '"'
	if c.quoted {
		end := closingQuote(block, at+1)
		c.text = strings.ReplaceAll(unsafecast.String(block[at+1:end]), `""`, `"`)
		s.badQuote = s.badQuote || end == len(block)
		at = min(end+1, len(block))
	}
	from := at
	for at < len(block) && block[at] != delimiter && !isBreak(block[at]) {
		at++
	}
	s.at = at
	for at > from && isBlank(block[at-1]) {
		at--
	}
	if !c.quoted {
		c.text = unsafecast.String(block[from:at])
	} else if at > from {
		s.badQuote = true
	}
	return c
}
