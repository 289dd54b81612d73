// Package page renders the dashboard and the reports, as HTML files that need nothing else.
package page

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"regexp"
	"strings"
	"sync"

	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/chart"
	"github.com/ccsls/ccsls/internal/output/report"
)

// Page is one HTML file. All of its strings are text.
type Page struct {
	Title, Subtitle string
	Notice          string // such as that the prices are made up
	State           *State
	Verdict         string
	Charts          []chart.Chart
	Sections        []report.Section
	Settings        report.Section // shown at the foot
	Config          *config.Config // shown at the foot, if it has a part in the result
	Live            bool           // the page keeps fetching itself
}

// State is how a live bot is doing.
type State struct{ Word, Detail, LastStage, NextStage string }

var (
	//go:embed page.html
	markup string
	//go:embed page.css
	style string
	//go:embed refresh.js
	script string
)

// Policy returns the Content-Security-Policy of a page: its own script and style, and nothing else.
func Policy() string {
	hash := sha256.Sum256([]byte(script))
	return "default-src 'none'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; script-src 'sha256-" +
		base64.StdEncoding.EncodeToString(hash[:]) + "'"
}

var pageTemplate = sync.OnceValue(func() *template.Template {
	command := regexp.MustCompile("`(bot [^`]*)`")
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"style":    func() template.CSS { return template.CSS(style) },
		"script":   func() template.JS { return template.JS(script) },
		"policy":   Policy,
		"indented": func(cell string) bool { return strings.HasPrefix(cell, " ") },
		"empty":    func(s report.Section) bool { return report.Text(s) == "" },
		"settings": withoutComments,
		"prose": func(text string) template.HTML {
			return template.HTML(command.ReplaceAllString(template.HTMLEscapeString(text), "<code>$1</code>"))
		},
		"svg": func(c chart.Chart) (template.HTML, error) {
			svg, err := c.SVG()
			return template.HTML(svg), err
		},
	}).Parse(markup))
})

// withoutComments leaves out a config's comments, where a key may have been parked.
func withoutComments(text string) string {
	var lines []string
	for line := range strings.SplitSeq(text, "\n") {
		if line, _, _ = strings.Cut(" "+line, " #"); strings.TrimSpace(line) != "" && !strings.HasPrefix(strings.TrimSpace(line), "#") {
			lines = append(lines, strings.TrimRight(line[1:], " "))
		}
	}
	return strings.Join(lines, "\n")
}

// Write renders the page.
func (p Page) Write(w io.Writer) error { return pageTemplate().Execute(w, p) }
