package prices

import (
	"errors"
	"math"
	"slices"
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
	if format == "" || format == dayFirst || format == monthFirst || format == yearFirst {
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

// zoneOffsets are the names that stand for one offset, in hours.
var zoneOffsets = map[string]int16{
	"Z": 0, "UTC": 0, "GMT": 0, "EST": -5, "EDT": -4, "CDT": -5, "PST": -8, "PDT": -7, "CET": 1, "CEST": 2,
}

// readClock returns the time of day in such as "T09:30:00Z", " 4:00 PM" or " 093000", and keeps
// its offset.
func (s *stamp) readClock(text string) (int64, error) {
	for _, prefix := range [...]string{"日", ".", ",", "T", "_"} {
		text = strings.TrimPrefix(text, prefix)
	}
	text = trim(text)
	var hms [3]int
	fields := 0
	if n := leadingDigits(text); n == 4 || n == 6 {
		for ; fields < n/2; fields++ {
			hms[fields], text = atoi(text[:2]), text[2:]
		}
	} else {
		for ; (n == 1 || n == 2) && fields < 3; n = leadingDigits(text) {
			hms[fields], text = atoi(text[:n]), text[n:]
			if fields++; fields < 3 && text != "" && (text[0] == ':' || text[0] == '.') {
				text = text[1:]
			}
		}
	}
	millis := 0
	if fields == 3 && text != "" && text[0] == '.' {
		n := leadingDigits(text[1:])
		millis, text = atoi((text[1:1+n] + "000")[:3]), text[1+n:]
	}
	if text = trim(text); len(text) >= 2 && (strings.EqualFold(text[:2], "am") || strings.EqualFold(text[:2], "pm")) && !strings.HasPrefix(text, "America") {
		if hms[0] %= 12; text[0] == 'p' || text[0] == 'P' {
			hms[0] += 12
		}
		text = trim(text[2:])
	}
	if fields == 1 || !s.readZone(text) {
		return 0, errNotDate
	}
	clock := int64(hms[0]*hour + hms[1]*minute + hms[2]*second + millis)
	if clock > day || hms[1] > 59 || hms[2] > 59 {
		return 0, errNoSuchDate
	}
	return clock, nil
}

func (s *stamp) readZone(text string) bool {
	if text == "" || text == "Z" {
		s.zoned = text == "Z"
		return true
	}
	if hours, ok := zoneOffsets[text]; ok {
		s.offset, s.zoned = 60*hours, true
		return true
	}
	text = strings.TrimPrefix(strings.TrimPrefix(text, "GMT"), "UTC")
	if text[0] != '+' && text[0] != '-' {
		// A place, such as ET or US/Eastern, leaves the time on the local clock.
		return text == "ET" || text == "Uhr" || strings.Contains(text, "/") && !strings.ContainsAny(text, "0123456789")
	}
	n := min(leadingDigits(text[1:]), 2)
	hours, minutes := atoi(text[1:1+n]), strings.TrimPrefix(text[1+n:], ":")
	if n == 0 || hours > 14 || minutes != "" && (len(minutes) != 2 || leadingDigits(minutes) != 2) {
		return false
	}
	s.offset, s.zoned = int16(60*hours+atoi(minutes)), true
	if text[0] == '-' {
		s.offset = -s.offset
	}
	return true
}

func leadingDigits(text string) int {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return n
}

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

// readClockCell reads a column of its own: 09:30, a spreadsheet's fraction of a day, or a number
// that has lost its leading zeros and should have the given digits.
func (s *stamp) readClockCell(cell string, digits int) (int64, error) {
	if leadingDigits(cell) == len(cell) && len(cell) < digits {
		cell = "000000"[:digits-len(cell)] + cell
	} else if strings.HasPrefix(cell, "0.") || strings.HasPrefix(cell, "0,") {
		if n, ok := parseNumber(cell); ok {
			return int64(math.Round(n.value*day/second)) * second, nil
		}
	}
	return s.readClock(cell)
}
