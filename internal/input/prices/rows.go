package prices

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ccsls/ccsls/internal/input/prices/container"
)

// rowScanner cuts text into rows of trimmed cells. Unlike encoding/csv it takes any line end,
// allows spaces around quotes, bounds a line's length, and allocates nothing for a plain row.
type rowScanner struct {
	cells []string // the latest row, valid until the next scan
	line  int      // where it starts, from 1
	err   error

	reader    io.Reader
	separator byte
	buffer    []byte
	text      string // read and not yet scanned
	hasQuotes bool   // somewhere in what has been read
	atEnd     bool
	lines     int
}

func newRowScanner(r io.Reader, separator byte, skipLines int) *rowScanner {
	s := &rowScanner{reader: r, separator: separator}
	for range skipLines {
		if _, ok := s.nextLine(); !ok {
			break
		}
	}
	return s
}

// scan moves to the next row that holds anything.
func (s *rowScanner) scan() bool {
	for {
		line, ok := s.nextLine()
		if !ok {
			return false
		}
		s.line = s.lines
		const longestCell = 20 // lines
		for !s.split(line) {
			more, ok := s.nextLine()
			if !ok || s.lines-s.line > longestCell {
				if s.err == nil {
					s.err = fmt.Errorf("line %d: a quote opens and never closes: close it or remove it", s.line)
				}
				return false
			}
			line += " " + more
		}
		// A spreadsheet that took the whole line for one cell saves it in quotes.
		if inner := s.cells[0]; len(s.cells) == 1 && strings.HasPrefix(line, `"`) && !s.split(inner) {
			s.cells = append(s.cells[:0], inner)
		}
		if len(s.cells) > maxColumns {
			s.err = fmt.Errorf("line %d has more than 20,000 columns, the limit: keep the ones that you need", s.line)
			return false
		}
		if filledWidth(s.cells) > 0 {
			return true
		}
	}
}

func (s *rowScanner) nextLine() (string, bool) {
	for s.err == nil {
		end := strings.IndexByte(s.text, '\n')
		switch {
		case end > maxLineBytes, end < 0 && len(s.text) > maxLineBytes:
			s.err = fmt.Errorf("line %d is longer than %d MB, the limit: is this a table of prices?", s.lines+1, maxLineBytes>>20)
		case end >= 0:
			line := s.text[:end]
			s.text = s.text[end+1:]
			s.lines++
			return line, true
		case s.atEnd:
			return "", false
		default:
			s.fill()
		}
	}
	return "", false
}

// fill reads on, and turns every kind of line end into \n.
func (s *rowScanner) fill() {
	const chunk = 64 << 10
	kept := len(s.text)
	s.buffer = slices.Grow(append(s.buffer[:0], s.text...), chunk)
	n, err := s.reader.Read(s.buffer[kept : kept+chunk])
	text := string(s.buffer[:kept+n])
	switch {
	case errors.Is(err, io.EOF):
		s.atEnd = true
		text += "\n"
	case err != nil:
		s.err = container.Damaged(err)
	}
	s.hasQuotes = s.hasQuotes || strings.Contains(text, `"`)
	if s.text = text; strings.Contains(text, "\r") {
		whole := strings.TrimSuffix(text, "\r") // its \n may be still to come
		s.text = strings.ReplaceAll(strings.ReplaceAll(whole, "\r\n", "\n"), "\r", "\n") + text[len(whole):]
	}
}

// split cuts a line into cells. It reports false if the line ends inside quotes.
func (s *rowScanner) split(line string) bool {
	if s.splitPlain(line) {
		return true
	}
	s.cells = s.cells[:0]
	for len(s.cells) <= maxColumns {
		for line != "" && line[0] == ' ' {
			line = line[1:]
		}
		if strings.HasPrefix(line, `="`) { // how an export stops Excel from reformatting a cell
			line = line[1:]
		}
		quoted := ""
		if line != "" && line[0] == '"' {
			end := closingQuote(line)
			if end < 0 {
				return false
			}
			quoted, line = strings.ReplaceAll(line[1:end], `""`, `"`), line[end+1:]
		}
		end := strings.IndexByte(line, s.separator)
		if end < 0 {
			s.cells = append(s.cells, trim(quoted+line))
			break
		}
		cell := line[:end]
		if quoted != "" {
			cell = quoted + cell
		}
		s.cells, line = append(s.cells, trim(cell)), line[end+1:]
	}
	return true
}

// splitPlain is the quick way, for a line with no quotes.
func (s *rowScanner) splitPlain(line string) bool {
	if s.separator == ' ' || s.hasQuotes && strings.Contains(line, `"`) {
		return false
	}
	cells, start, at := s.cells[:0], 0, 0
	for ; at+8 <= len(line); at += 8 {
		for found := matchBytes(line[at:at+8], s.separator); found != 0; found &= found - 1 {
			end := at + bits.TrailingZeros64(found)/8
			cells, start = append(cells, line[start:end]), end+1
		}
	}
	for ; at < len(line); at++ {
		if line[at] == s.separator {
			cells, start = append(cells, line[start:at]), at+1
		}
	}
	cells = append(cells, line[start:])
	for i, cell := range cells {
		if !isTrimmed(cell) {
			cells[i] = trim(cell)
		}
	}
	s.cells = cells
	return true
}

// matchBytes compares eight bytes with c at once, and sets the top bit of each that is equal.
func matchBytes(eight string, c byte) uint64 {
	const ones, low7 = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	differ := binary.LittleEndian.Uint64([]byte(eight)) ^ ones*uint64(c)
	return ^(differ&low7 + low7 | differ | low7)
}

// closingQuote returns the index of the quote that closes the one at index 0, or -1.
func closingQuote(text string) int {
	for i := 1; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if i+1 == len(text) || text[i+1] != '"' {
			return i
		}
		i++
	}
	return -1
}

// trim removes spaces and invisible characters from both ends.
func trim(cell string) string {
	if isTrimmed(cell) {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) })
}

func isTrimmed(cell string) bool {
	return cell == "" || isVisible(cell[0]) && isVisible(cell[len(cell)-1])
}

func isVisible(c byte) bool { return c > ' ' && c < utf8.RuneSelf }

// filledWidth counts a row's cells, without the empty ones at its end.
func filledWidth(cells []string) int {
	width := len(cells)
	for width > 0 && cells[width-1] == "" {
		width--
	}
	return width
}

// cellAt returns "" for a column that the row lacks.
func cellAt(cells []string, column int) string {
	if column < 0 || column >= len(cells) {
		return ""
	}
	return cells[column]
}
