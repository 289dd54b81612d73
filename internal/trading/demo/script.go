package demo

import (
	"fmt"
	"math"
	"time"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/input/prices"
	"github.com/ccsls/ccsls/internal/input/schedule"
	"github.com/ccsls/ccsls/internal/trading/fakealpaca"
)

// Script is the market that a demo plays: the bot ticks at each quote's time.
type Script struct {
	Origin   string // where the prices come from
	Warnings []string

	symbols  [2]string
	schedule string
	sessions []broker.Session
	quotes   []backtest.Quote
	label    func(quote int) string
}

const beforeClose = 10 * time.Minute // as in schedule.Default

// MadeUp returns a year of random prices that behave like ordinary stocks.
func MadeUp(seed uint64) (*Script, error) {
	ordinary, year := books.Ordinary()
	stages, err := backtest.GBM(ordinary, year, seed)
	if err != nil {
		return nil, err
	}
	s := &Script{
		Origin:   fmt.Sprintf("made-up prices, a year of random walks that move like ordinary stocks (seed %d)", seed),
		Warnings: []string{}, symbols: [2]string{"FAKEA", "FAKEB"}, schedule: schedule.Default,
		sessions: fakealpaca.Weekdays(time.Date(2025, 1, 2, 0, 0, 0, 0, time.UTC), year+1),
	}
	s.label = func(quote int) string { return s.quotes[quote].Time.Format(time.DateOnly) }
	exact := [2]float64{60, 150}
	for day, session := range s.sessions {
		quote := backtest.Quote{Time: session.Close.Add(-beforeClose)}
		for stock := range exact {
			if day > 0 {
				exact[stock] *= 1 + stages[day-1].Returns[stock]
			}
			quote.Prices[stock] = math.Round(100*exact[stock]) / 100
		}
		s.quotes = append(s.quotes, quote)
	}
	return s, nil
}

// FromPair plays a user's prices: daily ones ten minutes before each close, and others at the time
// written, taken as New York's, in a market that never closes.
func FromPair(pair *prices.Pair) (*Script, error) {
	s := &Script{
		Origin:   fmt.Sprintf("the prices of %s and %s from %s to %s", pair.Symbols[0], pair.Symbols[1], pair.Time(0), pair.Time(pair.Len()-1)),
		Warnings: pair.Warnings, schedule: schedule.Default, label: pair.Time,
	}
	var err error
	if s.symbols, err = config.Symbols(pair.Symbols[:]); err != nil { // they may be file names
		s.symbols = [2]string{"FIRST", "SECOND"}
	}
	if !pair.Daily {
		s.schedule = "* * * * *"
	}
	for i := range pair.Len() {
		quote := pair.Quote(i)
		session := fakealpaca.Session(quote.Time)
		if pair.Daily {
			quote.Time = session.Close.Add(-beforeClose)
		} else {
			year, month, day := quote.Time.Date()
			quote.Time = time.Date(year, month, day, quote.Time.Hour(), quote.Time.Minute(), 0, 0, broker.NewYork())
			session = broker.Session{Open: broker.Day(quote.Time), Close: broker.Day(quote.Time).AddDate(0, 0, 1).Add(-time.Second)}
		}
		if i > 0 && !quote.Time.After(s.quotes[i-1].Time) {
			return nil, input.Bad(fmt.Errorf("%s and %s fall in one minute, and the live loop takes at most a stage a minute: add --every 1m, or use `bot backtest`", pair.Time(i-1), pair.Time(i)))
		}
		if i == 0 || !session.Open.Equal(s.sessions[len(s.sessions)-1].Open) {
			s.sessions = append(s.sessions, session)
		}
		s.quotes = append(s.quotes, quote)
	}
	return s, nil
}

// Stages returns the number of returns in the script.
func (s *Script) Stages() int { return len(s.quotes) - 1 }
