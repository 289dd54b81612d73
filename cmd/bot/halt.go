package main

import (
	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/trading/live"
)

func (a *app) haltCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "halt",
		Short:   "Stop stages and orders, and leave positions open",
		Long:    "Stop stages and orders until `bot resume`, and leave positions open. It works while the bot\nruns, outlives a restart, and needs no keys.",
		Example: "  bot halt",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return a.operate(false, (*live.Bot).HaltNow) },
	}
}
