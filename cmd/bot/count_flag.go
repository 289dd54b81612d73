package main

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// countFlag is a whole number that may also be written 1e6 or 1,000,000.
type countFlag int

func newCountFlag(into *int, value int) *countFlag {
	*into = value
	return (*countFlag)(into)
}

var thousands = regexp.MustCompile(`^\d{1,3}([,_]\d{3})+$`)

func (c *countFlag) Set(text string) error {
	if thousands.MatchString(text) {
		text = strings.NewReplacer(",", "", "_", "").Replace(text)
	}
	x, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil || x != math.Trunc(x):
		return errors.New("give a whole number, such as 1000 or 1e6")
	case math.Abs(x) >= math.MaxInt:
		return errors.New("that is far too many")
	}
	*c = countFlag(x)
	return nil
}

func (c *countFlag) String() string { return strconv.Itoa(int(*c)) }
func (*countFlag) Type() string     { return "count" }
