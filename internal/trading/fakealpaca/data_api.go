package fakealpaca

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

const sipDelay = 15 * time.Minute // on the free plan

type barJSON struct {
	Time   time.Time `json:"t"`
	Open   float64   `json:"o"`
	High   float64   `json:"h"`
	Low    float64   `json:"l"`
	Close  float64   `json:"c"`
	Volume uint64    `json:"v"`
	Trades int       `json:"n"`
	VWAP   float64   `json:"vw"`
}

type barsJSON struct {
	Bars      map[string][]barJSON `json:"bars"`
	NextToken *string              `json:"next_page_token"`
}

func (s *Simulator) getBars(r *http.Request) (barsJSON, *refusal) {
	from, fromErr := time.Parse(time.RFC3339, r.FormValue("start"))
	to, toErr := time.Parse(time.RFC3339, r.FormValue("end"))
	limit, limitErr := strconv.Atoi(cmp.Or(r.FormValue("limit"), "1000"))
	skip, skipErr := strconv.Atoi(cmp.Or(r.FormValue("page_token"), "0"))
	frame := r.FormValue("timeframe")
	switch {
	case cmp.Or(fromErr, toErr, limitErr, skipErr) != nil || to.Before(from) || limit < 1 || limit > 10_000 || frame != "1Min" && frame != "1Day":
		return barsJSON{}, &refusal{status: http.StatusBadRequest, Message: "invalid start, end, limit, timeframe or page_token"}
	case r.FormValue("feed") != "iex" && s.now.Sub(to) < sipDelay:
		return barsJSON{}, &refusal{http.StatusForbidden, 42210000, "subscription does not permit querying recent SIP data"}
	}
	limit = min(limit, cmp.Or(s.conditions.PageSize, limit))
	page, seen := barsJSON{Bars: map[string][]barJSON{}}, 0
	// As at Alpaca, a page counts all symbols together, sorted by symbol first.
	for _, symbol := range slices.Sorted(strings.SplitSeq(r.FormValue("symbols"), ",")) {
		if s.stocks[symbol] == nil {
			continue
		}
		for _, b := range s.bars(s.stocks[symbol], from, to, frame == "1Day", r.FormValue("adjustment") == "all") {
			if seen == skip+limit {
				page.NextToken = new(strconv.Itoa(seen))
				return page, nil
			}
			if seen++; seen > skip {
				page.Bars[symbol] = append(page.Bars[symbol], barJSON{b.Time.UTC(), b.Open, b.High, b.Low, b.Close, b.Volume, 1, b.Close})
			}
		}
	}
	return page, nil
}

type splitJSON struct {
	ID          string  `json:"id"`
	Symbol      string  `json:"symbol"`
	CUSIP       string  `json:"cusip,omitempty"`
	OldCUSIP    string  `json:"old_cusip,omitempty"`
	NewCUSIP    string  `json:"new_cusip,omitempty"`
	OldRate     float64 `json:"old_rate"`
	NewRate     float64 `json:"new_rate"`
	ExDate      string  `json:"ex_date"`
	ProcessDate string  `json:"process_date"`
}

type actionsJSON struct {
	Actions   map[string][]splitJSON `json:"corporate_actions"`
	NextToken *string                `json:"next_page_token"`
}

func (s *Simulator) getActions(r *http.Request) (actionsJSON, *refusal) {
	const cusip = "000000000"
	found := map[string][]splitJSON{}
	for symbol := range strings.SplitSeq(r.FormValue("symbols"), ",") {
		if s.stocks[symbol] == nil || s.conditions.LateRecords {
			continue
		}
		for i, a := range s.stocks[symbol].actions {
			date := a.exDate.Format(time.DateOnly)
			if !a.split || date < r.FormValue("start") || date > r.FormValue("end") {
				continue
			}
			split := splitJSON{ID: uuid(actionIDs, i), Symbol: symbol, OldRate: 1, NewRate: 1, ExDate: date, ProcessDate: date}
			if a.factor < 1 {
				split.CUSIP, split.NewRate = cusip, 1/a.factor
				found["forward_splits"] = append(found["forward_splits"], split)
			} else {
				split.OldCUSIP, split.NewCUSIP, split.OldRate = cusip, cusip, a.factor
				found["reverse_splits"] = append(found["reverse_splits"], split)
			}
		}
	}
	return actionsJSON{Actions: found}, nil
}
