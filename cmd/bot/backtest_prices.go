package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/input/prices"
)

// pairedPanel is many stocks' prices, and the pairs of them to trade.
type pairedPanel struct {
	*prices.Panel
	pairs [][2]int
}

// loadForBacktest returns either one pair or many. The first of these that applies chooses them:
// --symbols, a config of many pairs, more than two files, a config of one pair, all that the files hold.
func (p *priceFlags) loadForBacktest(paths []string, cfg *config.Config) (*prices.Pair, *pairedPanel, error) {
	named := len(p.symbols())
	switch {
	case named == 0 && len(cfg.Pairs) > 1:
		return p.loadConfigPairs(paths, cfg)
	case named > 2, named == 0 && len(paths) > 2:
		if err := checkPairCount(named); err != nil {
			return nil, nil, err
		}
		return p.loadEveryPair(paths)
	}
	p.prefer(cfg)
	pair, err := p.load(paths)
	if errors.Is(err, prices.ErrManyStocks) && canReadAgain(paths) {
		return p.loadEveryPair(paths)
	}
	return pair, nil, err
}

// loadConfigPairs reads the config's stocks. Files that hold just two stocks are taken as one pair.
func (p *priceFlags) loadConfigPairs(paths []string, cfg *config.Config) (*prices.Pair, *pairedPanel, error) {
	panel, err := p.loadPanel(paths, cfg.Stocks)
	if err == nil {
		return nil, &pairedPanel{panel, cfg.Pairs}, nil
	}
	var pair *prices.Pair
	if canReadAgain(paths) {
		pair = p.loadAsInConfig(paths, cfg)
	}
	if pair == nil {
		return nil, nil, fmt.Errorf("reading the stocks of %s (--symbols chooses others): %w", cfg.Origin(), err)
	}
	pair.Warnings = append(pair.Warnings, fmt.Sprintf("%s has %d pairs, but the files hold only %s and %s: that one pair gets each book's whole capital",
		cfg.Origin(), len(cfg.Pairs), pair.Symbols[0], pair.Symbols[1]))
	return pair, nil, nil
}

// loadAsInConfig returns the files' one pair, or nil. If the config has that pair, the stocks take
// its order, so that each gets its own i0 and k.
func (p *priceFlags) loadAsInConfig(paths []string, cfg *config.Config) *prices.Pair {
	pair, err := p.load(paths)
	if err != nil {
		return nil
	}
	reversed := [2]string{strings.ToUpper(pair.Symbols[1]), strings.ToUpper(pair.Symbols[0])}
	if slices.Contains(cfg.PairSymbols(), reversed) {
		p.options.Preferred = reversed
		pair, _ = p.load(paths) // nil on an error, as above
	}
	return pair
}

func (p *priceFlags) loadEveryPair(paths []string) (*prices.Pair, *pairedPanel, error) {
	panel, err := p.loadPanel(paths, nil)
	if err == nil {
		err = checkPairCount(len(panel.Symbols))
	}
	if err != nil {
		return nil, nil, err
	}
	var paired config.Config
	paired.SetPairs(config.EveryPair(panel.Symbols))
	return nil, &pairedPanel{panel, paired.Pairs}, nil
}

func checkPairCount(stocks int) error {
	if pairs := stocks * (stocks - 1) / 2; pairs > config.MaxPairs {
		return input.Bad(fmt.Errorf("%d stocks make %d pairs, but the limit of a backtest is %d: choose at most 20 with --symbols, list `pairs` in the config, or take them all with `bot study`",
			stocks, pairs, config.MaxPairs))
	}
	return nil
}

// canReadAgain is false if a path is a pipe.
func canReadAgain(paths []string) bool {
	return !slices.ContainsFunc(paths, func(path string) bool {
		info, err := os.Stat(path)
		return err != nil || !info.Mode().IsRegular() && !info.IsDir()
	})
}

// filesOf returns the files that the prices came from, which a folder's name does not tell.
func filesOf(pair *prices.Pair, panel *pairedPanel) []string {
	if pair != nil {
		return []string{pair.Sources[0].File, pair.Sources[1].File}
	}
	var files []string
	for _, source := range panel.Sources {
		files = append(files, source.File)
	}
	return files
}
