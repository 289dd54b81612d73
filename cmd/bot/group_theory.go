package main

import "github.com/spf13/cobra"

func (a *app) theoryCommands() []*cobra.Command {
	return []*cobra.Command{a.simulateCommand(), a.designCommand(), a.reproduceCommand()}
}
