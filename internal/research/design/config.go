package design

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"

	"github.com/goccy/go-yaml"

	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/report"
)

// booksYAML returns the winners as a config's books, with the command that gives them. They share
// the capital that the config trades, so that they ask no more of the account.
func (r *Result) booksYAML() string {
	capital := min(r.config.TradedCapital()/2, 1e12)
	if capital == 0 {
		capital = r.config.Books[0].Capital
	}
	plain := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	text := fmt.Sprintf("books:\n  # bot design %v\n  #   --target %v --stages %d --max-i0 %v --max-k %v\n", r.Model.Range, r.Target, r.Stages, r.MaxI0, r.MaxK)
	for _, b := range r.Books {
		text += fmt.Sprintf("  - {name: %q, capital: %s, i0: [%s, %s], k: [%s, %s], gamma: %s}\n",
			b.Name, plain(capital), plain(b.I0[0]), plain(b.I0[1]), plain(b.K[0]), plain(b.K[1]), plain(b.Gamma))
	}
	return text
}

// SymbolWarnings says so if the design is for other stocks than the config trades.
func (r *Result) SymbolWarnings() []string {
	designed, traded := r.Model.Symbols, r.config.Symbols
	if designed == traded || designed[0] == "" || traded[0] == "" {
		return nil
	}
	return []string{fmt.Sprintf("the books are designed for %s and %s, but the config's symbols are %s and %s: change them before you trade",
		designed[0], designed[1], traded[0], traded[1])}
}

// booksBlock matches a config from its key books to the last line that belongs to it.
var booksBlock = regexp.MustCompile(`(?m)^books *:.*\n?(?:(?:#.*\n|\n)*(?:[ \t].*|-(?: .*)?)(?:\n|\z))*`)

// WriteConfig writes the config that the design started from, with the winners as its books.
func (r *Result) WriteConfig(path string) error {
	text := booksBlock.ReplaceAllLiteralString(r.config.Text, r.YAML)
	if _, err := config.Parse(path, text); err != nil || !booksBlock.MatchString(r.config.Text) {
		if text, err = r.rewrittenConfig(); err != nil {
			return err
		}
	}
	if _, err := config.Parse(path, text); err != nil {
		return fmt.Errorf("the new config would not load, so paste the books in by hand: %w", err)
	}
	return report.WriteFile(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

// rewrittenConfig serves a config of another layout, such as JSON, at the price of its comments.
func (r *Result) rewrittenConfig() (string, error) {
	var keys yaml.MapSlice
	if err := yaml.UnmarshalWithOptions([]byte(r.config.Text), &keys, yaml.UseOrderedMap()); err != nil {
		return "", err
	}
	keys = slices.DeleteFunc(keys, func(item yaml.MapItem) bool { return item.Key == "books" })
	if len(keys) == 0 {
		return r.YAML, nil
	}
	rest, err := yaml.Marshal(keys)
	return string(rest) + r.YAML, err
}
