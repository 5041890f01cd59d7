package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
)

func isAboutAPlacement(note string) bool { return strings.HasPrefix(note, "the seed placed") }

// SaysUnsafe knows the note of a topology for which no code is safe.
func SaysUnsafe(note string) bool { return strings.HasPrefix(note, "no code is safe") }

// Notes tell what was decided for the user, such as a code that the planner
// chose. A note that does not hold for every point names its points.
func (s *Study) Notes() (notes []string) {
	const mostOwn = 6
	var said, own []string
	labels := map[string][]string{}
	for point, t := range s.points {
		if t == nil {
			notes = append(notes, fmt.Sprintf("the point %s stays empty: %s", s.Grid.Label(point), s.Empty[point+1]))
			continue
		}
		for _, note := range t.Notes {
			if labels[note] == nil {
				said = append(said, note)
			}
			labels[note] = append(labels[note], s.Grid.Label(point))
		}
	}
	if slices.ContainsFunc(said, isAboutAPlacement) { // those hold for the first repeat alone
		said = slices.DeleteFunc(said, isAboutAPlacement)
		notes = append(notes, "each repeat's seed places the adversaries; adversaries_placed in runs.csv lists them")
	}
	for _, note := range said {
		switch at := labels[note]; {
		case s.IsComparison() && (SaysUnsafe(note) || strings.HasPrefix(note, "the run ends")): // never cut short
			notes = append(notes, fmt.Sprintf("%s (at %s)", note, strings.Join(at, "; ")))
		case len(at) >= len(s.points)-len(s.Empty):
			notes = append(notes, note)
		case len(at) == 1:
			own = append(own, fmt.Sprintf("at %s, %s", at[0], note))
		default:
			own = append(own, fmt.Sprintf("at %s and %s, %s", at[0], human.Plural(len(at)-1, "other point"), note))
		}
	}
	if len(own) > mostOwn {
		more := fmt.Sprintf("and %d more; code_used in sweep.csv has each point's code", len(own)-mostOwn)
		own = append(own[:mostOwn], more)
	}
	return append(notes, own...)
}
