package report

import (
	"cmp"
	_ "embed" // for the page's template
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

//go:embed html.tmpl
var pageTemplate string

// WriteHTML writes the report of a run as one page that needs no other file.
func WriteHTML(w io.Writer, s *Summary, t *topology.Topology, tallies []Tally) error {
	code, err := lilrs.New(lilrs.Params(t.Code))
	if err != nil {
		return err
	}
	p := page{Summary: s, Topology: t, code: code, tallies: tallies}
	for _, node := range t.Nodes {
		if sink, ok := s.Sinks[node.Name]; ok {
			p.SinkList = append(p.SinkList, pageSink{node.Name, sink})
		}
	}
	layout, err := template.New("report").Funcs(template.FuncMap{
		"count": human.Count[int], "count64": human.Count[int64], "percent": human.Percent,
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	return layout.Execute(w, p)
}

// page is what the template sees.
type page struct {
	*Summary
	Topology *topology.Topology
	// SinkList is in the topology's order.
	SinkList []pageSink
	code     *lilrs.Code
	tallies  []Tally
}

type pageSink struct {
	Name string
	Sink
}

type pageFigure struct {
	// ID is the figure's anchor, and the name of its saved file.
	ID      string
	Caption string
	draw    func(io.Writer) error
}

// SVG is safe as HTML because the plot package escapes every text.
func (f pageFigure) SVG() (template.HTML, error) {
	var svg strings.Builder
	err := f.draw(&svg)
	return template.HTML(svg.String()), err
}

// chartedSinks is the most sinks that one chart tells apart.
const chartedSinks = 6

// charted returns the sinks that the charts show, and if those are not all, a
// sentence that says so.
func (p page) charted() (sinks []pageSink, caveat string) {
	if len(p.SinkList) <= chartedSinks {
		return p.SinkList, ""
	}
	ranked := slices.SortedStableFunc(slices.Values(p.SinkList), func(a, b pageSink) int {
		return cmp.Compare(a.DeliveredBytes, b.DeliveredBytes)
	})
	for i := range chartedSinks {
		sinks = append(sinks, ranked[i*(len(ranked)-1)/(chartedSinks-1)])
	}
	return sinks, fmt.Sprintf(" Shown are %d of the %s sinks, at even ranks from the fewest bytes delivered to the most.", chartedSinks, human.Count(len(ranked)))
}
