package main

import "github.com/spf13/cobra"

func (a *app) historyCommands() []*cobra.Command {
	return []*cobra.Command{a.inspectCommand(), a.backtestCommand()}
}
