package prices

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/output/report"
)

// Pair is two stocks' prices at the times that they share, oldest first. It has two or more.
type Pair struct {
	calendar
	Symbols  [2]string // the file's name where nothing gives a symbol
	Warnings []string  // never nil
	Sources  [2]Source
	Splits   Splits // likely ones, between the first time and the last

	second  []point // the second stock's, at the calendar's times
	dropped []string
}

// Source says where one stock's prices came from.
type Source struct {
	Symbol      string `json:"symbol"`
	File        string `json:"file"`
	PriceColumn string `json:"price_column"`
	Rows        int    `json:"rows"` // usable ones, before the join
}

func (s *Series) source() Source { return Source{s.Name(), s.file.Path, s.Column, s.Len()} }

// LoadPair reads two stocks from files and folders, and joins them by time.
func LoadPair(paths []string, opts Options) (*Pair, error) {
	part, err := opts.selection()
	if err != nil {
		return nil, input.Bad(err)
	}
	series, warnings, err := readPair(paths, opts)
	if err == nil {
		err = applySplits(series[:], opts.Splits)
	}
	if err != nil {
		return nil, input.Bad(err)
	}
	p, err := newPair(series, part, warnings)
	return p, input.Bad(err)
}

// newPair uses up the series' points.
func newPair(series [2]*Series, part selection, warnings []string) (*Pair, error) {
	p := &Pair{Warnings: append([]string{}, series[0].file.Warnings...)}
	if series[1].file != series[0].file {
		p.Warnings = append(p.Warnings, series[1].file.Warnings...)
	}
	p.Warnings = append(p.Warnings, warnings...)
	if err := p.join(series, part); err != nil {
		return nil, err
	}
	before := p.Len()
	kept, err := p.thin(part)
	if err != nil {
		return nil, err
	}
	if p.second = retain(p.second, kept); p.Len() < 2 {
		return nil, fmt.Errorf("--every %s leaves one of the %s shared bars, and a stage needs two: give a shorter period", part.every, report.Count(before))
	}
	p.drop(2*(before-p.Len()), "passed over by --every "+part.every)
	return p, nil
}

func (p *Pair) join(series [2]*Series, part selection) error {
	a, b := series[0], series[1]
	for i, s := range series {
		if s.Len() == 0 {
			return fmt.Errorf("%s has no prices: choose another symbol with --symbols", s.name())
		}
		p.Symbols[i], p.Sources[i] = s.Name(), s.source()
	}
	if err := checkJoinable(a, b); err != nil {
		return err
	}
	spans := a.span() + ", and " + b.span()
	outside := part.trim(a, b)
	for _, s := range series {
		splits := s.likelySplits()
		p.Warnings = append(append(p.Warnings, s.notes()...), splits.warnings(s)...)
		p.Splits = append(p.Splits, splits...)
	}
	if warning := barLengthsWarning(series[:]); warning != "" {
		p.Warnings = append(p.Warnings, warning)
	}
	shared := align(a.points, b.points)
	if shared < 2 {
		count := map[int]string{0: "no time", 1: "only one time"}[shared]
		if outside > 0 {
			return fmt.Errorf("the stocks have %s in common between --from-date and --to-date: %s. Widen the dates", count, spans)
		}
		return fmt.Errorf("the stocks have %s in common, and a stage needs two: %s. Give files that cover the same period", count, spans)
	}
	p.calendar, p.second = newCalendar(a, a.points[:shared]), b.points[:shared]
	p.Splits = slices.DeleteFunc(p.Splits, func(s Split) bool {
		return s.at.instant() <= p.times[0].instant() || s.at.instant() > p.times[shared-1].instant()
	})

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
	if slices.EqualFunc(p.times, p.second, func(x, y point) bool { return x.price == y.price }) {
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
	if !part.bounded() {
		return 0
	}
	a.points = slices.DeleteFunc(a.points, part.excludes)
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

// Quote returns both prices at one time, in the first stock's zone. Times that were written
// without an offset are given as UTC.
func (p *Pair) Quote(i int) backtest.Quote {
	return backtest.Quote{Time: p.at(i), Prices: [2]float64{p.times[i].price, p.second[i].price}}
}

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
