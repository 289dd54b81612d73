// Package page renders the dashboard and the reports, as HTML files that need nothing else.
// They can be read without JavaScript, which adds the charts' readout, table tools and refreshing.
package page

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/ccsls/ccsls/internal/output/chart"
	"github.com/ccsls/ccsls/internal/output/report"
)

// Page is one HTML file. All of its strings are text.
//
// A live page tells its charts and sections apart by their titles, to keep the reader's place in them.
type Page struct {
	Title, Subtitle string
	Notice          string // such as that the prices are made up
	State           *State
	Verdict         string
	Charts          []chart.Chart
	Sections        []report.Section
	Settings        report.Section // shown last
	Live            bool           // the page keeps fetching itself
}

// State is how a live bot is doing.
type State struct{ Word, Detail, LastStage, NextStage string }

var (
	//go:embed page.html
	markup string
	//go:embed page.css
	pageStyle string
	//go:embed chart.css
	chartStyle string
	//go:embed readout.js
	readoutScript string
	//go:embed table.js
	tableScript string
	//go:embed refresh.js
	refreshScript string
)

// script has Unix line ends however it was checked out, since a browser hashes it with those.
func script() string {
	return strings.ReplaceAll(readoutScript+tableScript+refreshScript, "\r\n", "\n")
}

// Policy returns the Content-Security-Policy of a page: its own script and style, and nothing else.
func Policy() string {
	hash := sha256.Sum256([]byte(script()))
	return "default-src 'none'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; " +
		"base-uri 'none'; form-action 'none'; script-src 'sha256-" + base64.StdEncoding.EncodeToString(hash[:]) + "'"
}

var pageTemplate = sync.OnceValue(func() *template.Template {
	command := regexp.MustCompile("`(bot [^`]*)`")
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"style":  func() template.CSS { return template.CSS(pageStyle + chartStyle) },
		"script": func() template.JS { return template.JS(script()) },
		"policy": Policy,
		"cards":  cards,
		"rows":   pairUp,
		"isPart": isPart,
		"prose": func(text string) template.HTML {
			return template.HTML(command.ReplaceAllString(template.HTMLEscapeString(text), "<code>$1</code>"))
		},
	}).Parse(markup))
})

// Write renders the page.
func (p Page) Write(w io.Writer) error { return pageTemplate().Execute(w, p) }

// pairUp widens each chart that would otherwise have half a row empty beside it. It pairs from the
// end, since an earlier chart matters more.
func pairUp(charts []chart.Chart) []chart.Chart {
	charts = slices.Clone(charts)
	for i := len(charts) - 1; i >= 0; i-- {
		if i > 0 && !charts[i].Wide && !charts[i-1].Wide {
			i--
		} else {
			charts[i].Wide = true
		}
	}
	return charts
}

// card is a section laid out for page.html.
type card struct {
	report.Section
	Wide     bool // its table needs a whole row
	Folded   bool // page.css shows its first ten rows
	Sortable bool
}

// Key tells a card from the others across a refresh, which may change the figures in its title.
func (c card) Key() string {
	return strings.Join(strings.FieldsFunc(c.Title, func(r rune) bool { return !unicode.IsLetter(r) }), " ")
}

func cards(p Page) (cards []card) {
	const longTable, wideTable = 40, 70 // rows, letters
	for _, s := range append(slices.Clone(p.Sections), p.Settings) {
		if len(s.Intro)+len(s.Table.Rows)+len(s.Prose) == 0 && s.Title+s.Code == "" {
			continue
		}
		folded := len(s.Table.Rows) > longTable
		hasParts := slices.ContainsFunc(s.Table.Rows, func(row []string) bool { return len(row) > 0 && isPart(row[0]) })
		wide := folded || width(s.Table) > wideTable // in a column, unfolding would move it to another
		cards = append(cards, card{Section: s, Wide: wide, Folded: folded, Sortable: folded && !hasParts})
	}
	return cards
}

// isPart reports whether a row's label is indented, as a part of the row above.
func isPart(label string) bool { return strings.HasPrefix(label, " ") }

// width returns about how many letters wide a table is. Its header is left out, since that can wrap.
func width(table report.Table) (letters int) {
	for _, row := range table.Rows {
		letters = max(letters, len([]rune(strings.Join(row, "  "))))
	}
	return letters
}
