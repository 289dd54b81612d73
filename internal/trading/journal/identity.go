package journal

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/risk"
)

// Identity is what a journal belongs to: an account, its pairs, and all that decides the books.
type Identity struct {
	Account string `json:"account"`
	// Tag keeps this journal's client ids apart from those of earlier ones on the same account.
	Tag         string        `json:"tag"`
	Stocks      []string      `json:"symbols"` // the tickers that the journal began with
	Pairs       [][2]int      `json:"pairs"`
	MaxLeverage float64       `json:"max_leverage"`
	TradeBps    float64       `json:"trade_bps"`
	BorrowRate  float64       `json:"borrow_rate"`
	MarginRate  float64       `json:"margin_rate"`
	Books       []config.Book `json:"books"`
}

// NewIdentity returns the identity of a config on an account.
func NewIdentity(c *config.Config, account, tag string) Identity {
	return Identity{
		Account: account, Tag: tag, Stocks: slices.Clone(c.Stocks), Pairs: slices.Clone(c.Pairs), Books: slices.Clone(c.Books),
		MaxLeverage: c.Risk.MaxLeverage, TradeBps: c.Rates.TradeBps, BorrowRate: c.Rates.Borrow, MarginRate: c.Rates.Margin,
	}
}

// Config returns a copy of c with the journal's own stocks, pairs, books, cap and costs.
func (id Identity) Config(c config.Config) *config.Config {
	c.Stocks, c.Pairs, c.Books = slices.Clone(id.Stocks), slices.Clone(id.Pairs), slices.Clone(id.Books)
	c.Risk.MaxLeverage = id.MaxLeverage
	c.Rates = risk.Rates{TradeBps: id.TradeBps, Borrow: id.BorrowRate, Margin: id.MarginRate}
	return &c
}

func (id Identity) check() error {
	if len(id.Books) == 0 || len(id.Pairs) == 0 {
		return errors.New("it names no books or no pairs")
	}
	for _, pair := range id.Pairs {
		if min(pair[0], pair[1]) < 0 || max(pair[0], pair[1]) >= len(id.Stocks) {
			return errors.New("it has a pair of stocks that it does not name")
		}
	}
	return nil
}

const startAfresh = "To start afresh, set `state` in the config to a new file name; the old journal stays as it is"

// CheckConfig refuses a config whose pairs or books are not the journal's, and names what differs.
// A stock that was renamed may go by its first ticker or its present one.
func (j *Journal) CheckConfig(c *config.Config) error {
	snapshot, err := j.Snapshot()
	if err != nil {
		return err
	}
	now := NewIdentity(c, "", "")
	now.Stocks = j.Identity.FirstTickers(c.Stocks, snapshot.State)
	differences := j.Identity.differences(now)
	if len(differences) == 0 {
		return nil
	}
	return input.Bad(fmt.Errorf("the journal %s was started with another config: %s. Change the config back to carry on. %s. `bot flatten` before that closes its positions",
		j.path, strings.Join(differences, "; "), startAfresh))
}

// FirstTickers returns a config's stocks with each rename that the state knows of undone.
func (id Identity) FirstTickers(stocks []string, state State) []string {
	stocks = slices.Clone(stocks)
	for i, present := range state.Symbols() {
		if i < len(stocks) && stocks[i] == present {
			stocks[i] = id.Stocks[i]
		}
	}
	return stocks
}

// CheckAccount refuses an account that is not the journal's.
func (j *Journal) CheckAccount(account string) error {
	if account == j.Identity.Account {
		return nil
	}
	return input.Bad(fmt.Errorf("the journal %s belongs to account %s, but the keys are for account %s. Use the old keys to carry on. %s",
		j.path, j.Identity.Account, account, startAfresh))
}

func (id Identity) differences(now Identity) (found []string) {
	differs := func(key string, was, now any) bool {
		before, after := fmt.Sprint(was), fmt.Sprint(now)
		if before != after {
			found = append(found, fmt.Sprintf("%s was %s and is now %s", key, before, after))
		}
		return before != after
	}
	if !differs("symbols", id.Stocks, now.Stocks) {
		differs("pairs", id.pairNames(), now.pairNames())
	}
	differs("risk.max_leverage", id.MaxLeverage, now.MaxLeverage)
	differs("costs.trade_bps", id.TradeBps, now.TradeBps)
	differs("costs.borrow_rate", id.BorrowRate, now.BorrowRate)
	differs("costs.margin_rate", id.MarginRate, now.MarginRate)
	if differs("books", id.bookNames(), now.bookNames()) {
		return found
	}
	for i, book := range now.Books {
		found = append(found, book.Changes(id.Books[i])...)
	}
	return found
}

func (id Identity) pairNames() (names []string) {
	for _, pair := range id.Pairs {
		names = append(names, id.Stocks[pair[0]]+"/"+id.Stocks[pair[1]])
	}
	return names
}

func (id Identity) bookNames() (names []string) {
	for _, book := range id.Books {
		names = append(names, strconv.Quote(book.Name))
	}
	return names
}
