package main

import (
	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/input/prices"
)

func (a *app) inspectCommand() *cobra.Command {
	var files priceFlags
	cmd := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Show how a price file is understood",
		Long: `Show how a price file is understood: its encoding, separator and columns, and each symbol's
rows and first and last price. The file is text, a workbook, Parquet, or one of these in gzip or
zip. A flag overrides what was found, here and in every command that reads prices.`,
		Example: `  bot inspect KO.csv
  bot inspect many.csv --symbols KO,PEP
  bot inspect kurse.csv --date-format dmy --price-column Kurs`,
		Args: priceFiles(1, "one price file"),
		RunE: func(_ *cobra.Command, args []string) error {
			file, err := loadWith(&files, args, nil, func(paths []string, options prices.Options) (*prices.File, error) {
				return prices.ReadFile(paths[0], options)
			})
			if err != nil {
				return err
			}
			inspection := file.Inspect()
			a.warn(inspection.Warnings...)
			return a.show(inspection)
		},
	}
	files.registerFormat(cmd)
	cmd.Flags().StringSliceVar(&files.options.Symbols, "symbols", nil, "show only these symbols, `A,B`")
	return cmd
}
