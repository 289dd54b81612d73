package config

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ccsls/ccsls/strategy"
)

// Book is one CC-SLS controller with its own capital, as a config, a journal and JSON hold it.
// A new number needs a field here and a row in parameters.
type Book struct {
	Name    string     `json:"name"`
	Capital float64    `json:"capital"`
	I0      [2]float64 `json:"i0"`
	K       [2]float64 `json:"k"`
	Gamma   float64    `json:"gamma"`
	Delay   int        `json:"delay"`
	Memory  int        `json:"memory"`
	Horizon int        `json:"horizon"`
	Trade   bool       `json:"trade"`
}

// Design returns the parameters of the book's law.
func (b Book) Design() strategy.Design {
	return strategy.Design{I0: b.I0, K: b.K, Gamma: b.Gamma, Delay: b.Delay, Memory: b.Memory}
}

// WithDesign returns the book with another law.
func (b Book) WithDesign(d strategy.Design) Book {
	b.I0, b.K, b.Gamma, b.Delay, b.Memory = d.I0, d.K, d.Gamma, d.Delay, d.Memory
	return b
}

const (
	maxBooks     = 32
	maxNameRunes = 64
)

// parameter is one of a book's numbers. Parsing, Set, Changes and YAML all work from the table.
type parameter struct {
	key      string
	optional bool // it is 0 when left out
	allowed  func(float64) bool
	wanted   string // what to write, for an error
	field    func(*Book) field
}

// field points into a Book, at either numbers or a count.
type field struct {
	numbers []*float64 // one, or one for each stock
	count   *int
}

func numbers(at ...*float64) field { return field{numbers: at} }

var parameters = []parameter{
	{
		key: "capital", field: func(b *Book) field { return numbers(&b.Capital) },
		allowed: aboveZeroUpTo(1e12), wanted: "dollars above 0 and at most 1e12, with no $ or commas",
	},
	{
		key: "i0", field: func(b *Book) field { return numbers(&b.I0[0], &b.I0[1]) },
		allowed: aboveZeroUpTo(1e6), wanted: "a number above 0 and at most 1e6, or one for each stock of a pair, such as [0.5, 0.5]",
	},
	{
		key: "k", field: func(b *Book) field { return numbers(&b.K[0], &b.K[1]) },
		allowed: aboveZeroUpTo(1e6), wanted: "a number above 0 and at most 1e6, or one for each stock of a pair, such as [1, 1]",
	},
	{
		key: "gamma", field: func(b *Book) field { return numbers(&b.Gamma) },
		allowed: between(-1, 1), wanted: "a number strictly between -1 and 1, such as 0.9, or 0 for 2-SLS",
	},
	{
		key: "delay", optional: true, field: func(b *Book) field { return field{count: &b.Delay} },
		allowed: wholeUpTo(strategy.MaxLag), wanted: "a whole number of stages from 0 to 10000",
	},
	{
		key: "memory", optional: true, field: func(b *Book) field { return field{count: &b.Memory} },
		allowed: wholeUpTo(strategy.MaxLag), wanted: "a whole number of stages up to 10000, or 0 to forget nothing",
	},
	{
		key: "horizon", optional: true, field: func(b *Book) field { return field{count: &b.Horizon} },
		allowed: wholeUpTo(1e9), wanted: "a whole number of stages, or 0 never to restart",
	},
}

func wholeUpTo(high float64) func(float64) bool {
	return func(x float64) bool { return x >= 0 && x <= high && x == math.Trunc(x) }
}

func (f field) set(x float64) {
	if f.count != nil {
		*f.count = int(x)
	}
	for _, number := range f.numbers {
		*number = x
	}
}

// String writes the value as a config does.
func (f field) String() string {
	switch {
	case f.count != nil:
		return strconv.Itoa(*f.count)
	case len(f.numbers) == 1:
		return plain(*f.numbers[0])
	}
	return fmt.Sprintf("[%s, %s]", plain(*f.numbers[0]), plain(*f.numbers[1]))
}

func plain(x float64) string { return strconv.FormatFloat(x+0, 'f', -1, 64) } // −0 + 0 is 0

// ParameterKeys returns the config keys of a book's numbers, capital first.
func ParameterKeys() []string {
	keys := make([]string, len(parameters))
	for i, p := range parameters {
		keys[i] = p.key
	}
	return keys
}

// Set gives the parameter with a config key a value that a config could hold, for both stocks.
func (b *Book) Set(key string, x float64) error {
	i := slices.Index(ParameterKeys(), key)
	if i < 0 {
		return fmt.Errorf("a book has no number %.40q: its numbers are %s", key, strings.Join(ParameterKeys(), ", "))
	}
	p := parameters[i]
	if !p.allowed(x) {
		wanted, _, _ := strings.Cut(p.wanted, ", or one for each stock")
		return fmt.Errorf("%s cannot be %v: write %s", key, x, wanted)
	}
	p.field(b).set(x)
	return nil
}

// Changes says what differs from an earlier book of the same name, in phrases such as
// `gamma of book "a" was 0.9 and is now 0`.
func (b Book) Changes(was Book) []string {
	var changes []string
	note := func(key, before, now string) {
		if before != now {
			changes = append(changes, fmt.Sprintf("%s of book %q was %s and is now %s", key, b.Name, before, now))
		}
	}
	for _, p := range parameters {
		note(p.key, p.field(&was).String(), p.field(&b).String())
	}
	note("trade", strconv.FormatBool(was.Trade), strconv.FormatBool(b.Trade))
	return changes
}

// YAML returns the book as an item of a config's list, without the dash and the keys that are at
// their defaults.
func (b Book) YAML() string {
	keys := []string{"name: " + strconv.Quote(b.Name)}
	for _, p := range parameters {
		if value := p.field(&b).String(); !p.optional || value != "0" {
			keys = append(keys, p.key+": "+value)
		}
	}
	if !b.Trade {
		keys = append(keys, "trade: false")
	}
	return "{" + strings.Join(keys, ", ") + "}"
}

func parseBooks(n node) []Book {
	items := n.list("a list of books, each starting with a dash")
	if len(items) == 0 || len(items) > maxBooks {
		n.fail(fmt.Sprintf("list from 1 to %d books", maxBooks))
		return nil
	}
	var books []Book
	for _, item := range items {
		keys := item.mapping(slices.Concat([]string{"name"}, ParameterKeys(), []string{"trade"})...)
		book := Book{Name: parseName(keys.need("name"), books)}
		for _, p := range parameters {
			p.parse(keys, &book)
		}
		book.Trade = keys.get("trade").flag(true)
		books = append(books, book)
	}
	return books
}

func parseName(n node, earlier []Book) string {
	name := n.text("")
	switch {
	case name == "" || utf8.RuneCountInString(name) > maxNameRunes || strings.ContainsFunc(name, unicode.IsControl):
		n.refuse(fmt.Sprintf("one line of 1 to %d characters", maxNameRunes))
	case slices.ContainsFunc(earlier, func(other Book) bool { return other.Name == name }):
		n.fail(fmt.Sprintf("two books are named %q: rename one", name))
	}
	return name
}

func (p parameter) parse(keys mapping, book *Book) {
	value, into := keys.get(p.key), p.field(book)
	if !p.optional {
		value = keys.need(p.key)
	}
	if len(into.numbers) < 2 || !value.isList() {
		into.set(value.number(0, p.allowed, p.wanted))
		return
	}
	items := value.list(p.wanted)
	if len(items) != len(into.numbers) {
		value.fail(fmt.Sprintf("found %d values: write %s", len(items), p.wanted))
		return
	}
	for i, item := range items {
		*into.numbers[i] = item.number(0, p.allowed, p.wanted)
	}
}
