package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/research/montecarlo"
)

const defaultPaths = 100_000

func (a *app) simulateCommand() *cobra.Command {
	var (
		models    modelFlags
		request   montecarlo.Request
		stageDays float64
		html      string
	)
	cmd := &cobra.Command{
		Use:   "simulate [--mu A,B --variance A,B | --from FILE [FILE]]",
		Short: "Run the config's books on random paths",
		Long: `Run the config's books, with their costs and restarts, on the same random paths of one pair, and show
the spread of their gains beside the exact moments. The paths are geometric Brownian motion, or with
--block the history itself, resampled. With no model, it takes a year of ordinary daily returns.`,
		Example: `  bot simulate
  bot simulate --mu 0.023374,0.031014 --variance 0.0083333,0.016333 --stages 30 --paths 1000000
  bot simulate --from KO.csv PEP.csv --block 20`,
	}
	flags := cmd.Flags()
	flags.Var(newCountFlag(&request.Paths, defaultPaths), "paths", "simulate `N` paths")
	flags.Uint64Var(&request.Seed, "seed", 1, "the `NUMBER` that decides the paths")
	flags.BoolVar(&request.Uncapped, "uncapped", false, "lift the leverage cap and trade on through bankruptcy, as the theorems assume")
	flags.IntVar(&request.Block, "block", 0, "resample the prices of --from in blocks of `N` stages, such as 20, which keeps fat tails and autocorrelation")
	flags.Float64Var(&stageDays, "stage-days", 0, "calendar `DAYS` in a stage, for interest (default: as in --from, else a trading day's 1.45)")
	reportFlag(cmd, &html)
	models.register(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := config.LoadOrExample(a.configPath)
		if err != nil {
			return err
		}
		if err := checkOutputs(cfg, append(args, models.from...), "", html); err != nil {
			return err
		}
		choice, warnings, err := models.load(cfg, args)
		switch {
		case err != nil:
			return err
		case !choice.Range.Single():
			return input.Bad(errors.New("a simulation takes one model: ranges such as 0.01:0.02 are for `bot design`"))
		case flags.Changed("block") && (choice.History == nil || request.Block < 1):
			return input.Bad(errors.New("--block resamples prices: give 1 stage or more, and name the prices with --from"))
		case flags.Changed("stage-days") && request.Block > 0:
			return input.Bad(errors.New("resampled stages keep their own lengths: leave out --stage-days or --block"))
		case !(stageDays >= 0 && stageDays <= 3660):
			return input.Bad(fmt.Errorf("--stage-days is %v: give from 0 to 3660", stageDays))
		case flags.Changed("stage-days"):
			choice.StageDays = stageDays
		}
		a.warn(warnings...)
		request.Config, request.Progress = cfg, a.stderr
		request.Model, request.Stages = choice, models.stages
		result, err := montecarlo.Run(cmd.Context(), request)
		if err != nil {
			return err
		}
		a.warn(result.Warnings...)
		result.Warnings = append(result.Warnings, warnings...)
		return a.present(cmd.Context(), result, html)
	}
	return cmd
}
