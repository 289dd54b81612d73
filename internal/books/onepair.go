package books

import (
	"encoding/csv"
	"io"
	"strconv"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

// StageCSV writes the file of --out: a row for the start and for every stage.
type StageCSV struct {
	w    io.Writer
	line []byte
}

// StageRow is one row. Targets and leverage are those chosen at its prices.
type StageRow struct {
	Stage   int
	Time    string
	Prices  [2]float64
	Returns strategy.Returns // left empty at stage 0
	Books   []*risk.Book
	More    []float64
}

// NewStageCSV writes the header. more names the columns of StageRow.More. w should be buffered.
func NewStageCSV(w io.Writer, symbols [2]string, books []string, more ...string) (*StageCSV, error) {
	header := []string{"stage", "time", symbols[0] + "_price", symbols[1] + "_price", symbols[0] + "_return", symbols[1] + "_return"}
	for _, book := range books {
		for _, figure := range []string{"value", "costs", "target_1", "target_2", "leverage", "1L", "1S", "2L", "2S"} {
			header = append(header, book+"_"+figure)
		}
	}
	header = append(header, more...)
	for i, name := range header {
		header[i] = report.Cell(name)
	}
	return &StageCSV{w: w}, csv.NewWriter(w).WriteAll([][]string{header})
}

func (s *StageCSV) Write(row StageRow) error {
	s.line = append(append(strconv.AppendInt(s.line[:0], int64(row.Stage), 10), ','), row.Time...)
	s.add(row.Prices[:]...)
	if row.Stage > 0 {
		s.add(row.Returns[:]...)
	} else {
		s.line = append(s.line, ",,"...)
	}
	for _, book := range row.Books {
		state, target := book.State(), book.Target()
		net := target.Legs.Net()
		s.add(state.Value, state.Costs.Total(), net[0], net[1], target.Leverage())
		s.add(state.Gains[:]...)
	}
	s.add(row.More...)
	s.line = append(s.line, '\n')
	_, err := s.w.Write(s.line)
	return err
}

func (s *StageCSV) add(numbers ...float64) {
	for _, x := range numbers {
		s.line = strconv.AppendFloat(append(s.line, ','), x+0, 'f', -1, 64) // −0 + 0 is 0
	}
}

// NewStandings lays out the books' results beside the benchmark's.
func NewStandings(books []backtest.Result, benchmark backtest.Result, stagesPerYear float64) Standings {
	benchmark.BreakEvenBps = nil // it trades once, so the figure would be absurdly large
	s := Standings{Stages: benchmark.Stages, StagesPerYear: report.Number(stagesPerYear), Years: report.Number(float64(benchmark.Stages) / stagesPerYear), Benchmarks: []Book{newBook(benchmark)}}
	for _, result := range books {
		s.Books = append(s.Books, newBook(result))
	}
	return s
}
