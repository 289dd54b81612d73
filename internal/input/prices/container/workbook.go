package container

import (
	"archive/zip"
	"bufio"
	"cmp"
	"errors"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/xuri/excelize/v2"

	"github.com/ccsls/ccsls/internal/input"
)

const day = 24 * 60 * 60 * 1000 // milliseconds

// rawCells are numbers as they are stored, and not rounded for display.
var rawCells = excelize.Options{RawCellValue: true}

func (c *Content) openWorkbook(whole *io.SectionReader, archive *zip.Reader, wanted string) error {
	if err := c.checkWorkbook(archive); err != nil {
		return err
	}
	book, err := excelize.OpenReader(io.NewSectionReader(whole, 0, whole.Size()))
	if book != nil {
		c.closers = append(c.closers, book)
	}
	if err != nil {
		return Damaged(err)
	}
	sheets := book.GetSheetList()
	chosen, err := c.choosePart("sheet", wanted, sheets, func(sheet string) bool {
		visible, _ := book.GetSheetVisible(sheet)
		return visible && slices.ContainsFunc(firstRows(book, sheet, rawCells), hasFigures)
	})
	if err != nil {
		return err
	}
	writers := columnWriters(book, sheets[chosen], c.options.IsDate)
	rows, err := book.Rows(sheets[chosen])
	if err != nil {
		return Damaged(err)
	}
	c.closers = append(c.closers, rows)
	c.Kind, c.Sheet, c.Cells, c.Size = "xlsx", input.Printable(sheets[chosen]), true, 0
	c.Reader = &cellText{next: func() ([]string, error) {
		if !rows.Next() {
			return nil, cmp.Or(rows.Error(), io.EOF)
		}
		cells, err := rows.Columns(rawCells)
		for column, cell := range cells {
			if write := writers[column]; write != nil {
				if value, err := strconv.ParseFloat(cell, 64); err == nil {
					cells[column] = write(value)
				}
			}
		}
		return cells, err
	}}
	return nil
}

// hasFigures tells a row that could hold a date and a price from one of notes.
func hasFigures(cells []string) bool {
	return len(cells) > 1 && slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && unicode.IsDigit(rune(cell[0])) })
}

func isNumber(stored string) bool {
	_, err := strconv.ParseFloat(stored, 64)
	return err == nil
}

var sheetEnd = regexp.MustCompile(`</(\w+:)?worksheet>`)

// checkWorkbook applies the limit on size, and refuses a sheet that is cut short, which the library
// would read as far as it goes.
func (c *Content) checkWorkbook(archive *zip.Reader) error {
	left := uint64(c.limit)
	for _, part := range archive.File {
		if part.UncompressedSize64 > left {
			return c.tooMuch
		}
		left -= part.UncompressedSize64
	}
	for _, part := range archive.File {
		if path.Dir(part.Name) != "xl/worksheets" || path.Ext(part.Name) != ".xml" {
			continue
		}
		content, err := part.Open()
		if err != nil {
			return Damaged(err)
		}
		const tail = 64
		text := bufio.NewReader(content)
		_, _ = text.Discard(max(int(part.UncompressedSize64)-tail, 0)) // an error comes back below
		end, err := io.ReadAll(text)
		if err == nil && !sheetEnd.Match(end) {
			err = errors.New(input.Printable(part.Name) + " has no end")
		}
		if err = cmp.Or(err, content.Close()); err != nil {
			return Damaged(err)
		}
	}
	return nil
}

// firstRows returns a sample of a sheet, or nil if it is no table, such as a chart.
func firstRows(book *excelize.File, sheet string, options excelize.Options) [][]string {
	rows, err := book.Rows(sheet)
	if err != nil {
		return nil
	}
	defer rows.Close()
	const mostRows, mostCells = 1000, 10_000
	var sample [][]string
	for filled := 0; len(sample) < mostRows && filled < mostCells && rows.Next(); {
		cells, _ := rows.Columns(options) // a fault shows again when the sheet is read
		sample, filled = append(sample, cells), filled+len(cells)
	}
	return sample
}

// columnWriters finds the columns whose numbers are shown as dates or as percentages, which the
// stored number does not tell, and returns how to write each as text.
func columnWriters(book *excelize.File, sheet string, isDate func(string) bool) map[int]func(float64) string {
	numbers, dates, percentages := map[int]int{}, map[int]int{}, map[int]int{}
	stored := firstRows(book, sheet, rawCells)
	for i, cells := range firstRows(book, sheet, excelize.Options{}) {
		for column, shown := range cells {
			if i >= len(stored) || column >= len(stored[i]) || !isNumber(stored[i][column]) {
				continue
			}
			numbers[column]++
			switch {
			case strings.HasSuffix(shown, "%"):
				percentages[column]++
			case isDate(shown):
				dates[column]++
			}
		}
	}
	dayZero := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC).UnixMilli()
	if properties, err := book.GetWorkbookProps(); err == nil && properties.Date1904 != nil && *properties.Date1904 {
		dayZero += 1462 * day // old Macs count from 1904
	}
	writers := map[int]func(float64) string{}
	for column, count := range numbers {
		switch {
		case 2*dates[column] > count:
			writers[column] = func(days float64) string {
				return time.UnixMilli(dayZero + int64(days*day)).UTC().Round(time.Second).Format(time.DateTime)
			}
		case 2*percentages[column] > count:
			writers[column] = func(fraction float64) string { return strconv.FormatFloat(100*fraction, 'e', -1, 64) + "%" }
		}
	}
	return writers
}
