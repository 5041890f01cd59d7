package topology

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/setting"
	"github.com/multishot-net/multishot/topology/internal/tracefile"
)

// A Trace gives a link's rate, delay, jitter or loss over time, and repeats when it ends. It comes
// from loading a topology, never changes, and may be shared by links.
type Trace struct {
	name string
	rows tracefile.Trace
	// means has the mean of each column, and extremes the least delay and the most jitter and loss.
	means, extremes Change
}

// Name is that of the trace's file, without its folder.
func (t *Trace) Name() string { return t.name }

// Rows returns the values over time, which the caller must not change. It serves the
// nodes and the report: the result's type is internal, and may change between releases.
func (t *Trace) Rows() *nettime.Trace { return t.rows.Trace }

func newTrace(name string, rows tracefile.Trace) *Trace {
	t := &Trace{name: name, rows: rows}
	if rows.Rate != nil {
		t.means.Rate = new(rows.MeanRate())
	}
	if rows.Loss != nil {
		t.means.Loss, t.extremes.Loss = new(nettime.Mean(rows.Trace, rows.Loss)), new(slices.Max(rows.Loss))
	}
	if rows.Delay != nil {
		t.means.Delay = new(nettime.Round(nettime.Mean(rows.Trace, rows.Delay)))
		t.extremes.Delay = new(slices.Min(rows.Delay))
	}
	if rows.Jitter != nil {
		t.means.Jitter = new(nettime.Round(nettime.Mean(rows.Trace, rows.Jitter)))
		t.extremes.Jitter = new(slices.Max(rows.Jitter))
	}
	if rows.Delay != nil && rows.Jitter != nil { // each row was checked on its own
		t.extremes.Delay, t.extremes.Jitter = t.means.Delay, t.means.Jitter
	}
	return t
}

// A writtenTrace is a trace within a topology file.
type writtenTrace struct{ name, rows string }

var traceKeys = setting.Keys[writtenTrace]{
	{
		Name:  "name",
		Read:  func(s setting.Value, w *writtenTrace) { w.name = s.Name() },
		Write: func(w *writtenTrace) *yaml.Node { return setting.OnlyIf(w.name != "", setting.Text(w.name)) },
	},
	{
		Name: "rows",
		Read: func(s setting.Value, w *writtenTrace) { w.rows = setting.Read(s, "", asTyped) },
		Write: func(w *writtenTrace) *yaml.Node {
			return &yaml.Node{Kind: yaml.ScalarNode, Value: w.rows, Style: yaml.LiteralStyle}
		},
	},
}

func asTyped(text string) (string, error) { return text, nil }

func encodeTrace(t *Trace) *yaml.Node {
	return traceKeys.Encode(&yaml.Node{Kind: yaml.MappingNode}, writtenTrace{t.name, t.rows.Text})
}

// MarshalYAML writes the trace as a saved topology holds it.
func (t *Trace) MarshalYAML() (any, error) { return encodeTrace(t), nil }

// UnmarshalYAML strictly reads a trace with its rows. It opens no file.
func (t *Trace) UnmarshalYAML(node *yaml.Node) error {
	return unmarshal(t, node, "trace", func(s setting.Value) Trace {
		if trace := (&traceReader{traceCache: &traceCache{}}).read(s); trace != nil {
			return *trace
		}
		return Trace{}
	})
}

// givesKey reports whether the trace has a column for one of a link's keys.
func (t *Trace) givesKey(name string) bool {
	return t != nil && slices.ContainsFunc(changeConditionKeys, func(k setting.Key[Change]) bool {
		return k.Name == name && k.Write(&t.means) != nil
	})
}

// noteTraces says what the plan takes from each trace, and which keys of the links it replaces.
func (d *draft) noteTraces() {
	const mostNoted = 3
	var traces []*Trace
	for _, link := range d.Links {
		if link.Trace != nil && len(traces) < mostNoted && !slices.Contains(traces, link.Trace) {
			traces = append(traces, link.Trace)
			d.note("%s follows a trace that repeats after %s; capacities and the plan take its means: %s",
				phrase.Link(link.From, link.To), human.Seconds(link.Trace.rows.Period.Seconds()),
				link.Trace.describeMeans())
		}
	}
	for _, key := range changeConditionKeys.Names() {
		replaced := 0
		for i, link := range d.Links {
			if link.Trace.givesKey(key) && d.links[i].Key(key).Given() {
				replaced++
			}
		}
		if replaced > 0 {
			d.note("ignored the %s of %s, since a trace gives it", key, phrase.Count(replaced, "link"))
		}
	}
}

func (t *Trace) describeMeans() string {
	var means []string
	if t.means.Rate != nil {
		means = append(means, phrase.Rate(*t.means.Rate))
	}
	if t.means.Delay != nil {
		means = append(means, human.Seconds(t.means.Delay.Seconds())+" of delay")
	}
	if t.means.Jitter != nil {
		means = append(means, human.Seconds(t.means.Jitter.Seconds())+" of jitter")
	}
	if t.means.Loss != nil {
		means = append(means, human.Percent(*t.means.Loss)+" loss")
	}
	return strings.Join(means, ", ")
}
