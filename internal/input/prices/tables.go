package prices

import (
	"slices"
	"strings"
)

// isSideDate reports whether a column holds the dates of a table that stands beside another:
// each of them once, in text or under a date's heading.
func (s *sample) isSideDate(column int) bool {
	return slices.ContainsFunc(s.candidates, func(d dates) bool {
		return d.column == column && (d.named || d.format == "") && 10*d.distinct > 9*len(d.rows)
	})
}

// tables returns a layout for each date column that has prices of its own, as in Date,KO,Date,PEP.
func (s *sample) tables() []*layout {
	var tables []*layout
	for _, price := range s.prices {
		own := s.datesOf(price.index)
		at := slices.IndexFunc(tables, func(t *layout) bool { return t.dateColumn == own.column })
		if at < 0 {
			table := s.layout
			table.onePrice = len(s.prices) == 1
			table.prices, table.dateColumn, table.dateFormat = nil, own.column, own.format
			if table.clockColumn >= 0 {
				table.clockColumn += own.column - s.dateColumn
			}
			at, tables = len(tables), append(tables, &table)
		}
		tables[at].prices = append(tables[at].prices, price)
	}
	return tables
}

// datesOf returns the dates that a price belongs to: the nearest on the side on which the first
// price has its own.
func (s *sample) datesOf(price int) dates {
	own := dates{column: s.dateColumn, format: s.dateFormat}
	heading := func(column int) string { return strings.TrimRight(cellAt(s.names, column), "._ 0123456789") }
	var sides []dates
	for _, d := range s.candidates {
		// Beside a single price, a date under another heading is more likely a field of the same table.
		if d.column == s.dateColumn || s.symbolColumn < 0 && s.isSideDate(d.column) && (len(s.prices) > 1 || heading(d.column) == heading(s.dateColumn)) {
			sides = append(sides, d)
		}
	}
	direction := 1
	if s.prices[0].index < sides[0].column {
		direction = -1
		slices.Reverse(sides)
	}
	for i, d := range sides {
		// Dates in neighbouring columns belong to one table, which keeps the best of them.
		beside := i > 0 && d.column-sides[i-1].column == direction
		if direction*(price-d.column) > 0 && (!beside || d.beats(own)) {
			own = d
		}
	}
	return own
}
