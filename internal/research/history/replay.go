package history

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/books/limits"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/prices"
	"github.com/ccsls/ccsls/risk"
)

// replay is the books on their way through the real history.
type replay struct {
	*run
	result   *Result
	now      *cursor
	board    *books.Scoreboard
	file     *books.StageFile // nil without Options.Out
	drawdown risk.Drawdown
}

// replay trades the history in its real order, and fills in the standings.
func (r *run) replay(ctx context.Context, result *Result) error {
	board, err := books.NewScoreboard(r.specs, r.stocks, r.pairs)
	if err != nil {
		return err
	}
	p := &replay{run: r, result: result, now: r.newCursor(), board: board}
	if r.opts.Out != nil {
		if p.file, err = books.NewStageFile(r.opts.Out, board); err != nil {
			return err
		}
	}
	result.WouldHalt, r.bars = []limits.Breach{}, make([]int32, 0, r.Len()-r.first)
	for bar := r.first; bar < r.Len(); bar++ {
		if bar%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if err := p.take(bar); err != nil {
			return err
		}
	}
	if board.Stages() == 0 {
		return input.Bad(errors.New("no pair has two times in common, and a stage needs two: give files that cover the same period"))
	}
	p.finish()
	return nil
}

// take reads a bar. The first at which a pair has both prices is the start.
func (p *replay) take(bar int) error {
	priced, advanced := p.now.moveTo(bar)
	if advanced {
		if err := p.board.Step(p.now.moves); err != nil {
			return fmt.Errorf("on %s, %w", p.Time(bar), err)
		}
	} else if started := len(p.bars) > 0; started || !priced {
		return nil
	}
	p.bars = append(p.bars, int32(bar))
	p.watchLimits(bar)
	if p.opts.Charts {
		p.result.curves.Record(p.board.Stages(), p.board.Runner())
	}
	if p.file == nil {
		return nil
	}
	for stock, price := range p.now.prices {
		if price == prices.Missing {
			p.now.prices[stock] = math.NaN()
		}
	}
	return p.file.Write(books.Row{Stage: p.board.Stages(), Time: p.Time(bar), Prices: p.now.prices, Returns: p.now.moves[0].Returns})
}

// watchLimits lists what would have halted the live bot: a stage's first move that is too large,
// and a drawdown of the traded books' sum.
func (p *replay) watchLimits(bar int) {
	note := func(breach limits.Breach) {
		breach.Time = p.Time(bar)
		p.result.WouldHalt = append(p.result.WouldHalt, breach)
	}
	for pair := range p.now.moves {
		move := &p.now.moves[pair]
		if breach, found := limits.Move(p.cfg.Risk, move.Returns); found && !move.Skip {
			if len(p.pairs) > 1 {
				breach.Symbol = p.stocks[p.pairs[pair][breach.Stock]]
			}
			note(breach)
			break
		}
	}
	traded, sums := 0.0, p.board.Sums()
	for i := range p.books {
		if p.books[i].Trade {
			traded += sums[i].State.Value
		}
	}
	if breach, found := limits.Drawdown(p.cfg.Risk, &p.drawdown, traded); found {
		note(breach)
	}
}

func (p *replay) finish() {
	result, bars, market, last := p.result, p.bars, p.market, len(p.bars)-1
	at := func(stage int) time.Time { return market.quote(0, int(bars[stage])).Time }
	result.From, result.To = p.Time(int(bars[0])), p.Time(int(bars[last]))
	result.Standings = p.board.Standings(books.Calendar{Years: backtest.Years(at(0), at(last)), StagesPerYear: p.StagesPerYear()})
	result.curves.Time = at

	var idle []string
	for pair, standing := range result.Pairs {
		if standing.Stages == 0 {
			idle = append(idle, p.pairName(pair))
		}
	}
	if len(idle) > 0 {
		result.Warnings = append(result.Warnings, fmt.Sprintf("the stocks of %s have under two times in common, so that part of the capital lay idle", some(idle)))
	}
}
