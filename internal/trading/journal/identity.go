package journal

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

// Identity is what a journal belongs to: an account, a pair, and all that decides the books.
type Identity struct {
	Account string `json:"account"`
	// Tag keeps this journal's client ids apart from those of earlier ones on the same account.
	Tag         string         `json:"tag"`
	Symbols     [2]string      `json:"symbols"`
	MaxLeverage float64        `json:"max_leverage"`
	TradeBps    float64        `json:"trade_bps"`
	BorrowRate  float64        `json:"borrow_rate"`
	MarginRate  float64        `json:"margin_rate"`
	Books       []bookIdentity `json:"books"`
}

type bookIdentity struct {
	Name    string     `json:"name"`
	Capital float64    `json:"capital"`
	I0      [2]float64 `json:"i0"`
	K       [2]float64 `json:"k"`
	Gamma   float64    `json:"gamma"`
	Horizon int        `json:"horizon"`
	Trade   bool       `json:"trade"`
}

// NewIdentity returns the identity of a config on an account.
func NewIdentity(c *config.Config, account, tag string) Identity {
	id := Identity{account, tag, c.Symbols, c.Risk.MaxLeverage, c.Rates.TradeBps, c.Rates.Borrow, c.Rates.Margin, nil}
	for _, b := range c.Books {
		id.Books = append(id.Books, bookIdentity{b.Name, b.Capital, b.I0, b.K, b.Gamma, b.Horizon, b.Trade})
	}
	return id
}

// Config returns a copy of c with the journal's own pair, books, cap and costs.
func (id Identity) Config(c config.Config) *config.Config {
	c.Symbols, c.Risk.MaxLeverage, c.Books = id.Symbols, id.MaxLeverage, nil
	c.Rates = risk.Rates{TradeBps: id.TradeBps, Borrow: id.BorrowRate, Margin: id.MarginRate}
	for _, b := range id.Books {
		design := strategy.Design{I0: b.I0, K: b.K, Gamma: b.Gamma}
		c.Books = append(c.Books, config.Book{Name: b.Name, Capital: b.Capital, Horizon: b.Horizon, Trade: b.Trade}.WithDesign(design))
	}
	return &c
}

const startAfresh = "To start afresh, set `state` in the config to a new file name; the old journal stays as it is"

// CheckConfig refuses a config whose pair or books are not the journal's, and names what differs.
func (j *Journal) CheckConfig(c *config.Config) error {
	was, now := j.Identity, NewIdentity(c, "", "")
	var differences []string
	note(&differences, "symbols", was.Symbols, now.Symbols)
	note(&differences, "risk.max_leverage", was.MaxLeverage, now.MaxLeverage)
	note(&differences, "costs.trade_bps", was.TradeBps, now.TradeBps)
	note(&differences, "costs.borrow_rate", was.BorrowRate, now.BorrowRate)
	note(&differences, "costs.margin_rate", was.MarginRate, now.MarginRate)
	if slices.Equal(was.names(), now.names()) {
		for i, a := range was.Books {
			b, of := now.Books[i], fmt.Sprintf(" of book %q", a.Name)
			note(&differences, "capital"+of, a.Capital, b.Capital)
			note(&differences, "i0"+of, a.I0, b.I0)
			note(&differences, "k"+of, a.K, b.K)
			note(&differences, "gamma"+of, a.Gamma, b.Gamma)
			note(&differences, "horizon"+of, a.Horizon, b.Horizon)
			note(&differences, "trade"+of, a.Trade, b.Trade)
		}
	} else {
		note(&differences, "books", fmt.Sprintf("%q", was.names()), fmt.Sprintf("%q", now.names()))
	}
	if len(differences) == 0 {
		return nil
	}
	return input.Bad(fmt.Errorf("the journal %s was started with another config: %s. Change the config back to carry on. %s. `bot flatten` before that closes its positions",
		j.path, strings.Join(differences, "; "), startAfresh))
}

// CheckAccount refuses an account that is not the journal's.
func (j *Journal) CheckAccount(account string) error {
	if account == j.Identity.Account {
		return nil
	}
	return input.Bad(fmt.Errorf("the journal %s belongs to account %s, but the keys are for account %s. Use the old keys to carry on. %s",
		j.path, j.Identity.Account, account, startAfresh))
}

func (id Identity) names() []string {
	names := make([]string, len(id.Books))
	for i, book := range id.Books {
		names[i] = book.Name
	}
	return names
}

func note[T comparable](differences *[]string, key string, was, now T) {
	if was != now {
		*differences = append(*differences, fmt.Sprintf("%s was %v and is now %v", key, was, now))
	}
}
