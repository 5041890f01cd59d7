package plot

import "fmt"

// Event is something that happened at a place on the horizontal axis. A chart's
// events are in ascending order.
type Event struct {
	X    float64
	Text string
}

var eventFont = Font{Size: 11, Anchor: Middle}

// markEvents gives events that are too close for a number each one range of numbers.
func markEvents(c *Canvas, events []Event, x *scale, top, bottom float64) {
	for _, event := range events {
		at := x.pixel(event.X)
		c.Line(Style{Stroke: Grey, Tip: event.Text}, XY{at, top - 3}, XY{at, bottom})
	}
	room := eventFont.Width(fmt.Sprintf("(%d–%[1]d)", len(events)))
	for first, end := 0, 0; first < len(events); first = end {
		at := min(x.pixel(events[first].X), x.to+inset+margin-room/2)
		for end < len(events) && min(x.pixel(events[end].X), x.to+inset+margin-room/2) < at+room {
			end++
		}
		label := fmt.Sprintf("(%d)", end)
		if end > first+1 {
			label = fmt.Sprintf("(%d–%d)", first+1, end)
		}
		c.Text(XY{at, top - 11}, label, eventFont)
	}
}

// nameEvents lists the first events, and returns the bottom edge.
func nameEvents(c *Canvas, events []Event, top, width float64) float64 {
	const most = 8
	for i, event := range events {
		if i == most-1 && len(events) > most {
			return c.footnote(fmt.Sprintf("and %d more", len(events)-i), top, width)
		}
		top = c.footnote(fmt.Sprintf("(%d) %s", i+1, event.Text), top, width)
	}
	return top
}
