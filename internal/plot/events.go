package plot

import (
	"fmt"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
)

// Event is something that happened at a place on the horizontal axis. A chart's
// events are in ascending order.
type Event struct {
	X    float64
	Text string
}

// events gives those that are too close for a number each one range of numbers.
func (s *sheet) events(events []Event) layer {
	return func(area draw.Canvas, axes *gonum.Plot) {
		x, _ := axes.Transforms(&area)
		for _, event := range events {
			at := x(event.X)
			s.withTip(event.Text, func() { s.StrokeLine2(Solid.style(Grey, 1), at, area.Max.Y+3, at, area.Min.Y) })
		}
		room, corner := noteFont.width(fmt.Sprintf("(%d–%[1]d)", len(events))), place(area.Max)
		at := func(i int) float64 { return min(float64(x(events[i].X)), corner.x+margin-room/2) }
		for first, end := 0, 1; first < len(events); first, end = end, end+1 {
			number := fmt.Sprintf("(%d)", end)
			for ; end < len(events) && at(end) < at(first)+room; end++ {
				number = fmt.Sprintf("(%d–%d)", first+1, end+1)
			}
			s.text(xy{at(first), corner.y - 11}, number, noteFont)
		}
	}
}

// nameEvents lists the first events.
func (s *sheet) nameEvents(events []Event) {
	const most = 8
	for i, event := range events {
		if i == most-1 && len(events) > most {
			s.footnote(fmt.Sprintf("and %d more", len(events)-i))
			return
		}
		s.footnote(fmt.Sprintf("(%d) %s", i+1, event.Text))
	}
}
