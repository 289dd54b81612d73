package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/broker/alpaca"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/trading/live"
)

// operation makes cmd run halt, resume or flatten on a journal, and show what was done.
func (a *app) operation(cmd *cobra.Command, act func(*live.Bot) (live.Action, error)) *cobra.Command {
	var state string
	cmd.Flags().StringVar(&state, "state", "", "act on this journal `FILE` in place of the config's")
	cmd.Args = cobra.NoArgs
	cmd.RunE = func(*cobra.Command, []string) error {
		cfg, err := a.salvageConfig(state)
		if err != nil {
			return err
		}
		bot, err := live.Attach(live.Setup{Config: cfg, Timer: broker.SystemTimer{}, Log: a.logger(time.Now)})
		if err != nil {
			return err
		}
		defer bot.Close()
		bot.Reconnect = func() (broker.Broker, error) { return connect(withURLs(bot.Config)) }
		action, err := act(bot)
		if err != nil && len(action.Orders) == 0 {
			return err
		}
		return cmp.Or(err, a.show(action)) // a flatten that could not finish still shows what it closed
	}
	return cmd
}

// salvageConfig reads as much of the config as getting out needs. With a journal named, that is nothing.
func (a *app) salvageConfig(state string) (*config.Config, error) {
	path := a.configPath
	if state != "" && path == "" && !exists(config.DefaultPath) && !exists(".env") {
		path = filepath.Join(filepath.Dir(state), config.DefaultPath) // so that the keys beside the journal are found
	}
	cfg, err := config.Salvage(path)
	switch {
	case state == "" && err != nil:
		return nil, fmt.Errorf("%w. Or name the journal with --state", err)
	case state == "":
		return cfg, nil
	case err != nil:
		cfg = &config.Config{Path: cmp.Or(path, config.DefaultPath), Broker: config.Broker{Feed: "iex"}}
	}
	cfg.State = state
	return cfg, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// withURLs fills in the addresses that neither the config nor the journal gave. An account on
// loopback has its data there too.
func withURLs(cfg *config.Config) *config.Config {
	urls := &cfg.Broker
	urls.BaseURL = cmp.Or(urls.BaseURL, alpaca.PaperURL)
	if urls.BaseURL != alpaca.PaperURL {
		urls.DataURL = cmp.Or(urls.DataURL, urls.BaseURL)
	}
	urls.DataURL = cmp.Or(urls.DataURL, alpaca.DataURL)
	return cfg
}
