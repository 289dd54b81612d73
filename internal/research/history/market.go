package history

import (
	"slices"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/input/prices"
)

// market is the prices of one pair or of many, on one calendar. A bar is a place in that calendar.
type market struct {
	calendar
	stocks []string
	pairs  [][2]int
	// quote returns a pair's prices at a bar, of which either may be prices.Missing.
	quote func(pair, bar int) backtest.Quote
}

type calendar interface {
	Len() int
	Time(bar int) string
	StagesPerYear() float64
}

func onePair(pair *prices.Pair) *market {
	return &market{
		calendar: pair, stocks: pair.Symbols[:], pairs: [][2]int{{0, 1}},
		quote: func(_, bar int) backtest.Quote { return pair.Quote(bar) },
	}
}

func manyPairs(panel *prices.Panel, pairs [][2]int) *market {
	return &market{
		calendar: panel, stocks: panel.Symbols, pairs: pairs,
		quote: func(pair, bar int) backtest.Quote {
			first, second := panel.Prices[pairs[pair][0]], panel.Prices[pairs[pair][1]]
			return backtest.Quote{Time: panel.At(bar), Prices: [2]float64{first[bar], second[bar]}}
		},
	}
}

func complete(q *backtest.Quote) bool {
	return q.Prices[0] != prices.Missing && q.Prices[1] != prices.Missing
}

func (m *market) pairName(pair int) string {
	return m.stocks[m.pairs[pair][0]] + "/" + m.stocks[m.pairs[pair][1]]
}

// pairHistory is the stages of one pair alone. Stage k leads from bars[k] to bars[k+1].
type pairHistory struct {
	stages []backtest.Stage
	bars   []int32 // at which both stocks have a price
}

// history returns a pair's stages from a bar on.
func (m *market) history(pair, from int) pairHistory {
	h := pairHistory{make([]backtest.Stage, 0, m.Len()-from), make([]int32, 0, m.Len()-from)}
	var last backtest.Quote
	for bar := from; bar < m.Len(); bar++ {
		quote := m.quote(pair, bar)
		if !complete(&quote) {
			continue
		}
		if len(h.bars) > 0 {
			h.stages = append(h.stages, backtest.Between(last, quote))
		}
		h.bars, last = append(h.bars, int32(bar)), quote
	}
	return h
}

// between returns the stages that lie within two bars.
func (h pairHistory) between(from, to int32) []backtest.Stage {
	first, _ := slices.BinarySearch(h.bars, from)
	beyond, _ := slices.BinarySearch(h.bars, to+1)
	if beyond-first < 2 {
		return nil
	}
	return h.stages[first : beyond-1]
}

// cursor walks through the bars, and gives all pairs' moves at each.
type cursor struct {
	market *market
	last   []backtest.Quote // each pair's latest complete one
	moves  []books.Move
	prices []float64 // each stock's at the bar
}

func (m *market) newCursor() *cursor {
	return &cursor{m, make([]backtest.Quote, len(m.pairs)), make([]books.Move, len(m.pairs)), make([]float64, len(m.stocks))}
}

// moveTo reads a later bar. It reports whether any pair has both prices there, and whether any
// such pair had both before, so that it advances.
func (c *cursor) moveTo(bar int) (priced, advanced bool) {
	for pair, stocks := range c.market.pairs {
		quote, last, move := c.market.quote(pair, bar), &c.last[pair], &c.moves[pair]
		c.prices[stocks[0]], c.prices[stocks[1]] = quote.Prices[0], quote.Prices[1]
		move.Skip = true
		if !complete(&quote) {
			continue
		}
		if complete(last) {
			move.Stage, move.Skip = backtest.Between(*last, quote), false
			advanced = true
		}
		*last, priced = quote, true
	}
	return priced, advanced
}
