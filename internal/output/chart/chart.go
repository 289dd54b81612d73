// Package chart draws SVG charts for pages, and thins long series without losing their extremes.
package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"regexp"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Color is an index into the page's palette, whose CSS gives it a light and a dark shade.
type Color uint8

// The colours with a fixed meaning. Books take those after them.
const (
	Ink Color = iota
	Muted
	grid
	firstBook
	bookColors = 8
)

// BookColor returns the colour of the config's i-th book.
func BookColor(i int) Color { return firstBook + Color(i%bookColors) }

// The library knows only fixed colours, so these stand in until SVG swaps them for CSS variables.
func (c Color) solid() color.Color       { return color.RGBA{R: 1, G: 2, B: uint8(c), A: 255} }
func (c Color) translucent() color.Color { return color.RGBA{R: 1, G: 3, B: uint8(c), A: 255} }

// Style says how a series is drawn. It is also its class in a page's legend.
type Style string

// The styles.
const (
	Line   Style = "line"
	Dashed Style = "dashed"
	Faint  Style = "faint"
	Band   Style = "band"  // the area between Points and Upper
	Cloud  Style = "cloud" // many small dots
	Marker Style = "marker"
	steps  Style = "steps" // see Bins
)

// Series is one thing in a chart. One without a name stays out of the legend.
type Series struct {
	Name          string
	Color         Color
	Style         Style
	Points, Upper []Point
	Labels        []string // of each point of a Cloud or Marker, if they have names
}

// Bins returns a histogram's outline. There is one more edge than there are heights.
func Bins(name string, color Color, edges, heights []float64) Series {
	series := Series{Name: name, Color: color, Style: steps}
	for i, height := range heights {
		series.Points = append(series.Points, Point{edges[i], height}, Point{edges[i+1], height})
	}
	return series
}

// Chart is one figure. Its title, note and legend are for the page to show, as text.
type Chart struct {
	Title, Note string
	X, Y        Axis
	Series      []Series
	Marks       []Mark
	Heat        *Heat // drawn in place of Series
	Tall, Wide  bool
}

// At this size the labels can be read both on a phone and in a column of a wide page.
const (
	width, height = 440, 230
	tallHeight    = 340
	fontSize      = 12
)

var (
	solids       = regexp.MustCompile(`#0102([0-9A-F]{2})`)
	translucents = regexp.MustCompile(`#0103([0-9A-F]{2})`)
	svgStart     = regexp.MustCompile(`(?s)^.*?<svg[^>]*(viewBox="[^"]*")[^>]*>`)
	fontStyle    = regexp.MustCompile(`font-(family|variant|weight|style):[^;"]*;?`)
)

// SVG draws the chart. It holds no text but the axes' labels.
func (c Chart) SVG() (string, error) {
	p := plot.New()
	p.BackgroundColor = nil
	rules := plotter.NewGrid()
	rules.Vertical.Color, rules.Horizontal.Color, rules.Horizontal.Width = nil, grid.solid(), 0.8
	p.Add(rules)
	for _, series := range c.Series {
		if len(series.Points) == 0 {
			continue
		}
		drawn, err := series.plotter()
		if err != nil {
			return "", fmt.Errorf("drawing %q: %w", c.Title, err)
		}
		p.Add(drawn)
	}
	c.X.apply(&p.X)
	c.Y.apply(&p.Y)
	p.Y.Width, p.Y.Tick.Length, p.Y.Padding = 0, 0, 4

	canvas := vgsvg.New(width, height)
	if c.Tall {
		canvas = vgsvg.New(width, tallHeight)
	}
	p.Draw(draw.Crop(draw.New(canvas), 2, -6, 2, -4))
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return "", err
	}
	text := svgStart.ReplaceAllString(svg.String(), `<svg $1 aria-hidden="true">`)
	text = solids.ReplaceAllString(fontStyle.ReplaceAllString(text, ""), "var(--c$1)")
	text = translucents.ReplaceAllString(text, "var(--c$1);fill-opacity:0.18;stroke-opacity:0.55")
	return strings.TrimSpace(text), nil
}

func (s Series) plotter() (plot.Plotter, error) {
	points := make(plotter.XYs, 0, len(s.Points)+len(s.Upper))
	for _, p := range s.Points {
		points = append(points, plotter.XY(p))
	}
	for i := range s.Upper {
		points = append(points, plotter.XY(s.Upper[len(s.Upper)-1-i]))
	}
	switch s.Style {
	case Band:
		area, err := plotter.NewPolygon(points)
		if err == nil {
			area.Color, area.Width = s.Color.translucent(), 0
		}
		return area, err
	case Cloud:
		return cloud{points, s.Color}, nil
	case Marker:
		dots, err := plotter.NewScatter(points)
		if err == nil {
			dots.GlyphStyle = draw.GlyphStyle{Color: s.Color.solid(), Radius: 4, Shape: draw.CircleGlyph{}}
		}
		return dots, err
	}
	line, err := plotter.NewLine(points)
	if err == nil {
		line.Color, line.Width = s.Color.solid(), 1.3
		switch s.Style {
		case Dashed:
			line.Dashes, line.Width = []vg.Length{4, 3}, 1
		case Faint:
			line.Color, line.Width = s.Color.translucent(), 1
		}
	}
	return line, err
}

// cloud draws its dots as one path, which takes a tenth of the bytes of as many circles.
type cloud struct {
	plotter.XYs
	color Color
}

func (c cloud) DataRange() (xMin, xMax, yMin, yMax float64) { return plotter.XYRange(c.XYs) }

func (c cloud) Plot(canvas draw.Canvas, p *plot.Plot) {
	const size = font.Length(1.8)
	x, y := p.Transforms(&canvas)
	var dots vg.Path
	for _, point := range c.XYs {
		if at := (vg.Point{X: x(point.X), Y: y(point.Y)}); canvas.Contains(at) {
			dots.Move(vg.Point{X: at.X - size/2, Y: at.Y})
			dots.Line(vg.Point{X: at.X + size/2, Y: at.Y})
		}
	}
	canvas.SetLineStyle(draw.LineStyle{Color: c.color.translucent(), Width: size})
	canvas.Stroke(dots)
}
