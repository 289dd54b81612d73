package prices

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/output/report"
)

// statement is a column from which a file's splits follow.
type statement struct {
	kind   statementKind
	column int
	name   string
}

// The kinds are in order of trust, the best last.
type statementKind int

const (
	noStatement statementKind = iota
	totalReturn               // what a holder gained, whatever the price did
	priceReturn               // likewise, without dividends
	splitRatio                // new shares for each old one, on the day of the split
	shareFactor               // what to divide each price by
)

// statementHeading matches the headings of each kind, in the order of the kinds, and what stands
// before and after them, which is a symbol.
var statementHeading = regexp.MustCompile(`(?i)^(?:(.+?)[ ._]+)??(?:((?:dly|mth)?ret)|((?:dly|mth)?retx)|((?:stock[ _]?)?splits?[ _]?(?:ratio|factor|coefficient)?)|(cfacpr|dlycumfacpr|ajexdi|ajexm))(?:[ ._]+(.+))?$`)

// statements returns the best statement for each symbol. symbols is the header's row of them, or nil.
func (s *sample) statements(symbols []string) map[string]statement {
	best := map[string]statement{}
	for column := range s.names {
		found := statementHeading.FindStringSubmatch(s.fieldName(column))
		if found == nil {
			continue
		}
		kind := statementKind(slices.IndexFunc(found[2:6], func(name string) bool { return name != "" }) + 1)
		symbol := input.Printable(found[1] + found[6] + spanning(symbols, column))
		if kind > best[symbol].kind {
			best[symbol] = statement{kind, column, s.label(column)}
		}
	}
	return best
}

// statedValue is the cell of a statement on a line.
type statedValue struct {
	line  uint32
	value float64
}

// noteStatement keeps a statement's cell, such as 1.25 or 5:4, unless it says nothing.
func (s *Series) noteStatement(cell string, line int) {
	n, ok := parseNumber(cell)
	if at := strings.IndexAny(cell, ":/"); at > 0 {
		n.value = valueOf(trim(cell[:at])) / valueOf(trim(cell[at+1:]))
		ok = n.value > 0
	}
	if ok && (s.statement.kind != splitRatio || n.value != 0 && n.value != 1) {
		s.stated = append(s.stated, statedValue{uint32(line), n.value})
	}
}

// statedAt returns the statement's value at a point, or NaN.
func (s *Series) statedAt(i int) float64 {
	at, found := slices.BinarySearchFunc(s.stated, s.points[i].line, func(v statedValue, line uint32) int { return cmp.Compare(v.line, line) })
	if !found {
		return math.NaN()
	}
	return s.stated[at].value
}

// statedSplit is a split at a point, and the price's move there as a factor.
type statedSplit struct {
	at          int
	ratio, move float64
}

func (s *Series) statedSplits() []statedSplit {
	var splits []statedSplit
	agreed, compared := 0, 0
	for i := 1; i < s.Len() && len(s.stated) > 0; i++ {
		before, now, move := s.statedAt(i-1), s.statedAt(i), s.points[i].price/s.points[i-1].price
		ratio, smallest := now, 0.005
		switch s.statement.kind {
		case splitRatio:
			if now == before { // a factor that runs on, and no new split
				continue
			}
		case shareFactor:
			ratio = before / now
		default:
			ratio, smallest = (1+now)/move, 0.09 // less may be a dividend
			if !math.IsNaN(now) {
				compared++
			}
			if math.Abs(ratio-1) < 0.002 {
				agreed++
			}
		}
		if size := math.Abs(math.Log(ratio)); size > smallest && size < math.Log(maxSplit) {
			splits = append(splits, statedSplit{i, ratio, move})
		}
	}
	if compared >= 4 && 2*agreed < compared { // some other kind of return, such as one in percent
		return nil
	}
	return splits
}

// applyStatedSplits adjusts the prices for the stated splits that they show. Where they show
// none, they are adjusted already.
func (s *Series) applyStatedSplits() {
	splits := s.statedSplits()
	evidence := 0.0
	for _, split := range splits {
		evidence += explained(split.ratio, split.move)
	}
	splits = slices.DeleteFunc(splits, func(split statedSplit) bool {
		if isSmallSplit(split.ratio) { // a day's own move may hide or mimic it, so the others have a say
			return evidence <= 0
		}
		return explained(split.ratio, split.move) <= 0
	})
	var applied []string
	for _, split := range splits {
		applied = append(applied, fmt.Sprintf("%.4g-for-1 on %s", split.ratio, dateOf(s.points[split.at])))
	}
	if applied != nil {
		s.adjusted = fmt.Sprintf("adjusted the earlier prices for %s that %s shows: %s", report.Plural(len(applied), "split"), s.statement.name, input.List(applied))
	}
	factor := 1.0
	for i := s.Len() - 1; i >= 0 && applied != nil; i-- {
		s.points[i].price /= factor
		if last := len(splits) - 1; last >= 0 && splits[last].at == i {
			factor, splits = factor*splits[last].ratio, splits[:last]
		}
	}
	s.stated = nil
}
