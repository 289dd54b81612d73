// Package live is the trading loop. It has one operation, the tick, which takes a stage if one is
// due and then brings the account to the stored targets. Running it twice does no harm.
package live

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/books/limits"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// Setup is what a Bot is made of.
type Setup struct {
	Config *config.Config
	Broker broker.Broker
	Timer  broker.Timer
	Log    zerolog.Logger
	// Notify, if set, gets the messages for the user's webhook. It must not block.
	Notify func(message string)
	// Adopt lets a first start take over positions that the account already holds.
	Adopt bool
	// OnBreach, if set, gets each breach of max_drawdown or max_move, in place of a halt.
	OnBreach func(limits.Breach)
	// Tag goes into the client ids of a new journal. It is random if empty.
	Tag     string
	Journal journal.Options
}

// Bot trades one config on one account. Only Pulse may be called while another method runs.
type Bot struct {
	Setup
	journal  *journal.Journal // nil until a first start has been accepted
	release  func()
	started  bool
	calendar calendar
	logged   logged

	mu    sync.Mutex
	pulse journal.Pulse
}

// Start claims the config's journal for this process. It does not talk to the broker: the first
// tick does, and creates the journal if there is none.
func Start(ctx context.Context, setup Setup) (*Bot, error) {
	release, err := journal.Claim(ctx, setup.Config.State)
	if err != nil {
		return nil, err
	}
	b, err := inspect(setup)
	if err != nil {
		release()
		return nil, err
	}
	b.release = release
	return b, nil
}

// inspect opens a bot without claiming its journal, which need not exist.
func inspect(setup Setup) (*Bot, error) {
	b, err := open(setup)
	if errors.Is(err, journal.ErrAbsent) {
		return b, nil
	}
	if err != nil {
		return nil, err
	}
	if err = b.journal.CheckConfig(b.Config); err == nil {
		err = verifyLastStage(b.journal, b.Config)
	}
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// Attach opens the bot of an existing journal, running or not, for HaltNow, Resume and Flatten. It
// uses the journal's own pair, so that a changed config cannot keep positions from being closed.
func Attach(setup Setup) (*Bot, error) {
	b, err := open(setup)
	if err != nil {
		return nil, err
	}
	b.Config = b.journal.Identity.Config(*b.Config)
	return b, nil
}

func open(setup Setup) (b *Bot, err error) {
	b = &Bot{Setup: setup, release: func() {}}
	if b.Tag == "" {
		b.Tag = strings.ToLower(rand.Text()[:8])
	}
	if b.Notify == nil {
		b.Notify = func(string) {}
	}
	if b.journal, err = journal.Open(b.Config.State, b.Journal); err != nil {
		return b, err
	}
	snapshot, err := b.journal.Snapshot()
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	b.pulse = snapshot.Pulse
	return b, nil
}

// Close releases the journal.
func (b *Bot) Close() error {
	defer b.release()
	if b.journal == nil {
		return nil
	}
	return b.journal.Close()
}

// Pulse returns how the bot did at its latest tick, even if the journal could not store it.
func (b *Bot) Pulse() journal.Pulse {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.pulse
}

// calendar keeps the sessions around one day.
type calendar struct {
	day      time.Time
	sessions []broker.Session
}

// sessionsAround reads the calendar once a day, as far as it takes to find the next slot.
func (b *Bot) sessionsAround(ctx context.Context, now time.Time) (sessions []broker.Session, err error) {
	today := broker.Day(now)
	if today.Equal(b.calendar.day) {
		return b.calendar.sessions, nil
	}
	for _, days := range []int{40, 400} {
		if sessions, err = b.Broker.Sessions(ctx, now.AddDate(0, 0, -days), now.AddDate(0, 0, days)); err != nil {
			return nil, err
		}
		if _, found := b.Config.Schedule.Next(now, sessions); found {
			break
		}
	}
	if len(sessions) == 0 {
		return nil, errors.New("reading the calendar: bad data from the broker: it lists no trading day")
	}
	b.calendar = calendar{today, sessions}
	return sessions, nil
}
