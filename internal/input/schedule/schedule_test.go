package schedule

import (
	"testing"
	"time"

	"github.com/ccsls/ccsls/broker"
)

func at(t *testing.T, text string) time.Time {
	moment, err := time.ParseInLocation("2006-01-02 15:04", "2026-"+text, broker.NewYork())
	if err != nil {
		t.Fatal(err)
	}
	return moment
}

func TestSlotsFollowTheCalendar(t *testing.T) {
	var sessions []broker.Session // clocks go back on 1 November; 26 November is a holiday
	for _, day := range [][2]string{{"10-30", "16"}, {"11-02", "16"}, {"11-25", "16"}, {"11-27", "13"}, {"11-30", "16"}, {"12-01", "16"}} {
		sessions = append(sessions, broker.Session{Open: at(t, day[0]+" 09:30"), Close: at(t, day[0]+" "+day[1]+":00")})
	}
	for _, c := range []struct{ schedule, now, latest, next string }{
		{"@close-10m", "11-02 15:49", "10-30 15:50", "11-02 15:50"},
		{"@close-10m", "11-02 15:50", "11-02 15:50", "11-25 15:50"},
		{"@close-10m", "11-26 17:00", "11-25 15:50", "11-27 12:50"},
		{"@close-4h", "11-27 10:00", "11-27 09:30", "11-30 12:00"},
		{"* * * * *", "11-02 10:07", "11-02 10:07", "11-02 10:08"},
		{"* * * * *", "11-02 15:59", "11-02 15:59", "11-25 09:30"},
		{"*/15 10-15 * * 1-5", "11-02 09:45", "10-30 15:45", "11-02 10:00"},
		{"50 15 * * *", "11-27 10:00", "11-25 15:50", "11-30 09:30"}, // none on the holiday; the half day's waits for the open
		{"50 15 * * *", "11-30 09:30", "11-27 15:50", "11-30 15:50"},
		{"0 0 * * *", "11-02 09:30", "11-02 00:00", "11-25 09:30"},
	} {
		s, err := Parse(c.schedule)
		if err != nil {
			t.Fatal(err)
		}
		now := at(t, c.now).UTC() // the caller's zone must not matter
		latest, _ := s.Latest(now, sessions)
		next, _ := s.Next(now, sessions)
		if !latest.Equal(at(t, c.latest)) || !next.Equal(at(t, c.next)) {
			t.Errorf("%+v: got %s and %s", c, latest, next)
		}
		if s.InMarketHours(sessions) == (c.schedule == "0 0 * * *") {
			t.Errorf("%s: wrong about market hours", c.schedule)
		}
	}
}

func TestBadSchedules(t *testing.T) {
	for _, text := range []string{"", "daily", "@close", "@close+5m", "@close-30s", "@every 1m", "TZ=UTC", "CRON_TZ=UTC 0 10 * * *", "0 10 30 2 *", "* * * * * *", "61 * * * *"} {
		if _, err := Parse(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
