package prices

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Times are milliseconds since 1970.
const (
	second = 1000
	minute = 60 * second
	hour   = 60 * minute
	day    = 24 * hour

	minTime = -170 * 365 * day // about 1800
	maxTime = 230 * 365 * day  // about 2200
)

// stamp is a time as a cell gives it.
type stamp struct {
	wall   int64 // the clock as written, counted as if it were UTC
	offset int16 // minutes east of UTC
	zoned  bool  // the cell fixes the offset
	// order is set for such as 01/02/2024, which only the file can settle. Until then the stamp is
	// month-first, unless it can only be day-first.
	order     dateOrder
	shortYear bool
}

func (s *stamp) point(line int) point {
	p := point{wall: s.wall, line: uint32(line), offset: s.offset}
	if s.zoned {
		p.flags |= zoned
	}
	if s.order == eitherOrder {
		p.flags |= swappable
	}
	return p
}

type dateOrder uint8

const (
	certainOrder dateOrder = iota
	eitherOrder
	onlyDayFirst
	onlyMonthFirst
)

var (
	errNotDate    = errors.New("is not a date")
	errNoSuchDate = errors.New("is not a date and time that exists")
)

var epochUnits = map[string]float64{epochSeconds: second, epochMillis: 1, epochMicros: 1e-3, epochNanos: 1e-6}

// parseStamp reads a date with or without a time. format is a Format.DateFormat, or "" for text.
func parseStamp(cell, format string) (stamp, error) {
	switch format {
	case "":
		return parseText(cell, format)
	case dayFirst, monthFirst, yearFirst, yearMonth:
		// A spreadsheet may have made 20240131 into 20,240,131.0, and 050103 into 50103.
		if n, ok := parseNumber(cell); ok && !isDate(cell, format) && n.value == math.Round(n.value) && n.value > 100 {
			cell = strconv.FormatFloat(n.value, 'f', 0, 64)
			if format != yearMonth && len(cell) < 8 {
				cell = "000"[:max(6-len(cell), len(cell)%2)] + cell
			}
		}
		return parseText(cell, format)
	}
	n, ok := parseNumber(cell)
	if !ok {
		return stamp{}, errNotDate
	}
	const serialOf1970 = 25569
	millis := math.Round(n.value * epochUnits[format])
	if format == serialDays {
		if n.doubtful { // a serial date has five digits
			n.value *= 1000
		}
		millis = math.Round((n.value-serialOf1970)*day/second) * second
	}
	if millis < minTime || millis > maxTime {
		return stamp{}, errNoSuchDate
	}
	return stamp{wall: int64(millis), zoned: format != serialDays}, nil
}

// dateCache spares intraday bars the parsing of one date again and again.
type dateCache struct {
	text     string // with the character that follows the date
	midnight stamp
}

func (c *dateCache) parse(cell, format string) (stamp, error) {
	if c.text != "" && strings.HasPrefix(cell, c.text) {
		t := c.midnight
		clock, err := t.readClock(cell[len(c.text):])
		t.wall += clock
		return t, err
	}
	t, err := parseStamp(cell, format)
	if err != nil || len(cell) <= len(time.DateOnly) {
		return t, err
	}
	if end := strings.IndexAny(cell, "T "); end >= len("1/2/06") {
		if date, err := parseStamp(cell[:end], format); err == nil && date.wall == midnight(t.wall) {
			*c = dateCache{cell[:end+1], date}
		}
	}
	return t, err
}

// datePart is a number in a date, or a month's name, which has no digits.
type datePart struct{ value, digits int }

func parseText(cell, format string) (stamp, error) {
	parts, rest, ok := cutDate(cell, format)
	if !ok {
		return stamp{}, errNotDate
	}
	var s stamp
	year, month, date := parts[2], parts[0], parts[1]
	switch {
	case parts[0].digits == 4, format == yearFirst && parts[2].digits != 4:
		year, month, date = parts[0], parts[1], parts[2]
	case month.digits == 0:
	case date.digits == 0, format == dayFirst:
		month, date = date, month
	case format == monthFirst, month.value == date.value:
	case month.value > 12:
		month, date, s.order = date, month, onlyDayFirst
	case date.value > 12:
		s.order = onlyMonthFirst
	default:
		s.order = eitherOrder
	}
	if year.digits != 2 && year.digits != 4 || month.digits > 2 || date.digits > 2 || date.digits == 0 {
		return s, errNotDate
	}
	if s.shortYear = year.digits == 2; s.shortYear {
		year.value = 1950 + (year.value+50)%100
	}
	clock, err := s.readClock(rest)
	if err != nil {
		return s, err
	}
	midnight := time.Date(year.value, time.Month(month.value), date.value, 0, 0, 0, 0, time.UTC)
	s.wall = midnight.UnixMilli() + clock
	if month.value < 1 || month.value > 12 || date.value < 1 || date.value > 28 && midnight.Day() != date.value ||
		s.wall < minTime || s.wall > maxTime {
		return s, errNoSuchDate
	}
	return s, nil
}

// cutDate returns the three parts of the date that starts a cell, and what follows them.
func cutDate(cell, format string) (parts [3]datePart, rest string, ok bool) {
	rest = cell
	if format == yearMonth && len(cell) == 6 && isDigits(cell) {
		return [3]datePart{{atoi(cell[:4]), 4}, {atoi(cell[4:]), 2}, {1, 1}}, "", true
	}
	if n := leadingDigits(cell); n == 8 || n == 12 || n == 14 || n == 6 && format != "" {
		sizes := [3]int{4, 2, 2}
		if n == 6 {
			sizes = [3]int{2, 2, 2}
		} else if format == dayFirst || format == monthFirst {
			sizes = [3]int{2, 2, 4}
		}
		for i, size := range sizes {
			parts[i], rest = datePart{atoi(rest[:size]), size}, rest[size:]
		}
		return parts, rest, true
	}
	found := 0
	for found < 3 && rest != "" {
		if n := leadingDigits(rest); n > 0 {
			if n > 4 {
				return parts, "", false
			}
			parts[found], rest = datePart{atoi(rest[:n]), n}, rest[n:]
			found++
			continue
		}
		if c := rest[0]; c == '-' || c == '/' || c == '.' || c == ' ' || c == ',' || c == '\'' {
			rest = rest[1:]
			continue
		}
		r, size := utf8.DecodeRuneInString(rest)
		if unicode.IsSpace(r) || r == '年' || r == '月' {
			rest = rest[size:]
			continue
		}
		after := strings.TrimLeftFunc(rest, unicode.IsLetter)
		word := fold(rest[:len(rest)-len(after)])
		if month := monthNumber(word); month != 0 {
			parts[found] = datePart{value: month}
			found++
		} else if !slices.Contains(dateFillers, word) {
			return parts, "", false
		}
		rest = after
	}
	switch { // monthly bars: 2024-01 and Jan 2024
	case found == 2 && parts[0].digits == 4 && len(cell) == 7 && cell[4] == '-':
		return [3]datePart{parts[0], parts[1], {1, 1}}, "", true
	case found == 2 && parts[0].digits == 0 && parts[1].digits == 4:
		return [3]datePart{parts[1], parts[0], {1, 1}}, "", true
	}
	return parts, rest, found == 3
}

func leadingDigits(text string) int {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return n
}

func isDigits(text string) bool { return leadingDigits(text) == len(text) }

// atoi reads a few bytes that are known to be digits.
func atoi(digits string) int {
	n := 0
	for i := range len(digits) {
		n = 10*n + int(digits[i]-'0')
	}
	return n
}

// midnight returns the start of a wall-clock time's day.
func midnight(wall int64) int64 { return floorDiv(wall, day) * day }

func floorDiv(a, b int64) int64 {
	if a%b < 0 {
		return a/b - 1
	}
	return a / b
}
