package live

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/shopspring/decimal"

	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// LastingTrouble is how long a failure goes on before the webhook hears of it.
const LastingTrouble = 5 * time.Minute

// logged is what this process has already said, so that a state that lasts is not a line a minute.
type logged struct {
	trouble time.Time
	halt    int
	notes   []string
	next    time.Time
	skew    bool
}

// report tells the log, the webhook and the journal's pulse how the tick went.
func (t *tick) report(err error) {
	pulse := t.Bot.Pulse()
	pulse.Tick = t.Timer.Now().Round(0)
	if !t.began.IsZero() {
		pulse.Skew = t.clock.Now.Sub(t.began.Round(0))
		if off := pulse.Skew.Abs(); off > time.Minute && !t.logged.skew {
			t.logged.skew = true
			t.Log.Warn().Msgf("this machine's clock is %v off the broker's; the bot goes by the broker's", off.Round(time.Second))
		}
	}
	if t.sessions != nil {
		pulse.Due, pulse.Next = t.nextStage()
	}
	t.followFills(&pulse)
	if t.positions != nil {
		pulse.Positions, pulse.Notes = [2]decimal.Decimal{t.positions[0].Qty, t.positions[1].Qty}, t.noteTexts()
	}
	t.logWork(pulse, err == nil)
	t.announceHalt(&pulse)
	// Storing the pulse first lets a full disk count as trouble even in an idle tick.
	if t.journal != nil && err == nil {
		err = t.journal.Commit(journal.Change{Pulse: &pulse})
	}
	if t.followTrouble(&pulse, t.trouble(err)) && t.journal != nil {
		_ = t.journal.Commit(journal.Change{Pulse: &pulse}) // the trouble may be the journal itself
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.pulse = pulse
}

func (t *tick) trouble(err error) string {
	for _, n := range t.notes {
		if n.trouble && err == nil {
			err = errors.New(n.text)
		}
	}
	if err == nil {
		return ""
	}
	return strings.ReplaceAll(err.Error(), "\n", "; ")
}

// followFills makes trouble of a stock that gets no fill, however often its orders are replaced.
func (t *tick) followFills(pulse *journal.Pulse) {
	if t.wanting == nil {
		return
	}
	for stock, since := range pulse.Unfilled {
		switch {
		case !t.wanting[stock] || t.filled[stock]:
			pulse.Unfilled[stock] = time.Time{}
		case since.IsZero():
			pulse.Unfilled[stock] = t.now()
		case t.now().Sub(since) >= stuckTime && !t.notes[stock].trouble:
			t.notes[stock] = note{fmt.Sprintf("no order in %s has filled since %s", t.Config.Symbols[stock], report.Stamp(since)), true}
		}
	}
}

// followTrouble logs trouble when it starts, hourly while it lasts, and when it ends. It reports
// whether the pulse has changed.
func (t *tick) followTrouble(pulse *journal.Pulse, trouble string) bool {
	if trouble == "" && pulse.Trouble == "" {
		return false
	}
	if pulse.Trouble == "" {
		pulse.TroubleSince = pulse.Tick
	}
	lasted := pulse.Tick.Sub(pulse.TroubleSince).Round(time.Second)
	overtaken := pulse.InSession && t.Halt != nil && !t.closing() // the halt says what is wrong now
	switch {
	case trouble != "":
		_, stageDue := t.dueSlot()
		workLeft := stageDue || t.wanting != nil && *t.wanting != [2]bool{} || t.trouble(nil) != ""
		pulse.Trouble, pulse.InSession = trouble, t.clock.Open && workLeft
		if pulse.Tick.Sub(t.logged.trouble).Abs() >= time.Hour {
			t.logged.trouble = pulse.Tick
			t.Log.Error().Stringer("for", lasted).Msg(trouble)
		}
	case pulse.InSession && !t.clock.Open && !overtaken: // the closing bell is no recovery
	default:
		if message := fmt.Sprintf("recovered after %v from: %s", lasted, pulse.Trouble); !overtaken {
			t.Log.Info().Msg(message)
			if pulse.TroubleAnnounced {
				t.announce(message)
			}
		}
		pulse.Trouble, pulse.TroubleSince, pulse.TroubleAnnounced, t.logged.trouble = "", time.Time{}, false, time.Time{}
		return true
	}
	if lasted >= LastingTrouble && !pulse.TroubleAnnounced {
		pulse.TroubleAnnounced = true
		t.announce(fmt.Sprintf("failing for %v, and still trying: %s", lasted, pulse.Trouble))
	}
	return true
}

func (t *tick) announce(message string) {
	t.Notify(fmt.Sprintf("ccsls %s/%s: %s", t.Config.Symbols[0], t.Config.Symbols[1], message))
}

func (t *tick) announceHalt(pulse *journal.Pulse) {
	if t.Halt == nil {
		if t.logged.halt != 0 && !t.began.IsZero() {
			t.logged.halt = 0
			t.Log.Info().Msg("resumed")
		}
		return
	}
	if t.logged.halt != t.Halt.ID {
		t.logged.halt = t.Halt.ID
		t.Log.Error().Str("kind", t.Halt.Kind).Msg("halted: " + t.Halt.Reason)
	}
	if pulse.HaltAnnounced != t.Halt.ID {
		pulse.HaltAnnounced = t.Halt.ID
		t.announce("halted: " + t.Halt.Reason)
	}
}

func (t *tick) logWork(pulse journal.Pulse, succeeded bool) {
	var orders []string
	for _, o := range t.touched {
		orders = append(orders, ShowOrder(o, t.Config.Symbols).String())
	}
	switch {
	case t.staged:
		t.logStage(orders)
	case len(orders) > 0 && succeeded:
		t.Log.Info().Strs("orders", orders).Msg("orders")
	case succeeded && t.Halt == nil && !pulse.Next.Equal(t.logged.next):
		t.Log.Info().Bool("market_open", t.clock.Open).Msg("waiting for the next stage, " + report.Stamp(pulse.Next))
	}
	if succeeded {
		t.logged.next = pulse.Next
	}
	for _, note := range pulse.Notes {
		if !slices.Contains(t.logged.notes, note) && note != t.trouble(nil) {
			t.Log.Warn().Msg(note)
		}
	}
	t.logged.notes = pulse.Notes
}

func (t *tick) logStage(orders []string) {
	stage := t.Last
	round := func(x, unit float64) float64 { return math.Round(x*unit) / unit }
	returns, targets, leverage := zerolog.Dict(), zerolog.Dict(), zerolog.Dict()
	var summary []string
	for i, k := range stage.Stocks {
		returns.Float64(t.Config.Symbols[i], round(k.Return, 1e6))
		targets.Float64(t.Config.Symbols[i], round(k.Dollars*stage.GuardScale, 100))
		summary = append(summary, fmt.Sprintf("%s %+.2f%%", t.Config.Symbols[i], 100*k.Return))
	}
	for i, book := range stage.Books {
		leverage.Float64(t.Config.Books[i].Name, round(book.Leverage, 1000))
		summary = append(summary, t.Config.Books[i].Name+" "+report.Dollars(book.State.Value))
	}
	line := t.Log.Info().Int("stage", stage.Number).Time("slot", stage.Slot).
		Dict("returns", returns).Dict("targets", targets).Dict("leverage", leverage).Strs("orders", orders)
	if stage.GuardScale < 1 {
		line.Float64("guard_scale", round(stage.GuardScale, 1e4))
	}
	line.Msg("stage")
	if stage.Number == 0 {
		t.Log.Info().Msg(FirstStageNote)
	}
	if t.Config.NotifyEachStage {
		t.announce(fmt.Sprintf("stage %d: %s", stage.Number, strings.Join(append(summary, orders...), "; ")))
	}
}
