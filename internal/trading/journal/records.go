package journal

import (
	"database/sql/driver"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

// Stage is one reading of prices, and the targets that followed. Stage 0 has no return.
type Stage struct {
	Number     int
	Slot, Time time.Time
	Days       float64 // since the stage before
	Account    risk.Account
	Mark       float64 // the positions at the broker's prices, less the same at the stage's
	GuardScale float64
	Stocks     [2]Stock
	Books      []Book
}

// Stock is one stock's part of a stage.
type Stock struct {
	Bar                    time.Time
	Price, Return          float64
	Split                  float64 // new shares for each old one since the stage before, or 0
	Borrowable, Fractional bool
	Held                   decimal.Decimal // before the stage's orders
	Dollars                float64         // the traded books' net target, before the guard
	Shares                 decimal.Decimal // the account's target
}

// Book is one book after a stage, with its target for the next.
type Book struct {
	State    risk.State
	Target   [2]float64
	Leverage float64
}

// Step returns what the stage means to a book.
func (s *Stage) Step() backtest.Stage {
	return backtest.Stage{Returns: strategy.Returns{s.Stocks[0].Return, s.Stocks[1].Return}, Days: s.Days}
}

// The statuses that the bot gives an order. All others are the broker's.
const (
	Sending = "sending" // committed, and not yet seen at the broker
	Refused = "refused"
	Unsent  = "unsent" // it never arrived, and is no longer wanted
)

// Order is one of the bot's orders, as last seen.
type Order struct {
	ClientID, BrokerID string
	Stage              int // -1 before the first
	Halt               int // the halt whose positions it closes, or 0
	Stock              int
	Qty                decimal.Decimal
	Reduces            bool
	Sent               time.Time
	Status, Reason     string
	Final              bool
	Filled, Price      decimal.Decimal
}

// Fill is the part of an order that was newly seen to have filled, while Stage was the latest.
type Fill struct {
	ClientID  string
	Stage     int
	Time      time.Time
	Stock     int
	Qty, Cost decimal.Decimal // shares bought and dollars paid; below zero for a sale
}

// Halt stops stages and orders until it is resumed. A newer halt takes an older one's place.
type Halt struct {
	ID           int
	Time         time.Time
	Kind, Reason string
	Closes       bool // the bot closes its positions under it
}

// State is what one tick hands to the next.
type State struct {
	Held        [2]decimal.Decimal `json:"held"`        // the baseline plus the bot's own fills
	Unconfirmed [2]time.Time       `json:"unconfirmed"` // when a fill came that positions do not show yet
	Unexplained time.Time          `json:"unexplained"` // since when positions have differed from Held
	BooksPeak   float64            `json:"books_peak"`
	EquityPeak  float64            `json:"equity_peak"`
	// Since the latest stage: the splits found, and the returns that halted the bot.
	Split      [2]float64 `json:"split"`
	HaltedMove [2]float64 `json:"halted_move"`
}

// Pulse is how the bot was doing at its latest tick. No order depends on it.
type Pulse struct {
	Tick      time.Time          `json:"tick"` // by the machine's clock
	Skew      time.Duration      `json:"skew"` // the broker's clock less the machine's
	Due       time.Time          `json:"due"`  // of the oldest slot that has no stage
	Next      time.Time          `json:"next"` // when a stage can next be taken
	Positions [2]decimal.Decimal `json:"positions"`
	Notes     []string           `json:"notes"`    // why a position is off its target
	Unfilled  [2]time.Time       `json:"unfilled"` // since when each stock has needed a trade and got no fill

	Trouble      string    `json:"trouble"`
	TroubleSince time.Time `json:"trouble_since"`
	// InSession marks trouble that only an open market can show to be over.
	InSession        bool `json:"in_session"`
	TroubleAnnounced bool `json:"trouble_announced"`
	HaltAnnounced    int  `json:"halt_announced"`
}

// row lists pointers to a record's fields in the order of its table, to write and to read it.
type row = []any

func (s *Stage) row() row {
	r := row{&s.Number, instant{&s.Slot}, instant{&s.Time}, &s.Days,
		&s.Account.Equity, &s.Account.BuyingPower, &s.Account.Exposure, &s.Mark, &s.GuardScale}
	for i := range s.Stocks {
		k := &s.Stocks[i]
		r = append(r, instant{&k.Bar}, &k.Price, &k.Return, &k.Split, &k.Borrowable, &k.Fractional, &k.Held, &k.Dollars, &k.Shares)
	}
	return r
}

type bookRecord struct {
	stage, index int
	Book
}

func (b *bookRecord) row() row {
	s := &b.State
	return row{&b.stage, &b.index, &s.Value, &s.Base, &s.Age, &s.Gains[0], &s.Gains[1], &s.Gains[2], &s.Gains[3], &s.Held[0], &s.Held[1],
		&s.Traded, &s.Costs.Trade, &s.Costs.Borrow, &s.Costs.Margin, &b.Target[0], &b.Target[1], &b.Leverage}
}

const orderColumns = "client_id, broker_id, stage, halt, stock, qty, reduces, sent, status, reason, final, filled, price"

func (o *Order) row() row {
	return row{&o.ClientID, &o.BrokerID, &o.Stage, &o.Halt, stockIndex{&o.Stock}, &o.Qty, &o.Reduces, instant{&o.Sent},
		&o.Status, &o.Reason, &o.Final, &o.Filled, &o.Price}
}

const fillColumns = "client_id, stage, time, stock, qty, cost"

func (f *Fill) row() row {
	return row{&f.ClientID, &f.Stage, instant{&f.Time}, stockIndex{&f.Stock}, &f.Qty, &f.Cost}
}

func (h *Halt) row() row { return row{&h.ID, instant{&h.Time}, &h.Kind, &h.Reason, &h.Closes} }

// instant stores a time as Unix milliseconds, and reads it back in New York.
type instant struct{ time *time.Time }

func (i instant) Value() (driver.Value, error) { return i.time.UnixMilli(), nil }

func (i instant) Scan(stored any) error {
	milliseconds, ok := stored.(int64)
	if !ok {
		return fmt.Errorf("%v is not a time", stored)
	}
	*i.time = time.UnixMilli(milliseconds).In(broker.NewYork())
	return nil
}

// stockIndex keeps a damaged row from indexing past the pair.
type stockIndex struct{ index *int }

func (s stockIndex) Value() (driver.Value, error) { return int64(*s.index), nil }

func (s stockIndex) Scan(stored any) error {
	index, ok := stored.(int64)
	if !ok || index != 0 && index != 1 {
		return fmt.Errorf("%v is not one of the two stocks", stored)
	}
	*s.index = int(index)
	return nil
}
