package container

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ccsls/ccsls/internal/input"
)

// SeveralError says that a flag names several of a file's parts, each of which is to be opened in turn.
type SeveralError struct {
	Kind  string // sheet or member
	Names []string
}

func (e *SeveralError) Error() string {
	return fmt.Sprintf("--%s means %s, and this command reads one at a time: name one", e.Kind, input.List(e.Names))
}

// choosePart returns the member or sheet that its flag names, or else the only likely one.
func (c *Content) choosePart(kind, wanted string, names []string, isLikely func(name string) bool) (int, error) {
	if chosen := findPart(names, wanted); chosen >= 0 {
		if len(names) > 1 {
			c.Part = input.Printable(names[chosen])
		}
		return chosen, nil
	}
	if list := strings.Split(wanted, ","); wanted != "" && wanted != "all" {
		if slices.ContainsFunc(list, func(name string) bool { return findPart(names, name) < 0 }) {
			return 0, fmt.Errorf("--%s is %q, but the %ss are %s", kind, wanted, kind, input.List(names))
		}
		return 0, &SeveralError{kind, list}
	}
	likely := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !isLikely(name) })
	switch {
	case len(likely) == 0:
		return 0, fmt.Errorf("the file has no %s that could hold prices: export or download it again", kind)
	case len(likely) == 1:
		return slices.Index(names, likely[0]), nil
	case wanted == "":
		return 0, fmt.Errorf("the file has %d %ss (%s): choose one with --%[2]s, several with commas between, or give --%[2]s all", len(likely), kind, input.List(likely))
	}
	return 0, &SeveralError{kind, likely}
}

// findPart returns the place of the part that bears a name, or else of the only one that it may mean, or -1.
func findPart(names []string, wanted string) int {
	if exact := slices.Index(names, wanted); exact >= 0 {
		return exact
	}
	wanted = strings.TrimSpace(wanted)
	named := func(name string) bool {
		return strings.EqualFold(name, wanted) || strings.EqualFold(path.Base(name), wanted)
	}
	first := slices.IndexFunc(names, named)
	if slices.ContainsFunc(names[first+1:], named) {
		return -1
	}
	return first
}
