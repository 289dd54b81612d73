package config

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/ccsls/ccsls/broker/alpaca"
	"github.com/ccsls/ccsls/internal/input/schedule"
)

const (
	maxBooks     = 32
	maxNameRunes = 64
)

// Parse checks a config's text. path names it in errors, and anchors the journal's path.
func Parse(path, text string) (*Config, error) {
	c := &Config{Path: path, Text: text}
	doc := newDocument(c.Origin(), text)
	root := doc.root().mapping("symbols", "schedule", "state", "broker", "risk", "costs", "notify", "books")

	c.Symbols = parseSymbols(root.get("symbols"))

	line := root.get("schedule")
	var err error
	if c.Schedule, err = schedule.Parse(line.text(schedule.Default)); err != nil {
		line.fail(fmt.Sprintf("%q is not a schedule: %v", line.text(""), err))
	}
	if c.State = root.get("state").text("bot.db"); !filepath.IsAbs(c.State) {
		c.State = filepath.Join(filepath.Dir(path), c.State)
	}
	c.Broker = parseBroker(root.get("broker"))

	limits := root.get("risk").mapping("max_leverage", "max_drawdown", "max_move")
	c.Risk = Risk{
		MaxLeverage: limits.get("max_leverage").number(2, aboveZeroUpTo(2), "a number above 0 and at most 2, the overnight limit of a margin account"),
		MaxDrawdown: limits.get("max_drawdown").number(0, between(0, 1), "a fraction between 0 and 1, such as 0.25 for 25%, or leave the key out"),
		MaxMove:     limits.get("max_move").number(0, between(0, 10), "a fraction between 0 and 10, such as 0.35 for 35%, or leave the key out"),
	}

	const yearly = "a yearly fraction from 0 to 1, such as 0.06 for 6%"
	costs := root.get("costs").mapping("trade_bps", "borrow_rate", "margin_rate")
	c.Rates.TradeBps = costs.get("trade_bps").number(0, zeroUpTo(1000), "basis points from 0 to 1000")
	c.Rates.Borrow = costs.get("borrow_rate").number(0, zeroUpTo(1), yearly)
	c.Rates.Margin = costs.get("margin_rate").number(0, zeroUpTo(1), yearly)

	c.NotifyEachStage = root.get("notify").mapping("each_stage").get("each_stage").flag(false)
	c.Books = parseBooks(root.need("books"))
	if doc.err != nil {
		return nil, doc.err
	}
	return c, nil
}

func between(low, high float64) func(float64) bool {
	return func(x float64) bool { return x > low && x < high }
}

func aboveZeroUpTo(high float64) func(float64) bool {
	return func(x float64) bool { return x > 0 && x <= high }
}

func zeroUpTo(high float64) func(float64) bool {
	return func(x float64) bool { return x >= 0 && x <= high }
}

var symbolPattern = regexp.MustCompile(`^[A-Z][A-Z0-9]{0,9}(\.[A-Z0-9]{1,4})?$`)

// Symbols upper-cases and checks a pair of stock symbols.
func Symbols(written []string) ([2]string, error) {
	var pair [2]string
	if len(written) != len(pair) {
		return pair, errors.New("give exactly two symbols, such as KO and PEP")
	}
	for i := range pair {
		var err error
		if pair[i], err = Symbol(written[i]); err != nil {
			return pair, err
		}
	}
	if pair[0] == pair[1] {
		return pair, fmt.Errorf("%s is there twice: give two different stocks", pair[0])
	}
	return pair, nil
}

// Symbol upper-cases and checks a stock symbol.
func Symbol(written string) (string, error) {
	symbol := strings.ToUpper(strings.TrimSpace(written))
	if !symbolPattern.MatchString(symbol) {
		return "", fmt.Errorf("%q is not a US stock symbol: write it as Alpaca does, such as KO or BRK.B", written)
	}
	return symbol, nil
}

func parseSymbols(n node) [2]string {
	if n.absent() {
		return [2]string{}
	}
	var written []string
	for _, item := range n.list("two symbols in brackets, such as [KO, PEP]") {
		written = append(written, item.text(""))
	}
	pair, err := Symbols(written)
	if err != nil {
		n.fail(err.Error())
	}
	return pair
}

func parseBroker(n node) Broker {
	keys := n.mapping("base_url", "data_url", "feed", "max_bar_age", "min_order")
	address := func(key, official string) string {
		checked, err := alpaca.CheckURL(keys.get(key).text(official), official)
		if err != nil {
			keys.get(key).fail(err.Error())
		}
		return checked
	}
	b := Broker{
		BaseURL:     address("base_url", alpaca.PaperURL),
		DataURL:     address("data_url", alpaca.DataURL),
		Feed:        strings.ToLower(keys.get("feed").text("iex")),
		MinOrderUSD: keys.get("min_order").number(5, zeroUpTo(1e9), "dollars, 0 or more"),
	}
	if b.Feed != "iex" && b.Feed != "sip" {
		keys.get("feed").refuse("iex, or sip with a paid data plan")
	}
	var err error
	age := keys.get("max_bar_age")
	if b.MaxBarAge, err = time.ParseDuration(age.text("15m")); err != nil || b.MaxBarAge < time.Minute || b.MaxBarAge > 24*time.Hour {
		age.refuse("a duration from 1m to 24h, such as 15m")
	}
	return b
}

func parseBooks(n node) []Book {
	items := n.list("a list of books, each starting with a dash")
	if len(items) == 0 || len(items) > maxBooks {
		n.fail(fmt.Sprintf("list from 1 to %d books", maxBooks))
		return nil
	}
	var books []Book
	for _, item := range items {
		keys := item.mapping("name", "capital", "i0", "k", "gamma", "horizon", "trade")
		name := keys.need("name")
		book := Book{Name: name.text("")}
		switch {
		case book.Name == "" || utf8.RuneCountInString(book.Name) > maxNameRunes || strings.ContainsFunc(book.Name, unicode.IsControl):
			name.refuse(fmt.Sprintf("one line of 1 to %d characters", maxNameRunes))
		case slices.ContainsFunc(books, func(other Book) bool { return other.Name == book.Name }):
			name.fail(fmt.Sprintf("two books are named %q: rename one", book.Name))
		}
		book.Capital = keys.need("capital").number(0, aboveZeroUpTo(1e12), "dollars above 0 and at most 1e12, with no $ or commas")
		book.Design.I0 = positivePair(keys.need("i0"), "[0.5, 0.5]")
		book.Design.K = positivePair(keys.need("k"), "[1, 1]")
		book.Design.Gamma = keys.need("gamma").number(0, between(-1, 1), "a number strictly between -1 and 1, such as 0.9, or 0 for 2-SLS")
		whole := func(x float64) bool { return zeroUpTo(1e9)(x) && x == math.Trunc(x) }
		book.Horizon = int(keys.get("horizon").number(0, whole, "a whole number of stages, or 0 never to restart"))
		book.Trade = keys.get("trade").flag(true)
		books = append(books, book)
	}
	return books
}

func positivePair(n node, example string) (pair [2]float64) {
	wanted := "two numbers above 0 and at most 1e6, one for each stock, such as " + example
	items := n.list(wanted)
	if len(items) != len(pair) {
		n.fail(fmt.Sprintf("found %d values: write %s", len(items), wanted))
		return pair
	}
	for i, item := range items {
		pair[i] = item.number(0, aboveZeroUpTo(1e6), wanted)
	}
	return pair
}
