package main

import "github.com/spf13/cobra"

func (a *app) tradeCommands() []*cobra.Command {
	return []*cobra.Command{}
}
