package main

import (
	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/trading/live"
)

func (a *app) resumeCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "resume",
		Short: "End a halt",
		Long: `End a halt. The bot takes the broker's present positions as its own, trades them to its
targets at its next tick, and does not halt again for the same event.`,
		Example: "  bot resume",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.operate(true, func(bot *live.Bot) (live.Action, error) { return bot.Resume(cmd.Context()) })
		},
	}
}
