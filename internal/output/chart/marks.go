package chart

// MarkKind says what happened. It is also the mark's class and its name in the legend.
type MarkKind string

// The kinds of mark.
const (
	Halt    MarkKind = "halt"
	Doubt   MarkKind = "doubt"
	Restart MarkKind = "restart"
)

// Mark is a period on the x axis, or a moment if To is not after From.
type Mark struct {
	Kind     MarkKind
	From, To float64
	Label    string
	When     string // if empty, From and To as the axis writes them
}
