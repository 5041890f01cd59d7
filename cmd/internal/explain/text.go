package explain

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/watch"
	"github.com/multishot-net/multishot/report"
)

var phrases = map[watch.Cause]string{
	watch.Loss: "losses on", watch.Outage: "an outage on", watch.Late: "late packets on",
	watch.Attack: "the attack at", watch.Death: "the death of", watch.Capacity: "too little capacity at",
	watch.Mixing: "dependent mixes at", watch.Check: "the sieve at", watch.Repair: "the repair at",
}

// Describe names the place and what happened there, like "losses on c -> d".
func (p Place) Describe() string {
	if p.Node != "" {
		return phrases[p.Kind] + " " + human.Name(p.Node)
	}
	return phrases[p.Kind] + " " + human.Name(p.From) + " -> " + human.Name(p.To)
}

func (d damage) describe() string {
	return human.Plural(d.Insertions, "insertion") + " and " + human.Plural(d.Deletions, "deletion")
}

// describeChange leaves out a part that is 0.
func (d damage) describeChange() string {
	var parts []string
	for i, count := range []int{d.Insertions, d.Deletions} {
		text := human.Plural(max(count, -count), []string{"insertion", "deletion"}[i])
		if count > 0 {
			parts = append(parts, "+"+text)
		} else if count < 0 {
			parts = append(parts, "-"+text)
		}
	}
	if parts == nil {
		return "nothing in all"
	}
	return strings.Join(parts, ", ")
}

// DescribeRanking says which places have the largest shares of the deletions and of the insertions.
func DescribeRanking(totals []Total) (lines []string) {
	const most = 5
	for _, part := range []struct {
		name string
		of   func(Total) int
	}{
		{"deletions", func(t Total) int { return t.Deletions }},
		{"insertions", func(t Total) int { return t.Insertions }},
	} {
		ranked, sum := slices.DeleteFunc(slices.Clone(totals), func(t Total) bool { return part.of(t) == 0 }), 0
		slices.SortStableFunc(ranked, func(a, b Total) int { return part.of(b) - part.of(a) })
		for _, total := range ranked {
			sum += part.of(total)
		}
		share := func(count int) string { return human.Percent(float64(count) / float64(sum)) }
		rest := sum
		for _, total := range ranked[:min(len(ranked), most)] {
			cause := total.Describe()
			if total.Kind != watch.Loss {
				cause = "from " + cause
			}
			lines = append(lines, fmt.Sprintf("%6s of the %s are %s", share(part.of(total)), part.name, cause))
			rest -= part.of(total)
		}
		if rest > 0 {
			others := human.Plural(len(ranked)-most, "other cause")
			lines = append(lines, fmt.Sprintf("%6s of the %s are from %s", share(rest), part.name, others))
		}
	}
	return lines
}

// A step is a place's causes in all shots of one attempt.
type step struct {
	Cause
	shots []string
}

func (x Explanation) steps() (steps []step) {
	for _, cause := range x.Causes {
		at := slices.IndexFunc(steps, func(s step) bool { return s.Place == cause.Place && s.Attempt == cause.Attempt })
		if at < 0 {
			at, steps = len(steps), append(steps, step{Cause: Cause{Attempt: cause.Attempt, Place: cause.Place}})
		}
		steps[at].damage = steps[at].plus(cause.damage)
		steps[at].shots = append(steps[at].shots, strconv.Itoa(cause.Shot))
	}
	return steps
}

func (x Explanation) heading() string {
	heading := fmt.Sprintf("Codeword %d at %s: %s", x.Codeword, human.Name(x.Sink), x.Outcome)
	if x.Attempt > 1 {
		heading += fmt.Sprint(" in attempt ", x.Attempt)
	}
	return heading + ", with " + x.describe()
}

// Describe says in a few lines where the damage arose, and what it meant to the decoder.
func (r *Run) Describe(x Explanation) (lines []string) {
	lines = append(lines, x.heading()+".")
	steps := x.steps()
	for _, s := range steps {
		when := "shots " + strings.Join(s.shots, ", ")
		if len(s.shots) == 1 {
			when = "shot " + s.shots[0]
		} else if len(s.shots) == r.Code.Shots() {
			when = "every shot"
		}
		if steps[0].Attempt != x.Attempt {
			when += fmt.Sprint(" of attempt ", s.Attempt)
		}
		lines = append(lines, fmt.Sprintf("  %s from %s, in %s", s.describeChange(), s.Describe(), when))
	}
	if x.Sieved != nil && *x.Sieved != x.damage {
		lines = append(lines, "The sink's sieve left "+x.Sieved.describe()+".")
	}
	return append(lines, r.describeRegion(x), r.describeLargestK(x))
}

func (r *Run) describeRegion(x Explanation) string {
	const unique = "That is inside the unique region but not the guaranteed one. Most random errors are corrected there"
	switch {
	case x.Region == "guaranteed":
		return "That is inside the guaranteed region, where any errors are corrected."
	case x.Region == "none":
		return "That is outside the guaranteed, the unique and the list region."
	case r.Topology.HalfRadius:
		return "That is inside the " + x.Region + " region, but radius: half keeps the sink to the guaranteed one."
	case x.Region == "list":
		return "That is inside only the list region, which takes the list decoder and a short list."
	case x.Outcome != report.Decoded:
		return unique + "; these were not."
	}
	return unique + "."
}

func (r *Run) describeLargestK(x Explanation) string {
	if x.LargestK == 0 {
		return "No k would have decoded it."
	}
	own := strings.ReplaceAll(strings.Trim(fmt.Sprint(r.Topology.Code.K), "[]"), " ", ", ")
	return fmt.Sprintf("With the same errors, the largest k that decodes it is %d; the run had k = %s.",
		x.LargestK, own)
}

// Draw writes the network as SVG, with the places of the causes marked.
func (r *Run) Draw(w io.Writer, x Explanation) error {
	var totals []Total
	for _, cause := range x.Causes {
		at := slices.IndexFunc(totals, func(t Total) bool { return t.Place == cause.Place })
		if at < 0 {
			at, totals = len(totals), append(totals, Total{Place: cause.Place})
		}
		totals[at].damage = totals[at].plus(cause.damage)
	}
	marks := map[[2]string][]string{}
	for _, total := range totals {
		place := [2]string{total.Node + total.From, total.To}
		marks[place] = append(marks[place], string(total.Kind)+": "+total.describeChange())
	}
	return report.WriteMarkedNetwork(w, x.heading(), r.Summary, r.Topology, marks)
}
