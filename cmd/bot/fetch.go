package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/input/fetch"
)

func (a *app) fetchCommand() *cobra.Command {
	var (
		request   fetch.Request
		symbols   []string
		timeframe string
	)
	cmd := &cobra.Command{
		Use:   "fetch",
		Short: "Download adjusted bars from Alpaca, for backtests",
		Long: `Download bars, adjusted for splits and dividends, into a file for each stock: KO.csv, or
KO-1min.csv. It needs the keys of a paper account, and leaves out today's unfinished bar. It asks
for the sip feed, which has every exchange's trades from 2016 on, and then for the config's.`,
		Example: `  bot fetch
  bot fetch --symbols XOM,CVX,COP --from-date 2021-01-01 --dir prices
  bot fetch --timeframe minute`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := config.LoadOrExample(a.configPath)
			if err != nil {
				return err
			}
			if len(symbols) == 0 {
				symbols = cfg.Stocks
			}
			if len(symbols) == 0 {
				return input.Bad(errors.New("name the stocks, as in --symbols KO,PEP"))
			}
			for _, written := range symbols {
				symbol, err := config.Symbol(written)
				if err != nil {
					return input.Bad(fmt.Errorf("--symbols: %w", err))
				}
				if !slices.Contains(request.Symbols, symbol) {
					request.Symbols = append(request.Symbols, symbol)
				}
			}
			if request.Minutes = timeframe == "minute"; !request.Minutes && timeframe != "day" {
				return input.Bad(fmt.Errorf("--timeframe is %q: give day or minute", timeframe))
			}
			request.Feed, request.Progress = cfg.Broker.Feed, a.stderr
			result, err := fetch.Run(cmd.Context(), func(feed string) (broker.Broker, error) {
				withFeed := *cfg
				withFeed.Broker.Feed = feed
				return connect(&withFeed)
			}, request)
			if err != nil {
				return err
			}
			a.warn(result.Warnings...)
			return a.show(result)
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&symbols, "symbols", nil, "the stocks, `A,B,C` (default: the config's)")
	flags.StringVar(&timeframe, "timeframe", "day", "a bar's `LENGTH`: day or minute")
	flags.StringVar(&request.FromDate, "from-date", "", "the first `DATE` (default: 2016-01-01, or 30 days back for minute bars)")
	flags.StringVar(&request.ToDate, "to-date", "", "the last `DATE` (default: the latest finished bar's)")
	flags.StringVar(&request.Folder, "dir", ".", "the `FOLDER` to write to")
	flags.BoolVar(&request.Replace, "force", false, "replace files that exist")
	return cmd
}
