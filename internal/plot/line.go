package plot

// Line is the pattern of a stroke.
type Line int

// The lines.
const (
	NoLine Line = iota
	Solid
	Dashed
	DashDotted
	LongDashed
	Dotted
)

var dashes = [...][]float64{Dashed: {6, 4}, DashDotted: {9, 3, 2, 3}, LongDashed: {15, 3}, Dotted: {2, 3}}

func (s Style) pattern() []float64 {
	if s.dashes != nil {
		return s.dashes
	}
	return dashes[s.Line]
}

// NthLine returns the pattern of the series at that position, which tells it
// apart in black and white. It is never Dotted.
func NthLine(position int) Line { return Solid + Line(position%int(LongDashed)) }

func (l Line) style(color Color) Style { return Style{Stroke: color, Width: 1.6, Line: l} }
