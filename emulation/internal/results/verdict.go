package results

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/topology"
)

// ErrIncomplete means that the input did not reach every sink whole.
var ErrIncomplete = errors.New("the input did not reach every sink whole")

// mostListed keeps a fault that hits a whole network from filling the screen.
const mostListed = 8

func shorten(lines []string) []string {
	if len(lines) <= mostListed {
		return lines
	}
	return append(lines[:mostListed:mostListed], fmt.Sprintf("... and %d more of that kind.", len(lines)-mostListed))
}

// breakage names the nodes that died, and the sinks that were cut off for no planned reason.
func (r *Run) breakage() error {
	if r.sourceRestarted() {
		return fmt.Errorf("source %q was started again during the stream, which ended the run; start all nodes again", r.source().Name)
	}
	var died, cutOff []string
	for _, node := range r.Topology.Nodes {
		switch last := r.Reports[node.Name]; {
		case last.End == rundir.Died:
			died = append(died, fmt.Sprintf("%s %q died: %s", node.Role, node.Name, last.Error))
		case last.End == rundir.Unreported && r.wasGivenUp(node):
			died = append(died, fmt.Sprintf("relay %q left no report, and a neighbour gave it up", node.Name))
		case last.Restarts > 0:
			died = append(died, fmt.Sprintf("%s %q died, and was started again", node.Role, node.Name))
		case last.End == rundir.CutOff && node.Role == topology.Sink && !r.Interrupted:
			cutOff = append(cutOff, fmt.Sprintf("sink %q was %s", node.Name, last.Error))
		}
	}
	if len(died) == 0 && (len(cutOff) == 0 || len(r.linksGivenUp()) == 0) {
		return nil
	}
	return errors.New(strings.Join(slices.Concat(shorten(died), shorten(cutOff)), "\n"))
}

func (r *Run) wasGivenUp(node topology.Node) bool {
	return !node.IsAlwaysMute() && slices.ContainsFunc(r.Topology.Links, func(l topology.Link) bool {
		return l.From == node.Name && r.Reports[l.To].Incoming[l.From].GivenUp != ""
	})
}

func (r *Run) sourceRestarted() bool {
	sawIt := func(n topology.Node) bool { return r.Reports[n.Name].SawSourceRestart }
	return slices.ContainsFunc(r.Topology.Nodes, sawIt)
}

// excuseMuted finds the nodes that only mute relays lead to. They end at once, as the topology has planned.
func (r *Run) excuseMuted() {
	next := map[string][]string{}
	for i, link := range r.Topology.Links {
		if r.timing.Packets[i] > 0 {
			next[link.From] = append(next[link.From], link.To)
		}
	}
	hears := rules.Hearing(r.source().Name, next, func(name string) bool { return r.nodes[name].IsAlwaysMute() })
	r.muted = map[string]bool{}
	for name, last := range r.Reports {
		if !hears[name] && last.End == rundir.CutOff {
			last.End, last.Error = rundir.Finished, ""
			r.Reports[name], r.muted[name] = last, true
		}
	}
}

// incomplete lists what each sink lacks of the input.
func (r *Run) incomplete() error {
	if r.Tunnel != nil && r.Tunnel.Shortfalls != nil {
		return fmt.Errorf("%w:\n  %s", ErrIncomplete, strings.Join(shorten(r.Tunnel.Shortfalls), "\n  "))
	}
	if !r.Manifest.IsFile || r.Interrupted {
		return nil
	}
	var lines []string
	for _, name := range r.sinks() {
		if d := r.delivery(name); d.Output != rundir.WholeOutput {
			lines = append(lines, fmt.Sprintf("sink %q lacks %s", name, r.describeGaps(name, d)))
		}
	}
	if len(lines) == 0 {
		return nil
	}
	return fmt.Errorf("%w:\n  %s", ErrIncomplete, strings.Join(shorten(lines), "\n  "))
}

func (r *Run) describeGaps(sink string, d rundir.Delivery) string {
	if d.MissingRanges == 0 && d.Bytes > 0 {
		return "bytes that it could not list"
	}
	if d.MissingRanges == 0 || r.Manifest.PayloadBytes == 0 {
		return "all of it"
	}
	var gaps []string
	for _, gap := range d.Missing {
		gaps = append(gaps, fmt.Sprintf("%d to %d", gap.Start, gap.End))
	}
	if more := d.MissingRanges - int64(len(gaps)); more > 0 {
		gaps = append(gaps, fmt.Sprintf("and %d more ranges", more))
	}
	return fmt.Sprintf("bytes %s; see %s and %s beside it", strings.Join(gaps, ", "), r.Dir.Sink(sink, d.Output), rundir.MissingRanges)
}

// linksGivenUp describes the links that ended other than as the topology planned.
func (r *Run) linksGivenUp() (lines []string) {
	if r.Interrupted {
		return nil
	}
	for _, link := range r.Topology.Links {
		receiver := r.Reports[link.To].Incoming[link.From].GivenUp
		if receiver == "" || r.nodes[link.From].IsAlwaysMute() {
			continue
		}
		lines = append(lines, fmt.Sprintf("%q gave up its link from %q: %s.", link.To, link.From, receiver))
		if sender := r.Reports[link.From].Outgoing[link.To].GivenUp; sender != "" {
			lines = append(lines, fmt.Sprintf("%q gave up its link to %q: %s.", link.From, link.To, sender))
		}
	}
	return lines
}
