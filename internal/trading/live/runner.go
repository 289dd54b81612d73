package live

import (
	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/trading/decide"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// keptRunner holds the books between ticks, so that a long memory is not read again for every stage.
type keptRunner struct {
	runner *books.Runner
	record int // the number of the journal's record that it stands at
}

// takeRunner returns the books as they stood after a record, or at the start if that is nil. The bot
// gives them up until keepRunner, so books that were stepped for a stage that was never stored are not used again.
func (b *Bot) takeRunner(last *journal.Stage) (*books.Runner, error) {
	kept := b.kept
	b.kept = keptRunner{}
	switch {
	case last == nil:
		return books.NewRunner(b.Config.Specs(), len(b.Config.Pairs))
	case kept.runner != nil && kept.record == last.Number:
		return kept.runner, nil
	}
	saved, err := b.journal.Saved(last)
	if err != nil {
		return nil, err
	}
	runner, err := books.ResumeRunner(b.Config.Specs(), saved)
	if err != nil {
		return nil, b.journal.Damaged(err)
	}
	return runner, nil
}

func (b *Bot) keepRunner(runner *books.Runner, record int) { b.kept = keptRunner{runner, record} }

// verifyLastStage works the last record out again from the one before.
func (b *Bot) verifyLastStage(last *journal.Stage) error {
	if last == nil {
		return nil
	}
	var previous *journal.Stage
	for entry, err := range b.journal.Entries(max(last.Number-1, 0), last.Number-1, true) {
		if err != nil {
			return err
		}
		previous = entry.Stage
	}
	runner, err := b.takeRunner(previous)
	if err != nil {
		return err
	}
	if err := decide.Verify(b.Config, last, runner); err != nil {
		return b.journal.Damaged(err)
	}
	b.keepRunner(runner, last.Number)
	return nil
}
