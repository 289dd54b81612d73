package prices

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ccsls/ccsls/internal/output/report"
)

// reader is one pass through a file's rows.
type reader struct {
	*layout
	overrides overrides
	file      *File
	keep      filter
	bySymbol  map[string]*Series // nil for a symbol that is not kept
	byColumn  []*Series          // likewise, in the order of layout.prices
	expected  int                // rows, judging by the file's size
	kept      int
	evidence  evidence
	dates     dateCache

	rows    int
	undated tally // rows that look like data but have no date
	notes   tally // lines of text within the table
	// What follows the latest dated row is a fault only if the table goes on after it.
	pendingNotes tally
	pendingError error
}

func read(r io.Reader, size int64, path string, o overrides, keep filter) (*File, error) {
	src, err := newSource(r, size, o.Encoding)
	if err != nil {
		return nil, err
	}
	src.chooseCodePage()
	found, err := findLayout(src.head, o)
	if err != nil {
		return nil, err
	}
	rd := &reader{layout: found, overrides: o, file: &File{Path: path}, keep: keep, bySymbol: map[string]*Series{}}
	if len(found.prices) == 1 && len(src.head) >= headBytes { // spares a large file the copies of a growing slice
		rd.expected = min(int(1.05*float64(size)/float64(len(src.head))*float64(bytes.Count(src.head, []byte("\n")))), int(size/16), maxPrices)
	}
	if found.symbolColumn < 0 {
		for _, column := range found.prices {
			rd.byColumn = append(rd.byColumn, rd.addSeries(column.symbol, column.name))
		}
	}
	rows := newRowScanner(src.all(), found.separator, found.firstLine-1)
	for rows.scan() {
		if err := rd.readRow(rows.cells, rows.line); err != nil {
			return nil, err
		}
	}
	if rows.err != nil {
		return nil, rows.err
	}
	if symbols := list(rd.file.Symbols); src.guessed && len(symbols) > utf8.RuneCountInString(symbols) {
		rd.warnings = append(rd.warnings, fmt.Sprintf("the file is not Unicode and was read as %s: if the symbols (%s) look wrong, give --encoding", src.encoding, symbols))
	}
	rd.file.Layout = Layout{Encoding: src.encoding, Gzip: src.gzip}
	return rd.file, rd.finish()
}

func (r *reader) addSeries(symbol, column string) *Series {
	r.file.Symbols = append(r.file.Symbols, symbol)
	if !r.keep(symbol, len(r.file.Symbols)-1) {
		return nil
	}
	s := &Series{Symbol: symbol, Column: column, file: r.file, path: r.file.Path, points: make([]point, 0, r.expected)}
	r.file.Series, r.expected = append(r.file.Series, s), 0
	return s
}

func (r *reader) readRow(cells []string, line int) error {
	cell := cellAt(cells, r.dateColumn)
	t, err := r.dates.parse(cell, r.dateFormat)
	if errors.Is(err, errNotDate) {
		r.readUndated(cells, line)
		return nil
	}
	if err != nil {
		return fmt.Errorf("line %d: %q %w: correct it, or check --date-format", line, printable(cell), err)
	}
	if r.pendingError != nil {
		return r.pendingError
	}
	if r.pendingNotes.count > 0 {
		r.notes.merge(r.pendingNotes)
		r.pendingNotes = tally{}
	}
	if r.clockColumn >= 0 {
		clock, err := t.readClockCell(cellAt(cells, r.clockColumn), r.clockDigits)
		if err != nil {
			return fmt.Errorf("line %d: %q is not a time of day: correct it, or check --time-column", line, printable(cellAt(cells, r.clockColumn)))
		}
		t.wall += clock
	}
	if err := r.checkWidth(cells, line); err != nil {
		return err
	}
	if r.rows++; r.rows == 1 {
		r.firstLine = line
	}
	r.evidence.addDate(t, cell, line)
	if r.symbolColumn >= 0 {
		series, err := r.seriesOf(cellAt(cells, r.symbolColumn), line)
		if series == nil {
			return err
		}
		return r.readPrice(series, t, cellAt(cells, r.prices[0].index), line)
	}
	for i, series := range r.byColumn {
		if series != nil {
			if err := r.readPrice(series, t, cellAt(cells, r.prices[i].index), line); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkWidth refuses a row whose cells may have slid into other columns, or that stops at its price.
func (r *reader) checkWidth(cells []string, line int) error {
	width := r.width
	if r.names != nil {
		width = len(r.names)
	}
	if len(cells) > width && filledWidth(cells) > width {
		return fmt.Errorf("line %d has %d cells, but the table has %d columns: put quotes around a number that holds the separator, or check --separator", line, filledWidth(cells), width)
	}
	if len(cells) < r.width && len(r.prices) == 1 && len(cells) == r.prices[0].index+1 && isNumber(cells[len(cells)-1]) {
		return fmt.Errorf("line %d has %d cells where other rows have %d, so its price may be cut short: complete the line or remove it", line, len(cells), r.width)
	}
	return nil
}

// readUndated takes note of a row without a date: a header again, a note, a total or a mistake.
func (r *reader) readUndated(cells []string, line int) {
	if slices.ContainsFunc(r.headers, func(header row) bool { return slices.Equal(header.cells, cells) }) {
		return
	}
	cell := cellAt(cells, r.dateColumn)
	priced := slices.ContainsFunc(r.prices, func(p priceColumn) bool { return isNumber(cellAt(cells, p.index)) })
	isHeader := r.rows > 0 && slices.ContainsFunc(cells[1:], func(name string) bool { return roleOf(name) >= valueField })
	switch {
	case priced:
		r.undated.add(line)
	case r.rows > 0:
		r.pendingNotes.add(line)
	}
	switch {
	case r.rows == 0 || r.pendingError != nil:
	case priced && !isMissing(cell):
		r.pendingError = fmt.Errorf("line %d: %q is not a date like the others: correct it, or remove the line", line, printable(cell))
	case !priced && isHeader:
		r.pendingError = fmt.Errorf("line %d starts another table, with other columns: keep one table in a file", line)
	}
}

// seriesOf returns a symbol's series, however its case and accents were typed.
func (r *reader) seriesOf(symbol string, line int) (*Series, error) {
	series, seen := r.bySymbol[symbol]
	if seen {
		return series, nil
	}
	usual := strings.TrimSuffix(fold(symbol), ".")
	series, seen = r.bySymbol[usual]
	switch {
	case len(r.bySymbol) > 2*maxSymbols: // each has two spellings here
		return nil, fmt.Errorf("line %d: the file names more than %s symbols, the limit: check --symbol-column", line, report.Count(maxSymbols))
	case seen:
	case len(r.bySymbol) > 0 && (symbol == "" || r.file.Symbols[0] == ""):
		return nil, fmt.Errorf("line %d: some rows name a symbol and others do not: fill them in, or give --symbol-column none", line)
	default:
		series = r.addSeries(printable(symbol), r.prices[0].name)
	}
	r.bySymbol[strings.Clone(symbol)], r.bySymbol[strings.Clone(usual)] = series, series
	return series, nil
}

func (r *reader) readPrice(s *Series, t stamp, cell string, line int) error {
	n, ok := parseNumber(cell)
	switch {
	case !ok && isMissing(cell):
		s.empty.add(line)
		return nil
	case !ok:
		return fmt.Errorf("line %d: %s is %q, which is not a number: correct it, empty the cell to skip the row, or check --price-column", line, s.Column, printable(cell))
	case n.value <= 0:
		return fmt.Errorf("line %d: %s is %s, but a price must be above 0: correct it, or empty the cell to skip the row", line, s.Column, printable(cell))
	case n.value < minPrice || n.value > maxPrice:
		return fmt.Errorf("line %d: %s is %s, but a price must lie between %g and %g: correct it", line, s.Column, printable(cell), minPrice, maxPrice)
	}
	r.evidence.addNumber(n, cell, line)
	p := point{wall: t.wall, price: n.value, line: uint32(line), offset: t.offset}
	if t.zoned {
		p.flags |= zoned
	}
	if t.order == eitherOrder {
		p.flags |= swappable
	}
	if n.doubtful {
		p.doubtfulMark = n.mark
	}
	if last := len(s.points) - 1; last >= 0 && s.points[last].repeatedBy(p) {
		s.repeats.add(line)
		return nil
	}
	if r.kept++; r.kept > maxPrices {
		return fmt.Errorf("the file holds more than %s prices, the limit: choose some with --symbols, or cut it", report.Count(maxPrices))
	}
	s.points = append(s.points, p)
	return nil
}

// finish settles what only the whole file can tell, and puts each series in order.
func (r *reader) finish() error {
	dateFormat, err := r.evidence.dateFormat(r.dateFormat)
	if err != nil {
		return err
	}
	decimal, err := r.evidence.decimalMark(r.overrides.decimal, r.decimal, r.separator)
	if err != nil {
		return err
	}
	f := r.file
	for _, s := range f.Series {
		s.resolve(dateFormat, decimal)
		if err := s.arrange(r.overrides, epochUnits[dateFormat] != 0); err != nil {
			return err
		}
	}
	if len(f.Series) == len(f.Symbols) && !slices.ContainsFunc(f.Series, func(s *Series) bool { return s.Len() > 0 }) {
		return fmt.Errorf("no row has a price in %s: export the file again, or check --price-column", r.prices[0].name)
	}
	if len(f.Series) > 0 {
		f.Series[0].undated = r.undated.count
	}
	for _, warning := range slices.Concat(r.warnings, r.undated.warning("row", "with no date"), r.notes.warning("line", "of text within the table")) {
		f.Warnings = append(f.Warnings, f.Path+": "+warning)
	}
	f.Layout.DateFormat, f.Layout.FirstLine = dateFormat, r.firstLine
	f.Layout.Decimal = map[byte]string{'.': "point", ',': "comma"}[decimal]
	f.Layout.Separator = string(r.separator)
	for _, name := range []string{"comma", "semicolon", "tab", "pipe", "space"} {
		if separatorNames[name] == r.separator {
			f.Layout.Separator = name
		}
	}
	f.Layout.DateColumn, f.Layout.TimeColumn, f.Layout.SymbolColumn = r.columnName(r.dateColumn), r.columnName(r.clockColumn), r.columnName(r.symbolColumn)
	return nil
}

func (l *layout) columnName(column int) string {
	switch name := cellAt(l.names, column); {
	case column < 0:
		return "none"
	case name == "", column == l.dateColumn && roleOf(name) != timeField && name != "t":
		return fmt.Sprintf("column %d", column+1)
	default:
		return printable(name)
	}
}
