package report

import "testing"

func TestLinesBreakBetweenWords(t *testing.T) {
	if got := wrapLine("über  the last a-very-long-word", 9); got != "über  the\nlast\na-very-long-word" {
		t.Errorf("%q", got)
	}
}
