package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/trading/ledger"
)

func (a *app) statusCommand() *cobra.Command {
	var state string
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show whether the bot is alive, its positions and its books",
		Long: `Show whether the bot is alive or halted, what it doubts, its last and next stage, its positions
against its targets, and its books. It reads only the journal, so it needs no keys.`,
		Example: "  bot status\n  bot status --state other.db --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := a.journalConfig(state)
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
	readStateFlag(cmd, &state)
	return cmd
}

func readStateFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "state", "", "read this journal `FILE` in place of the config's")
}

// journalConfig returns the config of a command that only reads a journal. state is the value of --state.
func (a *app) journalConfig(state string) (*config.Config, error) {
	cfg, err := config.LoadOrExample(a.configPath)
	if err == nil && state != "" {
		cfg.State = state
	}
	return cfg, err
}
