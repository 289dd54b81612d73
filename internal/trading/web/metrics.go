package web

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/ccsls/ccsls/internal/trading/ledger"
)

func (s *Server) metrics() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{s}, collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

// collector reads the journal's latest stage at each scrape.
type collector struct{ server *Server }

// Describe says nothing, because which metrics exist depends on whether there is a stage yet.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	_, s, err := c.server.snapshot()
	if err != nil {
		out <- prometheus.NewInvalidMetric(prometheus.NewInvalidDesc(err), err)
		return
	}
	gauge := func(name, help string, value float64, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("ccsls_"+name, help, nil, labels), prometheus.GaugeValue, value)
	}
	flag := func(name, help string, on bool) {
		gauge(name, help, map[bool]float64{true: 1}[on], nil)
	}
	moment := func(name, help string, t time.Time) {
		if !t.IsZero() {
			gauge(name+"_timestamp_seconds", help, float64(t.Unix()), nil)
		}
	}
	flag("healthy", "1 if /healthz passes.", ledger.Health(s, c.server.options.Now()) == nil)
	flag("halted", "1 if the bot is halted.", s.Halt != nil)
	flag("failing", "1 if the latest tick met trouble.", s.Pulse.Trouble != "")
	moment("last_tick", "When the bot last ticked.", s.Pulse.Tick)
	moment("next_stage", "When the next stage can be taken.", s.Pulse.Next)
	gauge("stages", "Returns applied to the books.", float64(s.Stages()), nil)
	if s.Last == nil {
		return
	}
	moment("last_stage", "When the last stage was taken.", s.Last.Time)
	gauge("account_equity_dollars", "The account's equity at the last stage.", s.Last.Account.Equity, nil)
	gauge("guard_scale", "What the guard multiplied the last targets by.", s.Last.GuardScale, nil)
	config := c.server.options.Config
	for i, book := range s.Last.Books {
		labels := prometheus.Labels{"book": config.Books[i].Name}
		gauge("book_value_dollars", "A book's value.", book.State.Value, labels)
		gauge("book_leverage", "A book's leverage, after the cap.", book.Leverage, labels)
	}
	for i, stock := range s.Last.Stocks {
		labels := prometheus.Labels{"symbol": config.Symbols[i]}
		gauge("position_shares", "Shares held, by the bot's own fills.", s.State.Held[i].InexactFloat64(), labels)
		gauge("target_shares", "The last stage's share target.", stock.Shares.InexactFloat64(), labels)
	}
}
