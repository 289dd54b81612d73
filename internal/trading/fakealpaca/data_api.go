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
		k, until := s.bySymbol[symbol], to
		if k == nil {
			continue
		}
		if symbol != k.symbol && k.renamed.Before(to) { // an old symbol has no new bars
			until = k.renamed
		}
		for _, b := range s.bars(k, from, until, frame == "1Day", r.FormValue("adjustment") == "all") {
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
