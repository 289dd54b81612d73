package main

import (
	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/trading/live"
)

func (a *app) resumeCommand() *cobra.Command {
	var retire []string
	cmd := &cobra.Command{
		Use:   "resume",
		Short: "End a halt, or accept what is in doubt",
		Long: `End a halt, or a wait that "bot status" shows. The bot accepts what was in doubt, takes the
broker's present positions as its own, trades them to its targets at its next tick, and does not
halt again for the same event.`,
		Example: "  bot resume\n  bot resume --retire PEP",
	}
	cmd.Flags().StringSliceVar(&retire, "retire", nil, "keep the pairs of these stocks, `A,B`, at their last value for good, and trade on without them")
	return a.operation(cmd, func(bot *live.Bot) (_ live.Action, err error) {
		if bot.Broker, err = bot.Reconnect(); err != nil {
			return live.Action{}, err
		}
		return bot.Resume(cmd.Context(), retire...)
	})
}
