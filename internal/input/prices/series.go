package prices

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ccsls/ccsls/internal/output/report"
)

// Series is one symbol's prices, oldest first, one for each time.
type Series struct {
	Symbol string // "" if the file names none
	Column string
	Daily  bool // a day or more between bars, which then have dates and no times

	file           *File
	label          string // the name that the user knows it by
	undated        int    // rows of its file, counted for the first series only
	points         []point
	empty, repeats tally
	unasked        tally // second prices for times outside the chosen dates

	statement  statement
	stated     []statedValue // in the order of the lines
	adjusted   string        // says which stated splits were applied
	compounded bool          // the prices were made from returns
}

// point is small, since there may be millions.
type point struct {
	wall         int64 // the clock as written
	price        float64
	line         uint32
	offset       int16 // minutes east of UTC
	flags        uint8
	doubtfulMark byte // see number.doubtful
}

const (
	zoned     = 1 << iota // the offset is known
	swappable             // the day and the month may be the other way round
)

func (p *point) instant() int64 { return p.wall - int64(p.offset)*minute }

func (p *point) repeatedBy(next *point) bool {
	return p.wall == next.wall && p.price == next.price && p.offset == next.offset && p.flags == next.flags && p.doubtfulMark == next.doubtfulMark
}

func (p *point) swapDayAndMonth() {
	year, month, date := timeOf(p.wall, 0).Date()
	p.wall += time.Date(year, time.Month(date), int(month), 0, 0, 0, 0, time.UTC).UnixMilli() - midnight(p.wall)
}

// Len returns the number of prices.
func (s *Series) Len() int { return len(s.points) }

func (s *Series) zoned() bool { return s.points[0].flags&zoned != 0 }

func (s *Series) format(p point) string {
	return timeOf(p.wall, p.offset).Format(timeLayout(s.Daily, p.flags&zoned != 0))
}

func timeOf(wall int64, offset int16) time.Time {
	if offset == 0 {
		return time.UnixMilli(wall).UTC()
	}
	return time.UnixMilli(wall - int64(offset)*minute).In(time.FixedZone("", 60*int(offset)))
}

func timeLayout(daily, zoned bool) string {
	switch {
	case daily:
		return time.DateOnly
	case zoned:
		return "2006-01-02T15:04:05.999Z07:00"
	}
	return "2006-01-02T15:04:05.999"
}

// resolve applies the file's date order and decimal mark to the cells that could have either.
func (s *Series) resolve(dateFormat string, decimal byte) {
	for i := range s.points {
		p := &s.points[i]
		if p.doubtfulMark != 0 && p.doubtfulMark != decimal {
			p.price = math.Round(p.price * 1000)
		}
		if p.flags&swappable != 0 && dateFormat == dayFirst {
			p.swapDayAndMonth()
		}
	}
}

// arrange sorts the points, gives daily ones their dates, and leaves one for each time.
func (s *Series) arrange(o overrides, epoch bool) error {
	s.sort()
	if epoch {
		if err := s.checkOneUnit(); err != nil {
			return err
		}
	}
	s.Daily = o.Bars == "daily" || o.Bars == "" && s.looksDaily()
	for i := range s.points {
		p := &s.points[i]
		if o.zone != nil && (epoch || !s.Daily) {
			p.moveTo(o.zone)
		}
		if s.Daily {
			p.wall, p.offset, p.flags = midnight(p.wall), 0, 0
		}
		if first := &s.points[0]; p.flags&zoned != first.flags&zoned {
			return fmt.Errorf("of lines %d and %d, one has an offset from UTC and one has none: give the zone with --timezone", first.line, p.line)
		}
	}
	s.sort()
	kept := min(s.Len(), 1)
	for i := 1; i < s.Len(); i++ {
		switch p, last := &s.points[i], &s.points[kept-1]; {
		case p.instant() != last.instant():
			if kept < i {
				s.points[kept] = *p
			}
			kept++
		case p.price == last.price:
			s.repeats.add(int(p.line))
		case o.part.excludes(*p):
			s.unasked.add(int(p.line))
		default:
			return fmt.Errorf("line %d gives %v for %s, but line %d gives %v: remove one. If the file holds several symbols or times of day, name their column with --symbol-column or --time-column",
				p.line, p.price, s.format(*p), last.line, last.price)
		}
	}
	s.points = s.points[:kept]
	return nil
}

// checkOneUnit notices epoch seconds among milliseconds, which all fall in the first weeks of 1970.
func (s *Series) checkOneUnit() error {
	const year = 365 * day
	after := slices.IndexFunc(s.points, func(p point) bool { return p.wall > year/4 })
	if after < 1 || s.points[0].wall < 0 || s.points[after].wall < 10*year {
		return nil
	}
	return fmt.Errorf("the times on lines %d and %d seem to count in different units, such as seconds and milliseconds: write them in one, or name another column with --date-column",
		s.points[after-1].line, s.points[after].line)
}

// checkRange refuses prices that splits or returns have taken out of range.
func (s *Series) checkRange() error {
	if !s.compounded && s.adjusted == "" {
		return nil
	}
	for _, p := range s.points {
		if !(p.price >= minPrice && p.price <= maxPrice) {
			return fmt.Errorf("line %d: the returns or splits take the price of %s outside %g to %g: correct them, or check --returns", p.line, s.Name(), minPrice, maxPrice)
		}
	}
	return nil
}

func (s *Series) sort() {
	for i := 1; i < len(s.points); i++ {
		if s.points[i].instant() < s.points[i-1].instant() {
			slices.SortFunc(s.points, func(a, b point) int {
				return cmp.Or(cmp.Compare(a.instant(), b.instant()), cmp.Compare(a.line, b.line))
			})
			return
		}
	}
}

// looksDaily allows a few short gaps, such as that before a last bar of an unfinished day.
func (s *Series) looksDaily() bool {
	short, gaps := 0, 0
	for i := 1; i < len(s.points); i++ {
		if gap := s.points[i].instant() - s.points[i-1].instant(); gap > 0 {
			if gaps++; gap < 18*hour {
				short++
			}
		}
	}
	return 10*short <= gaps
}

// barLength returns the shortest gap, or 0 if there are too few bars to tell.
func (s *Series) barLength() int64 {
	if s.Len() < 10 {
		return 0
	}
	shortest := int64(math.MaxInt64)
	for i := 1; i < min(s.Len(), sampleRows); i++ {
		shortest = min(shortest, s.points[i].instant()-s.points[i-1].instant())
	}
	return shortest
}

// moveTo shows the point on a zone's clock, or, if it has no offset, takes it to be on that clock.
func (p *point) moveTo(zone *time.Location) {
	t := time.UnixMilli(p.instant()).In(zone)
	if p.flags&zoned == 0 {
		w := t.UTC()
		t = time.Date(w.Year(), w.Month(), w.Day(), w.Hour(), w.Minute(), w.Second(), w.Nanosecond(), zone)
	}
	_, offset := t.Zone()
	p.offset, p.flags = int16(offset/60), zoned
	p.wall = t.UnixMilli() + int64(p.offset)*minute
}

// name tells the series from others in messages.
func (s *Series) name() string {
	if s.Symbol == "" {
		return s.file.name()
	}
	return s.Symbol + " in " + s.file.name()
}

func (s *Series) span() string {
	return fmt.Sprintf("%s has %s from %s to %s", s.name(), report.Plural(s.Len(), barKind(s.Daily)+" bar"),
		s.format(s.points[0]), s.format(s.points[s.Len()-1]))
}

func barKind(daily bool) string {
	if daily {
		return "daily"
	}
	return "intraday"
}

// Warnings says what was skipped, and what looks wrong with the rest.
func (s *Series) Warnings() []string { return append(s.notes(), s.likelySplits().warnings(s)...) }

// notes are the warnings that are not about likely splits.
func (s *Series) notes() []string {
	notes := slices.Concat(s.empty.warning("row", "with no price"), s.repeats.warning("row", "repeating another"), s.unasked.warning("second price", "for a time outside the chosen dates"), s.shiftedDates())
	if s.adjusted != "" {
		notes = append(notes, s.adjusted)
	}
	for i, note := range notes {
		notes[i] = s.name() + ": " + note
	}
	return notes
}

// shiftedDates notices daily bars stamped at a midnight east of Greenwich and saved in UTC.
func (s *Series) shiftedDates() []string {
	if !s.Daily {
		return nil
	}
	var weekdays [7]int
	for i := 0; i < s.Len() && weekdays[time.Friday] == 0; i++ {
		weekdays[timeOf(s.points[i].wall, 0).Weekday()]++
	}
	if min(weekdays[time.Sunday], weekdays[time.Monday]) < 2 || weekdays[time.Friday] > 0 {
		return nil
	}
	return []string{"there are bars on Sundays and none on Fridays, so the dates may be a day early: for epoch times, give the exchange's zone with --timezone"}
}
