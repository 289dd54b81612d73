package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/trading/live"
)

func (a *app) flattenCommand() *cobra.Command {
	var yes bool
	cmd := &cobra.Command{
		Use:   "flatten",
		Short: "Close the bot's positions and halt",
		Long: `Cancel the bot's orders, close the positions in its stocks, and halt. Nothing else in the account
is touched. It closes what it can and names the rest, and works even if the config is broken.
While the market is closed it only halts, and a running bot closes the positions at the next open.`,
		Example: "  bot flatten\n  bot flatten --yes --state /var/lib/ccsls/bot.db",
	}
	cmd.Flags().BoolVar(&yes, "yes", false, "do not ask first")
	return a.operation(cmd, func(bot *live.Bot) (live.Action, error) {
		question := fmt.Sprintf("Close all positions in %s, and halt the bot?", books.List(bot.Symbols))
		if !yes && !a.confirm(cmd.Context(), question) {
			return live.Action{}, errors.New("nothing was done: answer yes, or add --yes")
		}
		return bot.Flatten(cmd.Context())
	})
}

func (a *app) confirm(ctx context.Context, question string) bool {
	fmt.Fprint(a.stderr, question, " [y/N] ")
	answers := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(a.stdin).ReadString('\n') // no answer is a no
		answers <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case answer := <-answers:
		return answer == "y" || answer == "yes"
	case <-ctx.Done():
		return false
	}
}
