package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/research/model"
)

// modelFlags are the one way to give a model of returns, and its horizon.
type modelFlags struct {
	mu, variance, correlation string
	from                      []string
	prices                    priceFlags
	stages                    int
	command                   *cobra.Command
}

func (m *modelFlags) register(cmd *cobra.Command) {
	m.command = cmd
	_, year := books.Ordinary()
	flags := cmd.Flags()
	flags.SortFlags = false // keeps the flags for odd price files last
	flags.Var(newCountFlag(&m.stages, year), "stages", "the horizon, in `N` stages")
	flags.StringVar(&m.mu, "mu", "", "each stock's mean return in one stage, `A,B`, such as 0.0004,0.0003")
	flags.StringVar(&m.variance, "variance", "", "the variance of each stock's return in one stage, `A,B`")
	flags.StringVar(&m.correlation, "correlation", "0", "the correlation `R` of the two returns")
	flags.StringArrayVar(&m.from, "from", nil, "estimate the model from prices: a `FILE` of both stocks, or two files")
	m.prices.register(cmd)
	// A flag takes one word, so the second file of `--from a.csv b.csv` arrives as an argument.
	cmd.Args = func(_ *cobra.Command, args []string) error {
		if len(args) > 0 && len(m.from) == 0 {
			return fmt.Errorf("unexpected %q: price files go after --from, and a pair of numbers has a comma and no space", args[0])
		}
		return nil
	}
}

// load returns the model and the warnings about its prices.
func (m *modelFlags) load(cfg *config.Config, args []string) (_ model.Choice, warnings []string, err error) {
	changed := m.command.Flags().Changed
	typed := changed("mu") || changed("variance") || changed("correlation")
	switch {
	case len(m.from) > 0 && typed:
		err = errors.New("--from estimates the model, so it does not go with --mu, --variance or --correlation: give one or the other")
	case len(m.from) > 0:
		m.prices.prefer(cfg)
		pair, err := m.prices.load(append(m.from, args...))
		if err != nil {
			return model.Choice{}, nil, err
		}
		choice, err := model.FromPrices(pair)
		return choice, pair.Warnings, err
	case m.prices.given() != "":
		err = fmt.Errorf("%s is about price files: name them with --from", m.prices.given())
	case !typed:
		return model.Default(), nil, nil
	case !changed("mu") || !changed("variance"):
		err = errors.New("a model needs both --mu and --variance, such as --mu 0.0004,0.0003 --variance 0.0001,0.0002")
	default:
		choice, err := model.FromFlags(m.mu, m.variance, m.correlation)
		const monthlyDrift = 0.02
		if !changed("stages") && max(math.Abs(choice.Mu[0]), math.Abs(choice.Mu[1])) >= monthlyDrift {
			warnings = []string{fmt.Sprintf("--mu and --variance are for one stage, and there are %d: divide yearly figures by that, or give --stages", m.stages)}
		}
		return choice, warnings, input.Bad(err)
	}
	return model.Choice{}, nil, input.Bad(err)
}
