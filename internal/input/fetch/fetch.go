// Package fetch downloads adjusted bars into files that a backtest reads.
package fetch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/output/report"
)

// Request says what to download. Dates are YYYY-MM-DD in New York, and may be empty.
type Request struct {
	Symbols          []string
	FromDate, ToDate string
	Minutes          bool // or else daily bars
	Folder           string
	Replace          bool
	Feed             string // the config's, which is tried after sip
	Progress         io.Writer
}

// Result lists the files written.
type Result struct {
	Files    []File   `json:"files"`
	Feed     string   `json:"feed"`
	Warnings []string `json:"warnings"`
}

// File is one stock's download.
type File struct {
	Symbol string `json:"symbol"`
	Path   string `json:"path"`
	Rows   int    `json:"rows"`
	From   string `json:"from"`
	To     string `json:"to"`

	first   time.Time
	skipped int // bars with no price
}

func (r Result) String() string {
	var lines []string
	for _, f := range r.Files {
		lines = append(lines, fmt.Sprintf("Wrote %s: %s from %s to %s.", f.Path, report.Plural(f.Rows, "bar"), f.From, f.To))
	}
	switch {
	case len(r.Files) == 2:
		lines = append(lines, "Next: bot backtest "+r.Files[0].Path+" "+r.Files[1].Path)
	case len(r.Files) > 2:
		lines = append(lines, "Next: bot study "+filepath.Dir(r.Files[0].Path))
	}
	return strings.Join(lines, "\n")
}

const (
	allExchanges = "sip"
	firstYear    = 2016 // of Alpaca's history
	minuteDays   = 30   // the default span of minute bars, and the span of one query for them
	dailyDays    = 7320
	sipFreeWait  = 16 * time.Minute // the free plan serves the sip feed only this much later
	lateDays     = 10               // longer than the market is ever closed

	batchBars, batchSymbols = 150_000, 100 // at most, in the stocks that are asked for together
)

// Run writes a file for each symbol, whole or not at all. connect returns the broker for a feed.
func Run(ctx context.Context, connect func(feed string) (broker.Broker, error), request Request) (Result, error) {
	result := Result{Warnings: []string{}}
	for _, symbol := range request.Symbols {
		file := File{Symbol: symbol, Path: filepath.Join(request.Folder, symbol+".csv")}
		if request.Minutes {
			file.Path = filepath.Join(request.Folder, symbol+"-1min.csv")
		}
		if _, err := os.Lstat(file.Path); err == nil && !request.Replace {
			return result, input.Bad(fmt.Errorf("%s exists: choose another --dir, or add --force to replace it", file.Path))
		}
		result.Files = append(result.Files, file)
	}
	err := request.fetchFrom(ctx, connect, allExchanges, &result)
	// Once a bar has come there is no going back, so that no two files rest on different feeds.
	started := slices.ContainsFunc(result.Files, func(f File) bool { return f.Rows > 0 })
	if err != nil && !started && request.Feed != allExchanges && ctx.Err() == nil {
		result.Warnings = []string{fmt.Sprintf("the bars are from the %s feed, since %s, which has every exchange's trades, failed: %v", request.Feed, allExchanges, err)}
		err = request.fetchFrom(ctx, connect, request.Feed, &result)
	}
	return result, err
}

func (r Request) fetchFrom(ctx context.Context, connect func(string) (broker.Broker, error), feed string, result *Result) error {
	r.Feed, result.Feed = feed, feed
	source, err := connect(feed)
	if err != nil {
		return err
	}
	from, to, err := r.span(ctx, source)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(r.Folder, 0o750); err != nil {
		return input.Bad(err)
	}
	progress := report.Progress(r.Progress, "Downloading", int64(len(result.Files)))
	defer func() { _ = progress.Finish() }() // only a display
	for batch := range slices.Chunk(result.Files, r.batchSize(to.Sub(from))) {
		if err := r.download(ctx, source, batch, from, to); err != nil {
			return err
		}
		_ = progress.Add(len(batch))
	}
	return result.review(from)
}

// batchSize returns how many stocks to ask for together. Their bars are held until all have come.
func (r Request) batchSize(span time.Duration) int {
	barsADay := 5.0 / 7
	if r.Minutes {
		barsADay *= 16 * 60 // with the extended hours
	}
	return int(min(max(batchBars/(barsADay*span.Hours()/24), 1), batchSymbols))
}

// review warns of gaps and of late starts, and fails if a stock has no bars at all.
func (r *Result) review(from time.Time) error {
	var empty, late []string
	for _, f := range r.Files {
		if f.skipped > 0 {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s: left out %s with no price", f.Symbol, report.Plural(f.skipped, "bar")))
		}
		switch {
		case f.Rows == 0:
			empty = append(empty, f.Symbol)
		case f.first.After(from.AddDate(0, 0, lateDays)):
			late = append(late, f.Symbol+" on "+f.first.Format(time.DateOnly))
		}
	}
	if len(late) > 0 {
		limit := fmt.Sprint("Alpaca's history starts in ", firstYear)
		if r.Feed == "iex" {
			limit = "the iex feed starts in July 2020"
		}
		r.Warnings = append(r.Warnings, fmt.Sprintf("bars were asked for from %s, but start far later: %s. A stock has none before it was listed, and %s",
			from.Format(time.DateOnly), strings.Join(late, ", "), limit))
	}
	if len(empty) == 0 {
		return nil
	}
	message := "Alpaca has no bars of " + strings.Join(empty, ", ") + " on those dates: check the symbol and the dates"
	if written := len(r.Files) - len(empty); written > 0 {
		message += ". Wrote " + report.Plural(written, "file") + " for the rest"
	}
	return input.Bad(errors.New(message))
}

// span returns the times of the first and the last bar to ask for. Every bar in it is finished.
func (r Request) span(ctx context.Context, source broker.Broker) (from, to time.Time, err error) {
	date := func(flag, text string) (day time.Time) {
		if text != "" && err == nil {
			if day, err = time.ParseInLocation(time.DateOnly, text, broker.NewYork()); err != nil || day.Year() < 1900 {
				err = input.Bad(fmt.Errorf("%s is %q: write a date such as 2020-01-31", flag, text))
			}
		}
		return day
	}
	from, lastDay := date("--from-date", r.FromDate), date("--to-date", r.ToDate)
	if err != nil {
		return from, to, err
	}
	clock, err := source.Clock(ctx)
	if err != nil {
		return from, to, err
	}
	now := clock.Now
	if r.Feed == allExchanges {
		now = now.Add(-sipFreeWait)
	}
	end := broker.Day(now) // today's daily bar changes until the late session ends
	if r.Minutes {
		end = now.Truncate(time.Minute)
	}
	if next := lastDay.AddDate(0, 0, 1); r.ToDate != "" && next.Before(end) {
		end = next
	}
	switch {
	case r.FromDate != "":
	case r.Minutes:
		from = broker.Day(end).AddDate(0, 0, -minuteDays)
	default:
		from = time.Date(firstYear, 1, 1, 0, 0, 0, 0, broker.NewYork())
	}
	if !from.Before(end) {
		return from, to, input.Bad(fmt.Errorf("no finished bar lies between %s and %s: give an earlier --from-date", from.Format(time.DateOnly), end.Add(-time.Second).Format(time.DateOnly)))
	}
	return from, end.Add(-time.Second), nil
}

// download asks for some stocks together, and writes the file of each that has bars.
func (r Request) download(ctx context.Context, source broker.Broker, files []File, from, to time.Time) error {
	days, heading, layout := dailyDays, "date", time.DateOnly
	if r.Minutes {
		days, heading, layout = minuteDays, "timestamp", time.RFC3339
	}
	query, rows := broker.BarQuery{Daily: !r.Minutes}, make([]bytes.Buffer, len(files))
	for _, file := range files {
		query.Symbols = append(query.Symbols, file.Symbol)
	}
	for query.From = from; query.From.Before(to); query.From = query.From.AddDate(0, 0, days) {
		if query.To = query.From.AddDate(0, 0, days).Add(-time.Second); query.To.After(to) {
			query.To = to
		}
		bars, err := source.Bars(ctx, query)
		if err != nil {
			return fmt.Errorf("%s was not written: %w", files[0].Path, err)
		}
		for i, symbol := range query.Symbols {
			for _, bar := range bars[symbol] {
				files[i].add(&rows[i], bar, layout)
			}
		}
	}
	for i, file := range files {
		if file.Rows == 0 {
			continue
		}
		err := report.WriteFile(file.Path, func(w io.Writer) error {
			fmt.Fprintf(w, "symbol,%s,open,high,low,close,volume\n", heading)
			_, err := rows[i].WriteTo(w)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *File) add(w io.Writer, bar broker.Bar, layout string) {
	if !(bar.Close > 0) {
		f.skipped++
		return
	}
	if f.To = bar.Time.Format(layout); f.Rows == 0 {
		f.From, f.first = f.To, bar.Time
	}
	f.Rows++
	number := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	fmt.Fprintf(w, "%s,%s,%s,%s,%s,%s,%d\n", f.Symbol, f.To, number(bar.Open), number(bar.High), number(bar.Low), number(bar.Close), bar.Volume)
}
