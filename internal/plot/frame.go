package plot

import (
	"math"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// A frame is a pair of axes, around layers of data.
type frame struct {
	x, y scale
	// height is that of the vertical axis, and inset the pixels that stay free at the axes' ends.
	height float64
	inset  xy
	// under and over are the layers on either side of the grid.
	under, over []gonum.Plotter
}

// A layer is a function as a plotter of the library.
type layer func(area draw.Canvas, axes *gonum.Plot)

func (l layer) Plot(area draw.Canvas, axes *gonum.Plot) { l(area, axes) }

func (s *sheet) tipped(tip string, p gonum.Plotter) layer {
	return func(area draw.Canvas, axes *gonum.Plot) { s.withTip(tip, func() { p.Plot(area, axes) }) }
}

const tickLength = 4

func (f frame) nameBeside() []string { return plain.wrap(f.y.Label, f.height, labelLines) }

// roomBeside is the width of the vertical axis's name and labels.
func (f frame) roomBeside() float64 {
	return plain.leading()*float64(len(f.nameBeside())) + f.y.widestLabel() + 12
}

// draw puts the vertical axis at left, and returns the bottom edge. It names the axes itself,
// since the library would shorten a logarithmic axis to make room for its name.
func (f frame) draw(s *sheet, left, top, right float64) float64 {
	axes := gonum.New()
	axes.BackgroundColor = nil
	axes.X.Tick.Label.Handler, axes.Y.Tick.Label.Handler = typesetter{sheet: s}, typesetter{sheet: s}
	axes.Y.Label.TextStyle.Handler = typesetter{sheet: s}
	f.x.inset, f.y.inset = f.inset.x/(right-left), f.inset.y/f.height
	apart := f.x.widestLabel() + 6
	if len(f.x.Categories) > 0 {
		f.x.fitNames(&axes.X, right-left)
		apart = plain.leading() * math.Sin(axes.X.Tick.Label.Rotation)
	}
	f.x.setUp(&axes.X, right-left, apart)
	f.y.setUp(&axes.Y, f.height, plain.leading())
	axes.Add(f.under...)
	axes.Add(&plotter.Grid{Vertical: Solid.style(gridColor, 1), Horizontal: Solid.style(gridColor, 1)})
	axes.Add(layer(func(area draw.Canvas, _ *gonum.Plot) {
		area.SetLineStyle(axes.X.LineStyle)
		area.Stroke(area.Path())
	}))
	axes.Add(f.over...)

	// The library takes the labels' room from the inside, so they get as much more.
	whole := draw.Canvas{Canvas: s, Rectangle: box(left, top, right, top+f.height)}
	whole.Min = whole.Min.Sub(axes.DataCanvas(whole).Min.Sub(whole.Min))
	axes.Draw(whole)
	upright, centred := font{anchor: draw.XCenter, runsUpwards: true}, font{anchor: draw.XCenter}
	s.lines(xy{left - f.roomBeside(), top + f.height/2}, f.nameBeside(), upright)
	below := xy{(left + right) / 2, place(whole.Min).y + 3}
	return s.lines(below, centred.wrap(f.x.Label, right-left, labelLines), centred) + 8
}
