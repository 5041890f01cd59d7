package explain

import (
	"context"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"

	"github.com/multishot-net/multishot/cmd/internal/inspect"
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/internal/watch"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport/capture"
)

// readCapture fills the log with what arrived. What did not, and why, is then inferred.
func (r *Run) readCapture(ctx context.Context, e *evidence) error {
	file, err := os.Open(r.path(rundir.Capture))
	if err != nil {
		return err
	}
	defer file.Close()
	survey, err := inspect.Open(file)
	if err != nil {
		return fmt.Errorf("%s: %w", file.Name(), err)
	}
	if !reflect.DeepEqual(survey.Code.Params(), r.Code.Params()) || survey.CheckSymbols != r.Topology.Check.Symbols {
		return fmt.Errorf("%s has another code than the run's topology", file.Name())
	}
	e.log, e.isInferred = watch.NewLog(e.codewords), true
	e.check, err = survey.NewCheck()
	err = errors.Join(err, survey.Each(ctx, func(record capture.Record) {
		link := survey.Links[record.Link]
		shot := watch.Shot{Codeword: record.Codeword, Attempt: record.Attempt, Index: record.Shot}
		if visit := e.log.Visit(link.To, shot); visit != nil {
			packet := watch.Packet{Symbols: slices.Clone(record.Packet)}
			visit.Incoming[link.From] = append(visit.Incoming[link.From], packet)
		}
	}))
	if err != nil {
		return fmt.Errorf("%s: %w", file.Name(), err)
	}
	return nil
}

// inferVisits adds what a capture does not say of one shot of a codeword, in all its attempts.
func (n *network) inferVisits(log *watch.Log, shots []watch.Shot) {
	source := n.nodes[0].Name
	var sent [][]byte
	for _, shot := range shots {
		for _, visit := range log.Visits(shot) {
			sent = append(sent, symbolsOf(visit.Incoming[source])...)
		}
	}
	basis := n.completeBasis(sent, shots[0].Index)
	for _, shot := range shots {
		first := log.Visit(source, shot)
		first.Basis, first.Room = basis, n.inferRoom(log.Visits(shot), shot)
		for route := range n.routes {
			packet := watch.Packet{Route: route, Symbols: n.combination(basis)}
			if route < len(basis) && !n.isRepair(shot) {
				packet.Symbols = basis[route]
			}
			first.Routed = append(first.Routed, packet)
		}
		for _, node := range n.nodes[1:] {
			if log.Visits(shot)[node.Name] == nil && n.mayBeAway(node, shot) {
				continue
			}
			visit := log.Visit(node.Name, shot)
			if n.isAdversary(node) {
				visit.Conduct = watch.Attack
			}
		}
	}
}

func (n *network) isRepair(s watch.Shot) bool { return n.Topology.Incremental && s.Attempt > 1 }

// completeBasis adds random dimensions for those of the source that never arrived anywhere.
// Its headers are the identity.
func (n *network) completeBasis(sent [][]byte, shot int) [][]byte {
	f, length, dimension := n.Code.Field(), n.Code.PacketLength(shot), n.Code.Dimension(shot)
	rotated := func(rows [][]byte, by int) (turned [][]byte) {
		for _, row := range rows {
			turned = append(turned, slices.Concat(row[by:length], row[:by]))
		}
		return turned
	}
	known, basis := rotated(sent, n.headerAt(shot)), symbols.ZeroRows(dimension, length)
	for i, row := range basis {
		f.Random(row[dimension:], n.random)
		row[i] = 1
	}
	for _, row := range known[:f.Echelon(known)] {
		if pivot := pivotOf(row); pivot < dimension {
			basis[pivot] = row
		}
	}
	f.Echelon(basis)
	return rotated(basis, length-n.headerAt(shot))
}

// inferRoom takes a repair to be as long as on the link where the most of it arrived.
func (n *network) inferRoom(visits map[string]*watch.Visit, s watch.Shot) func(int) int {
	if !n.isRepair(s) {
		return func(capacity int) int { return capacity }
	}
	const whole = 1 << 20
	share := 1
	for _, link := range n.Topology.Links {
		if visit := visits[link.To]; visit != nil {
			share = max(share, (len(visit.Incoming[link.From])-1)*whole/link.Capacity+1)
		}
	}
	return func(capacity int) int { return rules.ShortShot(capacity, share, whole) }
}

// mayBeAway says whether a node that captured nothing of a shot may not have been reading.
func (n *network) mayBeAway(node topology.Node, s watch.Shot) bool {
	stalls := func(a topology.Attack) bool { return a.Kind == topology.Stall && mayCover(a.From, a.Until, s) }
	end := rundir.End(n.Summary.Nodes[node.Name].End)
	hasLeft := end == rundir.Died || end == rundir.Unreported
	mayBeDead := node.Dies != nil && mayCover(node.Dies, node.Returns, s)
	return node.Role == topology.Relay && (hasLeft || mayBeDead || slices.ContainsFunc(node.Attacks, stalls))
}

// mayCover is true unless codewords' numbers rule it out. A repeat comes at some later time.
func mayCover(from, until *topology.Moment, s watch.Shot) bool {
	isBefore := from != nil && from.After == 0 && s.Codeword < from.Codeword && s.Attempt == 1
	isAfter := until != nil && until.After == 0 && s.Codeword >= until.Codeword
	return !isBefore && !isAfter
}

// inferMissed returns the likeliest reason why packets are missing on a link, or none if it lost none in the run.
func (n *network) inferMissed(link topology.Link, s watch.Shot, arrived int) watch.Cause {
	at := slices.IndexFunc(n.Summary.Links, func(l report.Link) bool { return l.From == link.From && l.To == link.To })
	isOut := slices.ContainsFunc(link.Outages, func(o topology.Outage) bool { return mayCover(&o.From, o.Until, s) })
	switch {
	case at < 0 || n.Summary.Links[at].Lost == 0:
		return ""
	case arrived == 0 && isOut:
		return watch.Outage
	case n.Summary.Links[at].Late > 0 && (arrived == 0 || n.Summary.Links[at].Late == n.Summary.Links[at].Lost):
		return watch.Late
	}
	return watch.Loss
}

// inferRoutes gives each packet that arrived the route that its sender had it on, or else a free one of the link.
func inferRoutes(arrived, held []watch.Packet, free []int) {
	free = slices.Clone(free)
	var unknown []int
	for i, packet := range arrived {
		at := slices.IndexFunc(held, func(h watch.Packet) bool {
			return slices.Contains(free, h.Route) && slices.Equal(h.Symbols, packet.Symbols[:len(h.Symbols)])
		})
		if at < 0 {
			unknown = append(unknown, i)
			continue
		}
		arrived[i].Route = held[at].Route
		free = slices.DeleteFunc(free, func(route int) bool { return route == held[at].Route })
	}
	for j, i := range unknown[:min(len(unknown), len(free))] {
		arrived[i].Route = free[j]
	}
}
