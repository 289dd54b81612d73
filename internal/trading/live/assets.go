package live

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// rememberedAsset is a look-up that found nothing amiss.
type rememberedAsset struct {
	broker.Asset
	read time.Time
}

// assetLife is how long a look-up is remembered, for each stock that the bot trades. So a pair is
// looked up in every tick that needs it, while 50 stocks take three of each minute's requests.
const assetLife = 20 * time.Second

// asset says what can be done with a stock today, on this account. One that the broker does not
// know, under any ticker, is inactive.
func (t *tick) asset(ctx context.Context, stock int) (broker.Asset, error) {
	if asset, found := t.assets[stock]; found {
		return asset, nil
	}
	known, found := t.knownAssets[t.symbol(stock)]
	asset := known.Asset
	if !found || !t.stillGood(known.read) {
		var err error
		if asset, err = t.lookUpAsset(ctx, stock); err != nil {
			return asset, err
		}
		t.remember(t.symbol(stock), asset)
	}
	if t.accountErr == nil {
		asset.Borrowable = asset.Borrowable && t.account.CanShort
		asset.Fractional = asset.Fractional && t.account.Fractional
	}
	t.assets[stock] = asset
	return asset, nil
}

func (t *tick) stillGood(read time.Time) bool {
	life := assetLife * time.Duration(len(t.Config.Stocks))
	age := t.clock.Now.Sub(read)
	return life > time.Minute && age >= 0 && age < life
}

func (t *tick) remember(symbol string, asset broker.Asset) {
	delete(t.knownAssets, symbol)
	if asset.Tradable && asset.Borrowable {
		t.knownAssets[symbol] = rememberedAsset{asset, t.clock.Now}
	}
}

// lookUpAsset asks by ticker, and follows the stock to a new ticker if the old one no longer leads to it.
func (t *tick) lookUpAsset(ctx context.Context, stock int) (broker.Asset, error) {
	state := t.State.Stocks[stock]
	asset, err := t.Broker.Asset(ctx, state.Symbol)
	if errors.Is(err, broker.ErrNotFound) {
		asset, err = broker.Asset{Inactive: true}, nil
	}
	sameStock := state.AssetID == "" || asset.ID == "" || asset.ID == state.AssetID
	if err != nil || !asset.Inactive && sameStock {
		return asset, err
	}
	lead := state.AssetID
	if lead == "" {
		lead = t.recordedRename(ctx, state.Symbol)
	}
	if lead == "" {
		return asset, nil
	}
	found, err := t.Broker.Asset(ctx, lead)
	if err != nil || found.Inactive || found.Symbol == state.Symbol {
		return asset, nil //nolint:nilerr // the first answer stands
	}
	return found, t.rename(stock, found.Symbol)
}

// recordedRename returns the ticker that the broker's records give in place of symbol, or "".
func (t *tick) recordedRename(ctx context.Context, symbol string) string {
	since := t.clock.Now
	if t.Last != nil {
		since = t.Last.Time
	}
	actions, _ := t.actions(ctx, []string{symbol}, since) // without them the stock counts as inactive
	for _, action := range actions {
		if action.Symbol == symbol && action.Kind != broker.ActionRemoval && action.NewSymbol != "" {
			return action.NewSymbol
		}
	}
	return ""
}

// rename carries a stock on under a new ticker, unless that cannot be one of its own.
func (t *tick) rename(stock int, ticker string) error {
	if checked, err := config.Symbol(ticker); err != nil || checked != ticker || slices.Contains(t.symbols(), ticker) {
		return nil //nolint:nilerr // the stock stays in doubt under its old ticker
	}
	state, old := t.State.Clone(), t.symbol(stock)
	state.Stocks[stock].Symbol = ticker
	if err := t.commit(journal.Change{State: &state}); err != nil {
		return err
	}
	t.notices = append(t.notices, fmt.Sprintf("%s was renamed to %s, and the bot carries on under the new ticker with the same journal. The config may name either", old, ticker))
	return nil
}
