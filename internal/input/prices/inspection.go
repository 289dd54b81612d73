package prices

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ccsls/ccsls/internal/output/report"
)

// Inspection shows how a file was understood.
type Inspection struct {
	File     string        `json:"file"`
	Layout   Layout        `json:"layout"`
	Series   []Description `json:"series"`
	Warnings []string      `json:"warnings"`
}

// Description is one series of an Inspection. A series with no prices has no First or Last.
type Description struct {
	Symbol      string `json:"symbol"`
	Rows        int    `json:"rows"`
	PriceColumn string `json:"price_column"`
	Bars        string `json:"bars"`
	First       *Price `json:"first"`
	Last        *Price `json:"last"`
}

// Price is a price and its time in ISO 8601.
type Price struct {
	Time  string  `json:"time"`
	Price float64 `json:"price"`
}

// Inspect describes the file and each series that was read from it.
func (f *File) Inspect() Inspection {
	in := Inspection{File: f.Path, Layout: f.Layout, Warnings: append([]string{}, f.Warnings...)}
	for _, s := range f.Series {
		d := Description{Symbol: s.Name(), Rows: s.Len(), PriceColumn: s.Column, Bars: barKind(s.Daily)}
		if s.Len() > 0 {
			first, last := s.points[0], s.points[s.Len()-1]
			d.First, d.Last = &Price{s.format(first), first.price}, &Price{s.format(last), last.price}
		}
		in.Series, in.Warnings = append(in.Series, d), append(in.Warnings, s.Warnings()...)
	}
	return in
}

func (in Inspection) String() string {
	l := in.Layout
	if l.Gzip {
		l.Encoding += ", in gzip"
	}
	if l.Container != "" {
		in.File += " (" + strings.Join(slices.DeleteFunc([]string{l.Container, l.Member, l.Sheet}, func(part string) bool { return part == "" }), ", ") + ")"
	}
	var text strings.Builder
	for _, line := range [][2]string{
		{"File", in.File}, {"Encoding", l.Encoding}, {"Separator", l.Separator}, {"Decimal mark", l.Decimal},
		{"First row", fmt.Sprint("line ", l.FirstLine)}, {"Date column", l.DateColumn}, {"Date format", l.DateFormat},
		{"Time column", l.TimeColumn}, {"Symbol column", l.SymbolColumn},
	} {
		fmt.Fprintf(&text, " %-15s%s\n", line[0], line[1])
	}
	table := report.Table{Header: []string{"Symbol", "Price column", "Bars", "Rows", "First", "Price", "Last", "Price"}}
	for _, d := range in.Series {
		row := []string{d.Symbol, d.PriceColumn, d.Bars, report.Count(d.Rows), "", "", "", ""}
		for i, p := range []*Price{d.First, d.Last} {
			if p != nil {
				row[4+2*i], row[5+2*i] = p.Time, strconv.FormatFloat(p.Price, 'f', -1, 64)
			}
		}
		table.Rows = append(table.Rows, row)
	}
	return text.String() + "\n" + table.String()
}
