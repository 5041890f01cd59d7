package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
)

// Damage draws every attempt of all sinks over the decoding regions.
func (p page) Damage() pageFigure {
	figure := p.damageFigure("damage", "Insertions and deletions per codeword", p.tallies)
	_, meaning := p.regions()
	if p.Topology.Incremental && p.Topology.Retries > 0 {
		meaning += " A repair's mark is the damage of all that the sink then held."
		if p.Topology.Check.Symbols > 0 {
			meaning += " Each attempt is sieved apart, so repairs may decode further right still."
		}
	}
	figure.Caption = "A larger mark stands for more attempts. The damage is the true one, also where decoding failed. " + meaning + " " + figure.Caption
	return figure
}

// DamageBySink is empty if there is only one sink.
func (p page) DamageBySink() (figures []pageFigure) {
	if len(p.SinkList) < 2 {
		return nil
	}
	sinks, caveat := p.charted()
	for i, sink := range sinks {
		own := slices.DeleteFunc(slices.Clone(p.tallies), func(t Tally) bool { return t.Sink != sink.Name })
		figures = append(figures, p.damageFigure(fmt.Sprint("damage-", i+1), "Insertions and deletions at "+sink.Name, own))
	}
	figures[0].Caption += caveat
	return figures
}

func (p page) damageFigure(id, title string, tallies []Tally) pageFigure {
	counts, unmeasured, most := map[Tally]int{}, 0, 1
	for _, t := range tallies {
		if t.Insertions < 0 || t.Deletions < 0 {
			unmeasured += t.Count
			continue
		}
		cell := Tally{Insertions: t.Insertions, Deletions: t.Deletions, Outcome: t.Outcome}
		counts[cell] += t.Count
		most = max(most, counts[cell])
	}
	chart, caption := p.regionChart()
	chart.Title = title
	if p.Topology.Check.Symbols > 0 {
		chart.X.Label += ", before the sieve"
	}
	cells := slices.SortedFunc(maps.Keys(counts), func(a, b Tally) int {
		return cmp.Or(counts[b]-counts[a], a.Insertions-b.Insertions, a.Deletions-b.Deletions)
	})
	for _, series := range []plot.Series{
		{Name: string(Decoded), Marker: plot.Circle, Color: plot.Blue},
		{Name: string(Failed), Marker: plot.Cross, Color: plot.Vermilion},
		{Name: string(Wrong), Marker: plot.Ring, Color: plot.Ink},
	} {
		total := 0
		for _, cell := range cells {
			count := counts[cell]
			if string(cell.Outcome) == series.Name {
				total += count
				series.Points = append(series.Points, plot.Point{
					X: float64(cell.Insertions), Y: float64(cell.Deletions), Radius: 2 + 5*math.Sqrt(float64(count)/float64(most)),
					Tip: fmt.Sprintf("%s, %s: %s %s", human.Plural(cell.Insertions, "insertion"), human.Plural(cell.Deletions, "deletion"), human.Count(count), cell.Outcome),
				})
			}
		}
		if total > 0 || series.Name != string(Wrong) {
			series.Name += ": " + human.Plural(total, "attempt")
			chart.Series = append(chart.Series, series)
		}
	}
	if unmeasured > 0 {
		caption += " Not drawn: " + human.Plural(unmeasured, "attempt") + " whose damage could not be measured."
	}
	return pageFigure{id, caption, chart.WriteSVG}
}

// damageRegion is damage that the sinks can correct, in some sense.
type damageRegion struct {
	name   string
	color  plot.Color
	inside func(insertions, deletions int) bool
}

// regions returns those that hold for this run's sinks, the largest first, and what they mean.
func (p page) regions() (regions []damageRegion, meaning string) {
	regions = []damageRegion{
		{"list region", "#fcefcf", p.code.InListRegion}, {"unique region", "#d3e9f7", p.code.InUniqueRegion}, {"guaranteed", "#b5e0cf", p.code.Guaranteed},
	}
	meaning = "Inside the guaranteed region any errors are corrected, and inside the unique region most random ones."
	if p.Topology.HalfRadius {
		regions = regions[2:]
		meaning = "The sinks were held to half the minimum distance, so they correct the guaranteed region and no more."
	}
	perShot := p.Topology.Check.Symbols
	if perShot == 0 {
		return regions, meaning
	}
	sieved, unaided := perShot*p.code.Shots(), regions[len(regions)-1]
	for i, r := range regions {
		regions[i].name = strings.Replace(r.name, "guaranteed", "any errors", 1) + ", if sieved"
		regions[i].inside = func(insertions, deletions int) bool { return r.inside(max(insertions-sieved, 0), deletions) }
	}
	unaided.name, unaided.color = "guaranteed without the check", "#86c7ac"
	return append(regions, unaided), fmt.Sprintf("%s The marks show what arrived, before the sieve, which removes up to %s from each shot. "+
		"So a region “if sieved” lies %d further right than the code's own. That is the best case, in which the insertions are spread evenly over the shots.",
		meaning, human.Plural(perShot, "insertion"), sieved)
}

// regionChart returns the decoding regions, on axes that hold the damage of
// every sink. Interleaving makes a region very long, so the chart may show
// only its start; the caption then says where it ends.
func (p page) regionChart() (chart plot.Chart, caption string) {
	regions, _ := p.regions()
	anyErrors := regions[0]
	if !p.Topology.HalfRadius {
		anyErrors = regions[2]
	}
	extent := func(noun string, insertions, deletions int) int {
		reach := func(r damageRegion) int {
			return lastInside(math.MaxInt32, func(n int) bool { return r.inside(n*insertions, n*deletions) })
		}
		radius := reach(anyErrors) + 1
		if widest := reach(regions[0]); widest <= 4*radius {
			return max(widest, radius) + 1
		}
		caption = "The unique region reaches to " + human.Plural(reach(regions[1]), noun) + "."
		return 2 * radius
	}
	width, height := extent("insertion", 1, 0), extent("deletion", 0, 1)
	for _, t := range p.tallies {
		width, height = max(width, t.Insertions+t.Insertions/20+1), max(height, t.Deletions+t.Deletions/20+1)
	}
	chart = plot.Chart{
		X:     plot.Axis{Label: "insertions γ", Include: []float64{float64(width) + 0.5}},
		Y:     plot.Axis{Label: "deletions δ", Include: []float64{float64(height) + 0.5}},
		Width: plot.Column,
	}
	for _, region := range regions {
		r := plot.Region{Name: region.name, Color: region.color}
		for x := 0; x <= width && region.inside(x, 0); x++ {
			r.Tops = append(r.Tops, lastInside(height+1, func(y int) bool { return region.inside(x, y) }))
		}
		chart.Regions = append(chart.Regions, r)
	}
	return chart, caption
}

// lastInside returns the largest n below limit that is inside a range from 0.
func lastInside(limit int, inside func(int) bool) int {
	return sort.Search(limit, func(n int) bool { return !inside(n) }) - 1
}
