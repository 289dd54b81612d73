package live

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/decide"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/internal/trading/notify"
)

// logged is what this process has already said, so that a state that lasts is not a line a minute.
type logged struct {
	trouble time.Time
	halt    int
	notes   []string
	doubts  []journal.Doubt
	next    time.Time
	skew    bool
}

// report tells the log, the webhook and the journal's pulse how the tick went.
func (t *tick) report(err error) {
	pulse := t.Bot.Pulse()
	pulse.Tick = t.Timer.Now().Round(0)
	if !t.began.IsZero() {
		pulse.Clock, pulse.Skew = t.clock.told, t.clock.Now.Sub(t.began.Round(0))
		if off := pulse.Skew.Abs(); off > time.Minute && !t.logged.skew {
			t.logged.skew = true
			t.Log.Warn().Msgf("this machine's clock is %v off the broker's; the bot goes by the broker's", off.Round(time.Second))
		}
	}
	if t.clock.sessions != nil {
		pulse.Due, pulse.Next = t.nextStage()
	}
	t.followFills(&pulse)
	if t.positions != nil {
		pulse.Positions, pulse.Notes = nil, t.noteTexts()
		for stock := range t.State.Stocks {
			pulse.Positions = append(pulse.Positions, t.position(stock).Qty)
		}
	}
	t.announceDoubts()
	t.logWork(pulse, err == nil)
	t.announceHalt(&pulse)
	t.summarizeDay(&pulse)
	// Storing the pulse first lets a full disk count as trouble even in an idle tick.
	if t.journal != nil && err == nil {
		err = t.journal.Commit(journal.Change{Pulse: &pulse})
	}
	if t.followTrouble(&pulse, err) && t.journal != nil {
		_ = t.journal.Commit(journal.Change{Pulse: &pulse}) // the trouble may be the journal itself
	}
	stopped := slices.ContainsFunc(decide.Standing(t.State), func(d journal.Doubt) bool { return d.Stopped })
	if pulse.Trouble == "" && t.Halt == nil && !stopped && t.Heartbeat != nil {
		t.Heartbeat()
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.pulse = pulse
}

// trouble returns what keeps the bot from its work, or "". A stopped doubt has had an alert of its own.
func (t *tick) trouble(err error) string {
	if err != nil {
		return strings.ReplaceAll(err.Error(), "\n", "; ")
	}
	for _, d := range t.State.Doubts {
		if decide.Holds(d) && !d.Stopped && t.clock.Open && t.Halt == nil {
			return d.Text
		}
	}
	for _, n := range t.notes {
		if n.Trouble {
			return n.Text
		}
	}
	return ""
}

// followFills makes trouble of a stock that gets no fill, however often its orders are replaced.
func (t *tick) followFills(pulse *journal.Pulse) {
	if t.wanting == nil {
		return
	}
	unfilled := make([]time.Time, len(t.State.Stocks))
	copy(unfilled, pulse.Unfilled)
	pulse.Unfilled = unfilled
	for stock, since := range unfilled {
		switch {
		case !t.wanting[stock] || t.filled[stock]:
			unfilled[stock] = time.Time{}
		case since.IsZero():
			unfilled[stock] = t.now()
		case t.now().Sub(since) >= decide.StuckTime && !t.notes[stock].Trouble:
			t.notes[stock] = decide.Note{Trouble: true, Text: fmt.Sprintf(
				"no order in %s has filled since %s. The bot keeps trying; `bot halt` stops it", t.symbol(stock), report.Stamp(since))}
		}
	}
}

// followTrouble logs trouble when it starts, hourly while it lasts, and when it ends. It reports
// whether the pulse has changed.
func (t *tick) followTrouble(pulse *journal.Pulse, err error) bool {
	trouble := t.trouble(err)
	if trouble == "" && pulse.Trouble == "" {
		return false
	}
	if pulse.Trouble == "" {
		pulse.TroubleSince = pulse.Tick
	}
	lasted := pulse.Tick.Sub(pulse.TroubleSince).Round(time.Second)
	// A halt or an alert has taken the trouble's place, and says what is wrong now.
	overtaken := pulse.InSession && (t.Halt != nil && !t.closing() || len(t.alerts) > 0)
	switch {
	case trouble != "":
		workLeft := t.stageDue() || len(t.wanting) > 0 || t.trouble(nil) != ""
		pulse.Trouble, pulse.InSession = trouble, t.clock.Open && workLeft
		if pulse.Tick.Sub(t.logged.trouble).Abs() >= time.Hour {
			t.logged.trouble = pulse.Tick
			if lasted > 0 || !t.isDoubt(trouble) { // a new doubt has had its line
				t.Log.Error().Stringer("for", lasted).Msg(trouble)
			}
		}
	case pulse.InSession && !t.clock.Open && !overtaken: // the closing bell is no recovery
	default:
		if message := fmt.Sprintf("recovered after %v from: %s", lasted, pulse.Trouble); !overtaken {
			t.Log.Info().Msg(message)
			if pulse.TroubleAnnounced {
				t.announce(notify.Notice, message)
			}
		}
		pulse.Trouble, pulse.TroubleSince, pulse.TroubleAnnounced, t.logged.trouble = "", time.Time{}, false, time.Time{}
		return true
	}
	if (lasted >= journal.LastingTrouble || errors.Is(err, journal.ErrGone)) && !pulse.TroubleAnnounced {
		pulse.TroubleAnnounced = true
		t.announce(notify.Urgent, fmt.Sprintf("failing for %v, and still trying: %s", lasted, pulse.Trouble))
	}
	return true
}
