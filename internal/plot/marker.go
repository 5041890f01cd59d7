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
	// limitMark points down, towards where the value lies.
	limitMark
)

const markerRadius = 3.5

// NthMarker returns the marker of the series at that position.
func NthMarker(position int) Marker { return Circle + Marker(position%int(Plus)) }

// Mark draws a marker.
func (c *Canvas) Mark(marker Marker, at XY, r float64, color Color, tip string) {
	solid := Style{Fill: color, Tip: tip}
	outline := Style{Stroke: color, Width: 1.5, Tip: tip}
	from := func(dx, dy float64) XY { return XY{at.X + dx*r, at.Y + dy*r} }
	switch marker {
	case Circle:
		c.Circle(at, r, solid)
	case Square:
		c.Box(from(-0.9, -0.9), from(0.9, 0.9), solid)
	case Diamond:
		c.Polygon(solid, from(0, -1.3), from(1.3, 0), from(0, 1.3), from(-1.3, 0))
	case Triangle:
		c.Polygon(solid, from(0, -1.3), from(1.2, 0.9), from(-1.2, 0.9))
	case Cross:
		c.Path(segments([]XY{from(-1, -1), from(1, 1)})+segments([]XY{from(-1, 1), from(1, -1)}), outline)
	case Plus:
		c.Path(segments([]XY{from(-1.3, 0), from(1.3, 0)})+segments([]XY{from(0, -1.3), from(0, 1.3)}), outline)
	case Ring:
		c.Circle(at, r, outline)
	case limitMark:
		c.Polygon(outline, from(-1.3, 0), from(1.3, 0), from(0, 2.2))
	}
}
