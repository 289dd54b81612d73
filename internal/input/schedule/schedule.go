// Package schedule says when stages are due: it reads a config's schedule and lays it over the
// market's calendar.
package schedule

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/robfig/cron/v3"

	"github.com/ccsls/ccsls/broker"
)

// Default is the schedule of a config that names none.
const Default = "@close-10m"

// Schedule is either a time before each close or a cron line in New York time. Its slots are the
// times that it names on trading days.
type Schedule struct {
	text        string
	beforeClose time.Duration
	line        cron.Schedule
}

// Parse reads "@close-10m" or a five-field cron line.
func Parse(text string) (Schedule, error) {
	text = strings.TrimSpace(text)
	if rest, ok := strings.CutPrefix(text, "@close"); ok {
		offset, err := time.ParseDuration(rest)
		if err != nil || offset > -time.Minute || offset < -6*time.Hour || offset%time.Minute != 0 {
			return Schedule{}, errors.New(`write whole minutes before the close, from "@close-1m" to "@close-6h"`)
		}
		return Schedule{text: text, beforeClose: -offset}, nil
	}
	const remedy = `write "@close-10m", or five cron fields in New York time (minute hour day month weekday) such as "*/15 10-15 * * 1-5"`
	// The parser panics on some zone prefixes, and @every has no fixed slots.
	if strings.Contains(text, "TZ=") || strings.HasPrefix(text, "@every") {
		return Schedule{}, errors.New(remedy)
	}
	line, err := cron.ParseStandard(text)
	if err != nil {
		return Schedule{}, fmt.Errorf("%w: %s", err, remedy)
	}
	if line.Next(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)).IsZero() {
		return Schedule{}, errors.New("no date matches it: check the day and the month")
	}
	return Schedule{text: text, line: line}, nil
}

func (s Schedule) String() string { return s.text }

// after returns the first slot on a session's day that is later than t.
func (s Schedule) after(t time.Time, session broker.Session) (time.Time, bool) {
	if s.line == nil {
		slot := session.Close.Add(-s.beforeClose)
		if slot.Before(session.Open) { // a half day shorter than the offset
			slot = session.Open
		}
		return slot, slot.After(t)
	}
	midnight := broker.Day(session.Open)
	if t.Before(midnight) {
		t = midnight.Add(-time.Second)
	}
	slot := s.line.Next(t.In(broker.NewYork()))
	return slot, !slot.IsZero() && slot.Before(midnight.AddDate(0, 0, 1))
}

// Latest returns the last slot at or before now, if the sessions, oldest first, hold one.
func (s Schedule) Latest(now time.Time, sessions []broker.Session) (time.Time, bool) {
	today := broker.Day(now).AddDate(0, 0, 1)
	for _, session := range slices.Backward(sessions) {
		if session.Open.After(today) {
			continue
		}
		// Cron only looks forward, so search for the last minute that still has a slot ahead.
		start := broker.Day(session.Open).Add(-time.Second)
		from := func(minute int) (time.Time, bool) {
			return s.after(start.Add(time.Duration(minute)*time.Minute), session)
		}
		beyond := sort.Search(25*60, func(minute int) bool {
			slot, ok := from(minute)
			return !ok || slot.After(now)
		})
		if beyond > 0 {
			return from(beyond - 1)
		}
	}
	return time.Time{}, false
}

// Next returns when the first slot after t can be taken: at its time, or at the next open if the
// market is closed then.
func (s Schedule) Next(t time.Time, sessions []broker.Session) (time.Time, bool) {
	for _, session := range sessions {
		if session.Close.Add(24 * time.Hour).Before(t) {
			continue
		}
		if slot, ok := s.after(t, session); ok {
			return FirstOpen(slot, sessions)
		}
	}
	return time.Time{}, false
}

// FirstOpen returns the first moment, at or after t, at which the market is open.
func FirstOpen(t time.Time, sessions []broker.Session) (time.Time, bool) {
	for _, session := range sessions {
		if t.Before(session.Open) {
			return session.Open, true
		}
		if t.Before(session.Close) {
			return t, true
		}
	}
	return time.Time{}, false
}

// InMarketHours reports whether any slot falls inside one of the sessions.
func (s Schedule) InMarketHours(sessions []broker.Session) bool {
	return slices.ContainsFunc(sessions, func(session broker.Session) bool {
		slot, ok := s.after(session.Open.Add(-time.Second), session)
		return ok && slot.Before(session.Close)
	})
}

// SlotsOn counts the slots in the market's regular hours on a trading day, given as its midnight.
func (s Schedule) SlotsOn(day time.Time) int {
	session := broker.Session{Open: day.Add(9*time.Hour + 30*time.Minute), Close: day.Add(16 * time.Hour)}
	count := 0
	for slot, ok := s.after(session.Open.Add(-time.Second), session); ok && slot.Before(session.Close); slot, ok = s.after(slot, session) {
		count++
	}
	return count
}
