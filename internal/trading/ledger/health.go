package ledger

import (
	"errors"
	"fmt"
	"time"

	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/decide"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// overdueAfter allows a stage three ticks.
const overdueAfter = 3 * time.Minute

func overdue(pulse journal.Pulse, now time.Time) bool {
	return !pulse.Due.IsZero() && now.Add(pulse.Skew).Sub(pulse.Due) > overdueAfter
}

// Health returns why a running bot needs attention, or nil. now is the machine's time.
func Health(s journal.Snapshot, now time.Time) error {
	if s.Halt != nil {
		return errors.New("halted: " + s.Halt.Reason)
	}
	pulse := s.Pulse
	for _, doubt := range s.State.Doubts {
		lasting := now.Add(pulse.Skew).Sub(doubt.Since) >= journal.LastingTrouble
		if decide.Holds(doubt) && (doubt.Stopped || lasting) {
			return fmt.Errorf("in doubt since %s: %s", report.Stamp(doubt.Since), doubt.Text)
		}
	}
	switch {
	case overdue(pulse, now):
		return fmt.Errorf("the stage of %s is overdue. %s", report.Stamp(pulse.Due), report.Sentence(pulse.Trouble))
	case !pulse.Tick.IsZero() && now.Sub(pulse.Tick).Abs() > overdueAfter:
		return errors.New("there has been no tick since " + report.Stamp(pulse.Tick))
	case pulse.Trouble != "" && now.Sub(pulse.TroubleSince) >= journal.LastingTrouble:
		return fmt.Errorf("failing since %s: %s", report.Stamp(pulse.TroubleSince), pulse.Trouble)
	}
	return nil
}
