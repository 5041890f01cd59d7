package plot

// Marker is the shape drawn at a point.
type Marker int

// The markers.
const (
	NoMarker Marker = iota
	Circle
	Square
	Diamond
	Triangle
	Cross
	Ring
	Plus
	OpenSquare
	OpenDiamond
	// limitMark points down, towards where the value lies.
	limitMark
	// saturatedMark is a roof over another marker.
	saturatedMark
)

const markerRadius = 3.5

// NthMarker returns the marker of the series at that position.
func NthMarker(position int) Marker { return Circle + Marker(position%int(Plus)) }

// Mark draws a marker.
func (c *Canvas) Mark(marker Marker, at XY, r float64, color Color, tip string) {
	body := Style{Fill: color, Tip: tip}
	outline := Style{Stroke: color, Width: 1.5, Tip: tip}
	if marker == Ring || marker == OpenSquare || marker == OpenDiamond {
		body = outline
	}
	from := func(dx, dy float64) XY { return XY{at.X + dx*r, at.Y + dy*r} }
	switch marker {
	case Circle, Ring:
		c.Circle(at, r, body)
	case Square, OpenSquare:
		c.Box(from(-0.9, -0.9), from(0.9, 0.9), body)
	case Diamond, OpenDiamond:
		c.Polygon(body, from(0, -1.3), from(1.3, 0), from(0, 1.3), from(-1.3, 0))
	case Triangle:
		c.Polygon(body, from(0, -1.3), from(1.2, 0.9), from(-1.2, 0.9))
	case Cross:
		c.Line(outline, from(-1, -1), from(1, 1), at, from(-1, 1), from(1, -1))
	case Plus:
		c.Line(outline, from(-1.3, 0), from(1.3, 0), at, from(0, -1.3), from(0, 1.3))
	case saturatedMark:
		c.Line(outline, from(-1.5, 0.75), from(0, -0.75), from(1.5, 0.75))
	case limitMark:
		c.Polygon(outline, from(-1.3, 0), from(1.3, 0), from(0, 2.2))
	}
}
