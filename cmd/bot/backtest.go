package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/config"
	"github.com/ccsls/ccsls/internal/history"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/report"
)

type backtestFlags struct {
	files   priceFlags
	options history.Options
	out     string
}

func (a *app) backtestCommand() *cobra.Command {
	var f backtestFlags
	cmd := &cobra.Command{
		Use:   "backtest FILE [FILE]",
		Short: "Replay price history through the books",
		Long: `Replay price history through the config's books, beside buy-and-hold, and see whether the
history bears out the theorem. Give a file for each stock, or one that holds both.

Most vendors' files need no flags: "bot inspect FILE" shows how one is read. A flag that describes
a file's layout applies to both files, or can be given twice, once for each.`,
		Example: `  bot backtest KO.csv PEP.csv
  bot backtest many.csv --symbols KO,PEP --from-date 2015-01-01 --out stages.csv
  bot backtest KO.csv PEP.csv --rolling 252
  bot backtest NVDA-1min.csv AMD-1min.csv --every 15m`,
		Args: priceFiles(2, "two price files, or one that holds both stocks"),
		RunE: func(cmd *cobra.Command, paths []string) error { return a.backtest(cmd, paths, f) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.out, "out", "", "write every stage to a CSV `FILE`")
	flags.IntVar(&f.options.Rolling, "rolling", 0, "also trade every window of `N` stages, and show the spread of results")
	flags.IntVar(&f.options.Shuffles, "shuffles", 0, "also replay the returns in `N` random orders (default 200, or 0 above 50,000 stages)")
	flags.Uint64Var(&f.options.Seed, "seed", 1, "`SEED` of the shuffles")
	f.files.register(cmd)
	return cmd
}

func (f *backtestFlags) check(given func(flag string) bool) error {
	switch o := f.options; {
	case o.Shuffles < 0:
		return fmt.Errorf("--shuffles is %d: give 0 or more", o.Shuffles)
	case given("seed") && given("shuffles") && o.Shuffles == 0:
		return errors.New("--seed only seeds the shuffles, and there are none: leave it out")
	case given("rolling") && o.Rolling < 2:
		return fmt.Errorf("--rolling is %d, but a book first invests in its second stage: give 2 or more", o.Rolling)
	}
	if !given("shuffles") {
		f.options.Shuffles = history.AutoShuffles
	}
	return nil
}

func (a *app) backtest(cmd *cobra.Command, paths []string, f backtestFlags) error {
	if err := f.check(cmd.Flags().Changed); err != nil {
		return input.Bad(err)
	}
	cfg, err := config.LoadOrExample(a.configPath)
	if err != nil {
		return err
	}
	if err := refuseOverwrite("--out", f.out, append(paths, cfg.Path, cfg.State)...); err != nil {
		return err
	}
	f.files.prefer(cfg)
	pair, err := f.files.load(paths)
	if err != nil {
		return err
	}
	a.warn(pair.Warnings...)

	f.options.Progress = a.stderr
	var result *history.Result
	if f.out == "" {
		result, err = history.Run(cmd.Context(), cfg, pair, f.options)
	} else {
		err = report.WriteFile(f.out, func(w io.Writer) (err error) {
			f.options.Observe = history.StageWriter(w, pair)
			result, err = history.Run(cmd.Context(), cfg, pair, f.options)
			return err
		})
	}
	if err != nil {
		return err
	}
	return a.show(result)
}

// refuseOverwrite keeps an output flag from replacing one of the user's own files.
func refuseOverwrite(flag, out string, inputs ...string) error {
	target, _ := os.Stat(out) // nil for a new file
	for _, path := range inputs {
		if info, err := os.Stat(path); err == nil && target != nil && os.SameFile(target, info) {
			return input.Bad(fmt.Errorf("%s would overwrite %s: choose another name", flag, path))
		}
	}
	return nil
}
