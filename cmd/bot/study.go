package main

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/research/study"
)

type studyFlags struct {
	files       priceFlags
	window      int
	vary        []string
	out, report string
}

func (a *app) studyCommand() *cobra.Command {
	var f studyFlags
	cmd := &cobra.Command{
		Use:   "study FILE...|FOLDER",
		Short: "Compare the books on every pair of many stocks",
		Long: `Run the config's books on every pair of the stocks in the files, afresh in each window of
history, and say which did better and which was calmer, beside buy-and-hold. The config's own
symbols play no part. Give many files, a folder, or one file that holds many stocks.

With no files yet, download some: bot fetch --symbols KO,PEP,XOM,CVX --dir prices`,
		Example: `  bot study prices
  bot study wide.csv --window 126 --out pairs.csv --report study.html
  bot study prices --vary delay=0,5,21 --vary gamma=0,0.5,0.99
  bot study KO.csv PEP.csv --vary k=0.25,0.5,1`,
		Args: priceFiles(math.MaxInt, "price files, or a folder of them"),
		RunE: func(cmd *cobra.Command, paths []string) error { return a.study(cmd, paths, &f) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Var(newCountFlag(&f.window, 252), "window", "start the books afresh every `N` stages")
	flags.StringArrayVar(&f.vary, "vary", nil, "also run the first book with `KEY=V1,V2,...` of i0, k, gamma, delay, memory or horizon (once or twice)")
	flags.StringVar(&f.out, "out", "", "write a row for each pair to a CSV `FILE`")
	reportFlag(cmd, &f.report)
	f.files.register(cmd)
	return cmd
}

func (a *app) study(cmd *cobra.Command, paths []string, f *studyFlags) error {
	sweeps, err := study.ParseSweeps(f.vary)
	if err != nil {
		return err
	}
	cfg, err := config.LoadOrExample(a.configPath)
	if err != nil {
		return err
	}
	if err := checkOutputs(cfg, withFolderContents(paths), f.out, f.report); err != nil {
		return err
	}
	panel, err := f.files.loadPanel(paths, nil)
	if err != nil {
		return err
	}
	var result *study.Result
	err = withFile(f.out, func(csv io.Writer) (err error) {
		request := study.Request{Config: cfg, Panel: panel, Window: f.window, Sweeps: sweeps, Out: csv, Progress: a.stderr}
		result, err = study.Run(cmd.Context(), request)
		return err
	})
	if err != nil {
		return err
	}
	a.warn(result.Warnings...)
	return a.present(cmd.Context(), result, f.report)
}

// withFolderContents adds the files in any folders among the paths, but for earlier reports.
func withFolderContents(paths []string) []string {
	all := slices.Clone(paths)
	for _, path := range paths {
		entries, _ := os.ReadDir(path) // the reader reports what cannot be opened
		for _, entry := range entries {
			if filepath.Ext(entry.Name()) != ".html" {
				all = append(all, filepath.Join(path, entry.Name()))
			}
		}
	}
	return all
}
