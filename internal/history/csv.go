package history

import (
	"encoding/csv"
	"io"
	"strconv"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/prices"
	"github.com/ccsls/ccsls/internal/report"
)

// StageWriter returns an Options.Observe that writes a row for the start and for every stage.
// Targets and leverage are those chosen at the row's prices. w should be buffered.
func StageWriter(w io.Writer, pair *prices.Pair) func(Snapshot) error {
	var line []byte
	add := func(numbers ...float64) {
		for _, x := range numbers {
			line = strconv.AppendFloat(append(line, ','), x+0, 'f', -1, 64) // −0 + 0 is 0
		}
	}
	return func(now Snapshot) error {
		quote := pair.Quote(now.Quote)
		line = append(strconv.AppendInt(line[:0], int64(now.Stage), 10), ',')
		line = append(line, pair.Time(now.Quote)...)
		add(quote.Prices[:]...)
		if now.Stage > 0 {
			stage := backtest.Between(pair.Quote(now.Quote-1), quote)
			add(stage.Returns[:]...)
		} else if err := csv.NewWriter(w).WriteAll([][]string{stageHeader(pair.Symbols, now.Names)}); err != nil {
			return err
		} else {
			line = append(line, ",,"...)
		}
		for _, book := range now.Books {
			state, target := book.State(), book.Target()
			net := target.Legs.Net()
			add(state.Value, state.Costs.Total(), net[0], net[1], target.Leverage())
			add(state.Gains[:]...)
		}
		line = append(line, '\n')
		_, err := w.Write(line)
		return err
	}
}

func stageHeader(symbols [2]string, books []string) []string {
	header := []string{"stage", "time", symbols[0] + "_price", symbols[1] + "_price", symbols[0] + "_return", symbols[1] + "_return"}
	for _, book := range books {
		for _, figure := range []string{"value", "costs", "target_1", "target_2", "leverage", "1L", "1S", "2L", "2S"} {
			header = append(header, book+"_"+figure)
		}
	}
	for i, name := range header {
		header[i] = report.Cell(name)
	}
	return header
}
