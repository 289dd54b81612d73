// Package fetch downloads adjusted bars into files that a backtest reads.
package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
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
	Feed             string
	Progress         io.Writer
}

// Result lists the files written.
type Result struct {
	Files    []File   `json:"files"`
	Warnings []string `json:"warnings"`
}

// File is one stock's download.
type File struct {
	Symbol string `json:"symbol"`
	Path   string `json:"path"`
	Rows   int    `json:"rows"`
	From   string `json:"from"`
	To     string `json:"to"`
}

func (r Result) String() string {
	var lines, paths []string
	for _, f := range r.Files {
		lines, paths = append(lines, fmt.Sprintf("Wrote %s: %s from %s to %s.", f.Path, report.Plural(f.Rows, "bar"), f.From, f.To)), append(paths, f.Path)
	}
	if len(paths) == 2 {
		lines = append(lines, "Next: bot backtest "+strings.Join(paths, " "))
	}
	return strings.Join(lines, "\n")
}

const (
	firstYear   = 2016 // of Alpaca's history
	minuteDays  = 30   // the default span of minute bars, and the span of one request for them
	dailyDays   = 3660
	sipFreeWait = 16 * time.Minute // the free plan serves the sip feed only this much later
)

// Run writes a file for each symbol, whole or not at all.
func Run(ctx context.Context, source broker.Broker, request Request) (Result, error) {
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
	from, to, err := request.span(ctx, source)
	if err != nil {
		return result, err
	}
	if err := os.MkdirAll(request.Folder, 0o750); err != nil {
		return result, input.Bad(err)
	}
	for i := range result.Files {
		file, skipped := &result.Files[i], 0
		err := report.WriteFile(file.Path, func(w io.Writer) (err error) {
			skipped, err = request.download(ctx, source, w, file, from, to)
			return err
		})
		if err != nil {
			return result, fmt.Errorf("%s was not written: %w", file.Path, err)
		}
		if skipped > 0 {
			result.Warnings = append(result.Warnings, fmt.Sprintf("%s: left out %s with no price", file.Symbol, report.Plural(skipped, "bar")))
		}
	}
	return result, nil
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
	if r.Feed == "sip" {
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

func (r Request) download(ctx context.Context, source broker.Broker, w io.Writer, file *File, from, to time.Time) (skipped int, err error) {
	days, heading, layout := dailyDays, "date", time.DateOnly
	if r.Minutes {
		days, heading, layout = minuteDays, "timestamp", time.RFC3339
	}
	progress := report.Progress(r.Progress, file.Symbol, int64(math.Ceil(to.Sub(from).Hours()/24/float64(days))))
	defer func() { _ = progress.Finish() }() // only a display
	fmt.Fprintf(w, "symbol,%s,open,high,low,close,volume\n", heading)
	number := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	for start := from; start.Before(to); start = start.AddDate(0, 0, days) {
		query := broker.BarQuery{Symbols: []string{file.Symbol}, From: start, To: start.AddDate(0, 0, days).Add(-time.Second), Daily: !r.Minutes}
		if query.To.After(to) {
			query.To = to
		}
		bars, err := source.Bars(ctx, query)
		if err != nil {
			return skipped, err
		}
		for _, bar := range bars[file.Symbol] {
			if !(bar.Close > 0) {
				skipped++
				continue
			}
			if file.To = bar.Time.Format(layout); file.Rows == 0 {
				file.From = file.To
			}
			file.Rows++
			fmt.Fprintf(w, "%s,%s,%s,%s,%s,%s,%d\n", file.Symbol, file.To, number(bar.Open), number(bar.High), number(bar.Low), number(bar.Close), bar.Volume)
		}
		_ = progress.Add(1)
	}
	if file.Rows == 0 {
		return skipped, input.Bad(errors.New("Alpaca has no bars of " + file.Symbol + " on those dates: check the symbol and the dates"))
	}
	return skipped, nil
}
