package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology"
)

// lacking counts the codewords that a sink ended without.
func (s pageSink) lacking() int { return s.Failed + s.Wrong + s.Unreceived }

// IsFlawed tells whether the run delivered less than it was to.
func (p page) IsFlawed() bool {
	if p.Datagrams != nil && p.Datagrams.Dropped > 0 {
		return true
	}
	return p.Interrupted || slices.ContainsFunc(p.SinkList, func(s pageSink) bool { return s.lacking() > 0 })
}

// Verdict is the run in a sentence, with each sink's own losses.
func (p page) Verdict() string {
	verdict := p.losses()
	if d := p.Datagrams; d != nil && d.Dropped > 0 {
		verdict += fmt.Sprintf(" The full queue dropped %s.", human.Plural(d.Dropped, "datagram"))
	}
	if p.Interrupted {
		return "The run was interrupted. " + verdict
	}
	return verdict
}

func (p page) losses() string {
	if !slices.ContainsFunc(p.SinkList, func(s pageSink) bool { return s.Decoded > 0 }) {
		return "No codeword was decoded."
	}
	worstFirst := slices.SortedStableFunc(slices.Values(p.SinkList), func(a, b pageSink) int { return b.lacking() - a.lacking() })
	sent := human.Plural(p.Codewords, "codeword")
	if worstFirst[0].lacking() == 0 {
		return fmt.Sprintf("%s decoded all of %s.", human.Plural(len(worstFirst), "sink"), sent)
	}
	var parts []string
	for i, sink := range worstFirst {
		loss := "none"
		if sink.lacking() > 0 {
			loss = fmt.Sprintf("%s (%s)", human.Count(sink.lacking()), human.Percent(float64(sink.lacking())/float64(sink.lacking()+sink.Decoded)))
		}
		if i == chartedSinks-1 && len(worstFirst) > chartedSinks {
			if sink.lacking() > 0 {
				loss = "at most " + loss + " each"
			}
			parts = append(parts, fmt.Sprintf("the other %s sinks lack %s", human.Count(len(worstFirst)-i), loss))
			break
		}
		parts = append(parts, sink.Name+" lacks "+loss)
	}
	return fmt.Sprintf("Of %s, %s.", sent, strings.Join(parts, "; "))
}

const withoutQUIC = "The links were in memory, so bytes, overhead and times leave out QUIC and UDP/IP."

func (p page) isInMemory() bool { return p.Transport == "memory" }

func (p page) isVirtual() bool { return p.Clock == "virtual" }

// hasGoodput is false on the virtual clock when nothing limits the pace.
func (p page) hasGoodput() bool {
	return !p.isVirtual() || p.Topology.Load.Rate > 0 ||
		slices.ContainsFunc(p.Topology.Links, func(l topology.Link) bool { return l.Rate > 0 })
}

// The starts of the summary's notes that the page gives a place of their own.
const (
	machineBoundNote = "This machine, and not the network, set the pace"
	noGoodputNote    = "No link has a rate"
)

// PaceWarning is empty unless the machine set the pace. The summary's own note knows the cause.
func (p page) PaceWarning() string {
	if !p.MachineBound {
		return ""
	}
	for _, note := range p.Notes {
		if strings.HasPrefix(note, machineBoundNote) {
			return note
		}
	}
	return machineBoundNote + ", so goodput and latency are not the network's. Use --clock virtual, or a lower load."
}

// OtherNotes are those that the page does not give elsewhere.
func (p page) OtherNotes() []string {
	return slices.DeleteFunc(slices.Clone(p.Notes), func(note string) bool {
		return note == p.PaceWarning() || !p.hasGoodput() && strings.HasPrefix(note, noGoodputNote)
	})
}

type pageFact struct{ Name, Text string }

// Facts are what was run, and how.
func (p page) Facts() []pageFact {
	run := human.Bytes(p.PayloadBytes)
	if p.hasGoodput() {
		run += " in " + human.Seconds(p.Seconds)
	}
	facts := []pageFact{
		{"Code", fmt.Sprintf("%v; rate %.3g, minimum distance %d", p.Topology.Code, p.Code.Rate, p.Code.MinDistance)},
		{"Scheme", p.scheme()},
		{"Run", fmt.Sprintf("%s; decoder %s, transport %s, kernel %s, seed %d", run, p.Decoder, p.Transport, p.Kernel, p.Seed)},
		{"Clock", p.clock()},
		{"Load", p.load()},
		{"Whole network", p.networkCost()},
	}
	switch {
	case p.isInMemory():
		facts = append(facts, pageFact{"QUIC", withoutQUIC})
	case p.Topology.BelowQUIC:
		facts = append(facts, pageFact{"QUIC", "The links' loss, delay and rate acted on UDP datagrams, where QUIC sees them."})
	}
	if !p.Repeatable {
		facts = append(facts, pageFact{"Repeatable", "No: timing may have changed the outcomes."})
	}
	return slices.DeleteFunc(facts, func(f pageFact) bool { return f.Text == "" })
}

func (p page) scheme() string {
	t, parts := p.Topology, []string{"Relays mix packets"}
	if t.Routing {
		parts[0] = "Relays forward packets along fixed routes"
	}
	if t.Check.Symbols > 0 {
		check := "a keyed check of " + human.Plural(t.Check.Symbols, "symbol") + " at the sinks"
		if t.Check.AtRelays {
			check += " and the honest relays"
		}
		parts = append(parts, check)
	}
	if t.HalfRadius {
		parts = append(parts, "decoding up to half the minimum distance")
	}
	switch {
	case t.Retries > 0 && t.Incremental:
		parts = append(parts, "up to "+human.Plural(t.Retries, "incremental repair")+" per codeword")
	case t.Retries > 0:
		parts = append(parts, "up to "+human.Plural(t.Retries, "whole repeat")+" per codeword")
	}
	return strings.Join(parts, "; ")
}

func (p page) clock() string {
	switch {
	case !p.hasGoodput():
		return "Virtual. With no rates and no load, all codewords leave at once and there is no goodput."
	case p.isVirtual():
		return "Virtual: goodput and latency are the network's own, the same on any machine."
	}
	return "Real: times are those measured on the machine."
}

// load is empty where the topology leaves it to the default.
func (p page) load() (text string) {
	switch load := p.Topology.Load; {
	case load.Max:
		return "As fast as the machine goes"
	case load.Rate > 0:
		text = bitRate(load.Rate) + " of payload"
	case load.Share > 0:
		text = human.Percent(load.Share) + " of what the links' rates allow"
	default:
		return ""
	}
	if p.Topology.Poisson {
		return text + ", in Poisson arrivals"
	}
	return text + ", evenly paced"
}

func (p page) networkCost() string {
	offered, delivered := p.NetworkBytes, int64(0)
	if offered == 0 { // older summaries have only its parts
		for _, link := range p.Links {
			offered += link.CodedBytes
		}
	}
	for _, sink := range p.SinkList {
		delivered += sink.DeliveredBytes
	}
	if delivered == 0 {
		return ""
	}
	return fmt.Sprintf("%s coded bytes per delivered byte: %s on all links, for %s at all sinks together",
		human.Number(float64(offered)/float64(delivered)), human.Bytes(offered), human.Bytes(delivered))
}
