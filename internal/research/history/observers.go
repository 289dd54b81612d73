package history

import (
	"io"
	"time"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/input/prices"
)

// StageWriter returns an observer that writes the stages as CSV. w should be buffered.
func StageWriter(w io.Writer, pair *prices.Pair) func(Snapshot) error {
	var file *books.StageCSV
	return func(now Snapshot) (err error) {
		quote := pair.Quote(now.Quote)
		row := books.StageRow{Stage: now.Stage, Time: pair.Time(now.Quote), Prices: quote.Prices, Books: now.Books}
		if now.Stage > 0 {
			row.Returns = backtest.Between(pair.Quote(now.Quote-1), quote).Returns
		} else if file, err = books.NewStageCSV(w, pair.Symbols, now.Names); err != nil {
			return err
		}
		return file.Write(row)
	}
}

// CurveRecorder returns an observer that collects the books' curves, for a report.
func CurveRecorder(curves *books.Curves, pair *prices.Pair) func(Snapshot) error {
	return func(now Snapshot) error {
		if now.Stage == 0 {
			curves.Time = func(stage int) time.Time { return pair.Quote(now.Quote + stage).Time }
		}
		curves.Add(now.Stage, now.Names, now.Books)
		return nil
	}
}
