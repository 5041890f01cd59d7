package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
)

// Damage draws every attempt of all sinks over the decoding regions.
func (p page) Damage() pageFigure {
	figure := p.damageFigure("damage", "Insertions and deletions per codeword", p.tallies)
	figure.Caption = "A larger mark stands for more attempts. The damage is the true one, also where decoding failed. " +
		"Inside the guaranteed region any errors are corrected, and inside the unique region most random ones. " + figure.Caption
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
			if count := counts[cell]; string(cell.Outcome) == series.Name {
				total += count
				series.Points = append(series.Points, plot.Point{
					X: float64(cell.Insertions), Y: float64(cell.Deletions), Radius: 2 + 5*math.Sqrt(float64(count)/float64(most)),
					Tip: fmt.Sprintf("%s, %s: %s %s", human.Plural(cell.Insertions, "insertion"), human.Plural(cell.Deletions, "deletion"), human.Count(count), cell.Outcome),
				})
			}
		}
		series.Name += ": " + human.Count(total)
		chart.Series = append(chart.Series, series)
	}
	if unmeasured > 0 {
		caption += " Not drawn: " + human.Plural(unmeasured, "attempt") + " whose damage could not be measured."
	}
	return pageFigure{id, caption, chart.WriteSVG}
}

// regionChart returns the decoding regions, on axes that hold the damage of
// every sink. Interleaving makes a region very long, so the chart may show
// only its start; the caption then says where it ends.
func (p page) regionChart() (chart plot.Chart, caption string) {
	radius := p.code.MinDistance() / 2
	reach := func(inside func(int, int) bool, insertions, deletions int) int {
		return lastInside(math.MaxInt32, func(n int) bool { return inside(n*insertions, n*deletions) })
	}
	extent := func(noun string, insertions, deletions int) int {
		if list := reach(p.code.InListRegion, insertions, deletions); list <= 4*radius {
			return max(list, radius) + 1
		}
		caption = "The unique region reaches to " + human.Plural(reach(p.code.InUniqueRegion, insertions, deletions), noun) + "."
		return 2 * radius
	}
	width, height := extent("insertion", 1, 0), extent("deletion", 0, 1)
	for _, t := range p.tallies {
		width, height = max(width, t.Insertions+t.Insertions/20+1), max(height, t.Deletions+t.Deletions/20+1)
	}
	region := func(name string, inside func(insertions, deletions int) bool) plot.Region {
		r := plot.Region{Name: name}
		for x := 0; x <= width && inside(x, 0); x++ {
			r.Tops = append(r.Tops, lastInside(height+1, func(y int) bool { return inside(x, y) }))
		}
		return r
	}
	return plot.Chart{
		X: plot.Axis{Label: "insertions γ", Include: []float64{float64(width) + 0.5}},
		Y: plot.Axis{Label: "deletions δ", Include: []float64{float64(height) + 0.5}},
		Regions: []plot.Region{
			region("list region", p.code.InListRegion), region("unique region", p.code.InUniqueRegion), region("guaranteed", p.code.Guaranteed),
		},
	}, caption
}

// lastInside returns the largest n below limit that is inside a range from 0.
func lastInside(limit int, inside func(int) bool) int {
	return sort.Search(limit, func(n int) bool { return !inside(n) }) - 1
}
