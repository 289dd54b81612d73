package main

import (
	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/trading/live"
)

func (a *app) haltCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "halt",
		Short: "Stop stages and orders, and leave positions open",
		Long: "Stop stages and orders until `bot resume`, and leave positions open. It works while the bot\n" +
			"runs and outlives a restart. It needs only the journal: no keys, and not even a valid config.",
		Example: "  bot halt\n  bot halt --state /var/lib/ccsls/bot.db",
	}
	return a.operation(cmd, (*live.Bot).HaltNow)
}
