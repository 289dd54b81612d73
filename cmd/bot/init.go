package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/input/config"
)

func (a *app) initCommand() *cobra.Command {
	var symbols []string
	cmd := &cobra.Command{
		Use:     "init",
		Short:   "Write a commented config, and a .env for the keys",
		Long:    "Write a commented config, and beside it a .env for the keys. Neither replaces a file.",
		Example: "  bot init\n  bot init --symbols XOM,CVX --config oil.yaml\n  bot init --symbols KO,PEP,MDLZ",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			written, err := config.Init(cmp.Or(a.configPath, config.DefaultPath), symbols)
			if err != nil {
				return err
			}
			return a.show(written)
		},
	}
	cmd.Flags().StringSliceVar(&symbols, "symbols", []string{"KO", "PEP"}, "the stocks, `A,B`; with more than two, the books run on every pair")
	return cmd
}
