package chart

import (
	_ "embed"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"
)

//go:embed figure.html
var markup string

var figureTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("figure").Parse(markup))
})

// HTML draws the chart as a figure element, for the style and script of package page.
func (c Chart) HTML() (template.HTML, error) {
	var html strings.Builder
	if err := figureTemplate().Execute(&html, c.figure()); err != nil {
		return "", fmt.Errorf("drawing %q: %w", c.Title, err)
	}
	return template.HTML(html.String()), nil
}

// figure is a chart laid out for figure.html.
type figure struct {
	Chart
	HeatRows []heatRow

	Layers       []layer // linear, and then log if it is offered
	LogByDefault bool
	Floored      bool // the log scale cannot show some value
	Gutter       int  // the longest label of the y axis, in letters

	NarrowLabels, WideLabels []label // of the x axis; the style picks by the card's width
	MarkGroups               []markGroup
	Readout                  readout
}

// layer is the series on one y scale.
type layer struct {
	Class  string
	Labels []label
	Paths  []path
}

type label struct {
	At   percent
	Text string
}

func (l label) Letters() int { return utf8.RuneCountInString(l.Text) }

type path struct {
	Style Style
	Color Color
	Data  string
}

// percent is a place on the plot, from its left or its bottom edge.
type percent float32

func percentOf(share float64) percent { return percent(math.Round(share*1e4) / 100) }

// The room for the labels of an x axis, in letters, on a phone and in half of a wide page.
const narrowLetters, wideLetters = 38, 64

func (c Chart) figure() figure {
	if c.Heat != nil {
		return figure{Chart: c, HeatRows: c.Heat.rows()}
	}
	p := newPlot(c)
	f := figure{
		Chart: c, NarrowLabels: p.xLabels(narrowLetters), WideLabels: p.xLabels(wideLetters),
		MarkGroups: drawMarks(c.Marks, p.x, p.writeX),
	}
	linear := linearScale(c.Y, p.ys, true)
	f.Layers = []layer{p.layer("linear", linear)}
	if !p.together {
		f.Readout = p.readApart(linear)
	} else {
		f.Readout = p.readTogether()
		if log, ok := logScale(p.ys); ok && c.Y.Log {
			f.Layers = append(f.Layers, p.layer("log", log))
			f.LogByDefault = log.high/log.low >= 10 || p.spansYears(5)
			f.Floored = slices.Min(p.ys) <= 0
		}
	}
	for _, layer := range f.Layers {
		for _, label := range layer.Labels {
			f.Gutter = max(f.Gutter, label.Letters())
		}
	}
	return f
}
