package fakealpaca

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/ccsls/ccsls/broker"
)

// Action is a corporate action. Like a paper account, the simulator adjusts earlier prices for it,
// and neither the position nor the cash. Bars from its day on must show it, unless it is false.
type Action struct {
	Type  string // Alpaca's word, such as forward_split or spin_off
	Day   time.Time
	Ratio float64 // for the record of a split or a stock dividend: the new shares for each old one
	// Factor multiplies earlier prices. With 0 they stay as they are.
	Factor float64
	// From when the record, and the adjusted prices, can be seen. Zero is at once.
	Recorded, Adjusted time.Time

	oldSymbol, newSymbol string
}

// Split returns a split that is on record and in the prices in good time.
func Split(day time.Time, ratio float64) Action {
	if ratio < 1 {
		return Action{Type: "reverse_split", Day: day, Ratio: ratio, Factor: 1 / ratio}
	}
	return Action{Type: "forward_split", Day: day, Ratio: ratio, Factor: 1 / ratio}
}

// AddAction adds a corporate action.
func (s *Simulator) AddAction(symbol string, a Action) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bySymbol[symbol].add(a)
}

func (k *stock) add(a Action) {
	a.Day, a.oldSymbol = broker.Day(a.Day), k.symbol
	k.actions = append(k.actions, a)
}

// AddSplit turns each share into ratio shares from a day on.
func (s *Simulator) AddSplit(symbol string, day time.Time, ratio float64) {
	s.AddAction(symbol, Split(day, ratio))
}

// AddDividend pays out a fraction of the price on a day.
func (s *Simulator) AddDividend(symbol string, day time.Time, fraction float64) {
	s.AddAction(symbol, Action{Type: "cash_dividend", Day: day, Factor: 1 - fraction})
}

// Rename gives a stock a new symbol now, and puts that on record. Its asset id stays.
func (s *Simulator) Rename(symbol, newSymbol string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	k := s.bySymbol[symbol]
	k.add(Action{Type: "name_change", Day: s.now, newSymbol: newSymbol})
	k.symbol, k.renamed, s.bySymbol[newSymbol] = newSymbol, s.now, k
}

// Delist ends the trading of a stock now. A position in it stays, at its last price.
func (s *Simulator) Delist(symbol string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	k := s.bySymbol[symbol]
	k.delisted, k.bars = s.now, k.bars[:k.after(s.now)]
}

// adjustment returns the factor on a bar's prices for the actions since.
func (s *Simulator) adjustment(k *stock, bar time.Time) float64 {
	factor := 1.0
	for _, a := range k.actions {
		heldBack := s.now.Before(a.Adjusted) || s.conditions.Unadjusted && a.Ratio != 0
		if a.Factor != 0 && bar.Before(a.Day) && !s.now.Before(a.Day) && !heldBack {
			factor *= a.Factor
		}
	}
	return factor
}

// record holds JSON strings, numbers and booleans.
type record map[string]any

type actionsJSON struct {
	Actions   map[string][]record `json:"corporate_actions"`
	NextToken *string             `json:"next_page_token"`
}

func (s *Simulator) getActions(r *http.Request) (actionsJSON, *refusal) {
	found, symbols := map[string][]record{}, strings.Split(r.FormValue("symbols"), ",")
	for _, k := range s.stocks {
		for i, a := range k.actions {
			asked := slices.Contains(symbols, a.oldSymbol) || slices.Contains(symbols, a.newSymbol)
			if !asked || s.conditions.LateRecords || s.now.Before(a.Recorded) {
				continue
			}
			processed := a.Day.Format(time.DateOnly)
			if a.Type == "cash_dividend" { // on the day of payment
				processed = a.Day.AddDate(0, 0, 15).Format(time.DateOnly)
			}
			if processed >= r.FormValue("start") && processed <= r.FormValue("end") {
				fields := a.record()
				fields["id"], fields["process_date"] = uuid(actionIDs, i), processed
				found[a.Type+"s"] = append(found[a.Type+"s"], fields)
			}
		}
	}
	return actionsJSON{Actions: found}, nil
}

// record returns the fields that Alpaca's spec requires of the action's type, but for two that all have.
func (a Action) record() record {
	const cusip, other = "000000000", "NEWCO"
	symbol, day := a.oldSymbol, a.Day.Format(time.DateOnly)
	switch a.Type {
	case "forward_split":
		return record{"symbol": symbol, "cusip": cusip, "old_rate": 1, "new_rate": a.Ratio, "ex_date": day}
	case "reverse_split":
		return record{"symbol": symbol, "old_cusip": cusip, "new_cusip": cusip, "old_rate": 1 / a.Ratio, "new_rate": 1, "ex_date": day}
	case "unit_split":
		return record{
			"old_symbol": symbol, "old_cusip": cusip, "old_rate": 1, "new_symbol": symbol, "new_cusip": cusip, "new_rate": a.Ratio,
			"alternate_symbol": other, "alternate_cusip": cusip, "alternate_rate": 1, "effective_date": day,
		}
	case "stock_dividend":
		return record{"symbol": symbol, "cusip": cusip, "rate": a.Ratio - 1, "ex_date": day}
	case "cash_dividend":
		return record{"symbol": symbol, "cusip": cusip, "rate": 1, "special": false, "foreign": false, "ex_date": day}
	case "spin_off":
		return record{
			"source_symbol": symbol, "source_cusip": cusip, "source_rate": 1, "new_symbol": other, "new_cusip": cusip, "new_rate": 1, "ex_date": day,
		}
	case "rights_distribution":
		return record{
			"source_symbol": symbol, "source_cusip": cusip, "new_symbol": other, "new_cusip": cusip, "rate": 1, "ex_date": day, "payable_date": day,
		}
	case "name_change":
		return record{"old_symbol": symbol, "old_cusip": cusip, "new_symbol": a.newSymbol, "new_cusip": cusip}
	case "cash_merger":
		return record{"acquiree_symbol": symbol, "acquiree_cusip": cusip, "rate": 1, "effective_date": day}
	case "stock_merger", "stock_and_cash_merger":
		fields := record{
			"acquiree_symbol": symbol, "acquiree_cusip": cusip, "acquiree_rate": 1,
			"acquirer_symbol": other, "acquirer_cusip": cusip, "acquirer_rate": 1, "effective_date": day,
		}
		if a.Type == "stock_and_cash_merger" {
			fields["cash_rate"] = 1
		}
		return fields
	case "redemption":
		return record{"symbol": symbol, "cusip": cusip, "rate": 1}
	}
	return record{"symbol": symbol, "cusip": cusip}
}
