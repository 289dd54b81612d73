package design

import (
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/goccy/go-yaml"

	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/report"
)

// bookCapital shares the capital that the config trades between the winners, so that they ask no
// more of the account.
func (r *Result) bookCapital() float64 {
	const most = 1e12 // what a config accepts
	if traded := r.config.TradedCapital(); traded > 0 {
		return min(traded/2, most)
	}
	return r.config.Books[0].Capital
}

// booksYAML returns the winners as a config's books, with the command that gives them.
func (r *Result) booksYAML() string {
	flags := fmt.Sprintf("--target %v --stages %d --max-i0 %v --max-k %v", r.Target, r.Stages, r.MaxI0, r.MaxK)
	if r.Delay > 0 || r.Memory > 0 {
		flags += fmt.Sprintf(" --delay %d --memory %d", r.Delay, r.Memory)
	}
	text := fmt.Sprintf("books:\n  # bot design %v\n  #   %s\n", r.Model.Range, flags)
	for _, book := range r.Books {
		text += "  - " + book.YAML() + "\n"
	}
	return text
}

// ConfigWarnings lists what may surprise a user who trades the config that WriteConfig writes.
func (r *Result) ConfigWarnings() []string {
	var warnings []string
	designed, traded := r.Model.Symbols, r.config.PairSymbols()
	switch {
	case designed[0] == "": // the model is not about particular stocks
	case len(traded) > 1:
		warnings = append(warnings, fmt.Sprintf("the books are designed for %s and %s alone, but will run on each of the config's %d pairs",
			designed[0], designed[1], len(traded)))
	case len(traded) == 1 && traded[0] != designed:
		warnings = append(warnings, fmt.Sprintf("the books are designed for %s and %s, but the config's symbols are %s and %s: change them before you trade",
			designed[0], designed[1], traded[0][0], traded[0][1]))
	}
	for _, old := range r.config.Books {
		if old.Delay > 0 && r.Delay == 0 || old.Memory > 0 && r.Memory == 0 {
			return append(warnings, fmt.Sprintf("the new books do not keep the delay and memory of book %q: to design with them, give --delay %d --memory %d",
				old.Name, old.Delay, old.Memory))
		}
	}
	return warnings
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

// rewrittenConfig is for a config in which booksBlock cannot find the books, such as one written
// as JSON. It loses the comments.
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
