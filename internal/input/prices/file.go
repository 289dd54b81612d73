package prices

import (
	"fmt"

	"github.com/ccsls/ccsls/internal/input"
)

// File is a price file as it was understood.
type File struct {
	Path     string
	Layout   Layout
	Symbols  []string  // all that the file holds; "" where it names none
	Series   []*Series // those that were asked for
	Warnings []string  // about the file as a whole; each series has its own too
}

// Layout is what was guessed or given, in the words of the flags that override it.
type Layout struct {
	Encoding     string `json:"encoding"`
	Gzip         bool   `json:"gzip"`
	Separator    string `json:"separator"`
	Decimal      string `json:"decimal"`
	FirstLine    int    `json:"first_line"`
	DateColumn   string `json:"date_column"`
	DateFormat   string `json:"date_format"`
	TimeColumn   string `json:"time_column"`
	SymbolColumn string `json:"symbol_column"`
}

// ReadFile reads the given symbols from a file, or all of them if none is given.
func ReadFile(path string, format Format, symbols []string) (*File, error) {
	file, err := readFile(path, format, func(symbol string, _ int) bool {
		return len(symbols) == 0 || symbol == "" || matchesAny(symbol, symbols)
	})
	if err != nil {
		return nil, err
	}
	for _, symbol := range symbols {
		if _, err := file.find(symbol); err != nil {
			return nil, input.Bad(err)
		}
	}
	return file, nil
}

// filter chooses the series to keep, by symbol and by place in the file.
type filter func(symbol string, place int) bool

func readFile(path string, format Format, keep filter) (*File, error) {
	o, err := format.check()
	if err != nil {
		return nil, input.Bad(err)
	}
	opened, size, err := openFile(path)
	if err != nil {
		return nil, input.Bad(fmt.Errorf("%s: %w", withoutControls(path), err))
	}
	defer opened.Close()
	file, err := read(opened, size, withoutControls(path), o, keep)
	if err != nil {
		return nil, input.Bad(fmt.Errorf("%s: %w", withoutControls(path), err))
	}
	return file, nil
}
