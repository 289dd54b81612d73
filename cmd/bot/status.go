package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/trading/ledger"
)

func (a *app) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "status",
		Short: "Show whether the bot is alive, its positions and its books",
		Long: `Show whether the bot is alive or halted, its last and next stage, its positions against its
targets, and its books. It reads only the journal, so it needs no keys.`,
		Example: "  bot status\n  bot status --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := config.LoadOrExample(a.configPath)
			if err != nil {
				return err
			}
			view, err := ledger.ReadView(cmd.Context(), cfg, time.Now())
			if err != nil {
				return err
			}
			return a.show(view.Status)
		},
	}
}
