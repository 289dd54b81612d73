package main

import (
	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/reproduce"
)

func (a *app) reproduceCommand() *cobra.Command {
	var (
		paths int
		seed  uint64
	)
	cmd := &cobra.Command{
		Use:   "reproduce",
		Short: "Recompute the paper's example and compare",
		Long: `Recompute every number of the paper's example, the optimal designs included, and show each
beside the published one. It reads no config, and exits with 0 whether or not they agree.`,
		Example: "  bot reproduce",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			result, err := reproduce.Run(cmd.Context(), paths, seed, a.stderr)
			if err != nil {
				return err
			}
			return a.show(result)
		},
	}
	cmd.Flags().Var(newCountFlag(&paths, reproduce.DefaultPaths), "paths", "simulate `N` paths")
	cmd.Flags().Uint64Var(&seed, "seed", 1, "the `NUMBER` that decides the paths and the random designs")
	return cmd
}
