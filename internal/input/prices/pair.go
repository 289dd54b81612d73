package prices

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/output/report"
)

// Pair is two stocks' prices at the times that they share, oldest first. It has two or more.
type Pair struct {
	Symbols  [2]string // the file's name where nothing gives a symbol
	Daily    bool      // the bars have dates, which Quote gives as midnight UTC
	Warnings []string  // never nil
	Sources  [2]Source

	points  [2][]point // of equal length, and at the same times
	layout  string
	perYear float64
	dropped []string
}

// Source says where one stock's prices came from.
type Source struct {
	Symbol      string `json:"symbol"`
	File        string `json:"file"`
	PriceColumn string `json:"price_column"`
	Rows        int    `json:"rows"` // usable ones, before the join
}

// LoadPair reads two files, or one that holds both stocks, and joins the series by time.
func LoadPair(paths []string, opts Options) (*Pair, error) {
	part, err := opts.selection()
	if err != nil {
		return nil, input.Bad(err)
	}
	series, warnings, err := readPair(paths, opts)
	if err != nil {
		return nil, input.Bad(err)
	}
	p := &Pair{Warnings: append([]string{}, warnings...)}
	if err := p.join(series, part); err != nil {
		return nil, input.Bad(err)
	}
	if err := p.thin(part, opts.Every); err != nil {
		return nil, input.Bad(err)
	}
	return p, nil
}

func (p *Pair) join(series [2]*Series, part selection) error {
	a, b := series[0], series[1]
	for i, s := range series {
		if s.Len() == 0 {
			return fmt.Errorf("%s has no prices: choose another symbol with --symbols", s.name())
		}
		p.Symbols[i] = s.Name()
		p.Sources[i] = Source{s.Name(), s.path, s.Column, s.Len()}
	}
	spans := a.span() + ", and " + b.span()
	switch {
	case a.Daily != b.Daily:
		return fmt.Errorf("daily bars cannot be joined with intraday ones: %s. Give two files of one kind", spans)
	case a.zoned() != b.zoned():
		return fmt.Errorf("only one file says which time zone it is in: %s. Give the other's with --timezone, such as America/New_York or UTC", spans)
	}
	p.Daily, p.layout = a.Daily, timeLayout(a.Daily, a.zoned())

	outside := part.trim(a, b)
	p.Warnings = append(append(p.Warnings, a.Warnings()...), b.Warnings()...)

	if x, y := a.barLength(), b.barLength(); min(x, y) > 0 && max(x, y) >= 2*min(x, y) {
		p.Warnings = append(p.Warnings, fmt.Sprintf("the bars of %s and %s differ in length, so two with one time may close at different moments: use bars of one length", p.Symbols[0], p.Symbols[1]))
	}
	shared := align(a.points, b.points)
	if shared < 2 {
		count := map[int]string{0: "no time", 1: "only one time"}[shared]
		if outside > 0 {
			return fmt.Errorf("the stocks have %s in common between --from-date and --to-date: %s. Widen the dates", count, spans)
		}
		return fmt.Errorf("the stocks have %s in common, and a stage needs two: %s. Give files that cover the same period", count, spans)
	}
	p.points = [2][]point{a.points[:shared], b.points[:shared]}

	unit := map[bool]string{true: "day", false: "bar"}[p.Daily]
	for i, s := range series {
		if alone := s.Len() - shared; alone > 0 {
			what := fmt.Sprintf("%s that %s has and %s lacks", report.Plural(alone, unit), p.Symbols[i], p.Symbols[1-i])
			p.Warnings, p.dropped = append(p.Warnings, "skipped "+what), append(p.dropped, what)
		}
	}
	p.drop(a.empty.count+b.empty.count, "with no price")
	p.drop(a.repeats.count+b.repeats.count, "repeating another")
	p.drop(a.undated+b.undated, "with no date")
	p.drop(outside, "outside the chosen dates")
	if slices.EqualFunc(p.points[0], p.points[1], func(x, y point) bool { return x.price == y.price }) {
		p.Warnings = append(p.Warnings, "both stocks have the same prices: is it one file twice?")
	}
	if p.Symbols[0] == p.Symbols[1] {
		p.Symbols[0], p.Symbols[1] = p.Symbols[0]+"-1", p.Symbols[1]+"-2"
	}
	return nil
}

// trim applies the dates, which are those of the first stock's clock, and counts the rows that go.
func (part selection) trim(a, b *Series) int {
	before := a.Len() + b.Len()
	if part.from == minTime && part.until == maxTime {
		return 0
	}
	a.points = slices.DeleteFunc(a.points, func(at point) bool { return at.wall < part.from || at.wall >= part.until })
	if a.Len() > 0 {
		from, until := part.from-int64(a.points[0].offset)*minute, part.until-int64(a.points[a.Len()-1].offset)*minute
		b.points = slices.DeleteFunc(b.points, func(at point) bool { return at.instant() < from || at.instant() >= until })
	}
	return before - a.Len() - b.Len()
}

// align moves the points at shared times to the front of both slices, and counts them.
func align(a, b []point) int {
	shared := 0
	for i, j := 0, 0; i < len(a) && j < len(b); {
		switch cmp.Compare(a[i].instant(), b[j].instant()) {
		case -1:
			i++
		case 1:
			j++
		default:
			a[shared], b[shared] = a[i], b[j]
			shared, i, j = shared+1, i+1, j+1
		}
	}
	return shared
}

func (p *Pair) drop(rows int, why string) {
	if rows > 0 {
		p.dropped = append(p.dropped, report.Plural(rows, "row")+" "+why)
	}
}

// thin applies --every: it keeps the last bar of each period, or every so many bars.
func (p *Pair) thin(part selection, every string) error {
	before := p.Len()
	switch {
	case part.period == 0:
		p.perYear = backtest.StagesPerYear(p.times) / float64(part.stride)
		p.retain(func(i int) bool { return i%part.stride == 0 })
	case p.Daily && part.period < day:
		return fmt.Errorf("--every is %s, but the bars are daily: give a period such as 1w, or use intraday bars", every)
	default:
		const monday = 4 * day // the first of 1970, so that weeks start on one
		origin := int64(0)
		if part.period >= day {
			origin = monday
		}
		period := func(i int) int64 { return floorDiv(p.points[0][i].wall-origin, part.period) }
		p.retain(func(i int) bool { return i == before-1 || period(i) != period(i+1) })
		if part.period >= day {
			p.Daily, p.layout = true, time.DateOnly
			for i, at := range p.points[0] {
				p.points[0][i].wall, p.points[0][i].offset = midnight(at.wall), 0
			}
		}
		p.perYear = backtest.StagesPerYear(p.times)
	}
	if p.Len() < 2 {
		return fmt.Errorf("--every %s leaves one of the %s shared bars, and a stage needs two: give a shorter period", every, report.Count(before))
	}
	p.drop(2*(before-p.Len()), "passed over by --every "+every)
	return nil
}

// retain keeps the times that pass a test, which may look at later ones but not at earlier ones.
func (p *Pair) retain(keep func(i int) bool) {
	a, b := p.points[0], p.points[1]
	kept := 0
	for i := range a {
		if keep(i) {
			a[kept], b[kept] = a[i], b[i]
			kept++
		}
	}
	p.points = [2][]point{a[:kept], b[:kept]}
}

// times yields the wall clock, which is all that a calendar needs.
func (p *Pair) times(yield func(time.Time) bool) {
	for _, at := range p.points[0] {
		if !yield(timeOf(at.wall, 0)) {
			return
		}
	}
}

// Len returns the number of quotes, which is one more than the number of stages.
func (p *Pair) Len() int { return len(p.points[0]) }

// Quote returns both prices at one time, in the first stock's zone. Times that were written
// without an offset are given as UTC.
func (p *Pair) Quote(i int) backtest.Quote {
	a := p.points[0][i]
	return backtest.Quote{Time: timeOf(a.wall, a.offset), Prices: [2]float64{a.price, p.points[1][i].price}}
}

// Time returns a quote's time in ISO 8601, with no more than its file gave.
func (p *Pair) Time(i int) string { return p.Quote(i).Time.Format(p.layout) }

// Stages returns the steps from each quote to the next, in a new slice.
func (p *Pair) Stages() []backtest.Stage {
	stages := make([]backtest.Stage, p.Len()-1)
	from := p.Quote(0)
	for i := range stages {
		to := p.Quote(i + 1)
		stages[i], from = backtest.Between(from, to), to
	}
	return stages
}

// StagesPerYear returns the figure that annualises results: see backtest.StagesPerYear.
func (p *Pair) StagesPerYear() float64 { return p.perYear }

// Summary says in two lines what was read, from which column, and what was dropped.
func (p *Pair) Summary() []string {
	var read [2]string
	for i, s := range p.Sources {
		read[i] = fmt.Sprintf("%s from %s (%s, %s)", s.Symbol, s.File, s.PriceColumn, report.Plural(s.Rows, "row"))
	}
	return []string{
		fmt.Sprintf("Read %s and %s.", read[0], read[1]),
		fmt.Sprintf("Kept %s, %s to %s; dropped %s.", report.Plural(p.Len(), "shared bar"), p.Time(0), p.Time(p.Len()-1),
			cmp.Or(strings.Join(p.dropped, ", "), "nothing")),
	}
}
