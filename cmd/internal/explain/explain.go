package explain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"sort"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/internal/watch"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/report"
)

// An Explanation is the last row of one codeword at one sink, with its causes.
type Explanation struct {
	Codeword int            `json:"codeword"`
	Sink     string         `json:"sink"`
	Attempt  int            `json:"attempt"`
	Outcome  report.Outcome `json:"outcome"`
	damage
	Causes []Cause `json:"causes"`
	// Inferred means that the causes come from a capture, which does not hold the packets that were lost.
	Inferred bool `json:"inferred"`
	// Sieved is the damage that the decoder saw. It and the next two are set only for the first codeword.
	Sieved *damage `json:"after_sieve,omitempty"`
	// Region is the smallest that holds that damage: guaranteed, unique, list or none.
	Region string `json:"region"`
	// LargestK is 0 if no k would have decoded the codeword.
	LargestK int `json:"largest_k"`
}

// Explain returns an explanation for each of the codewords, whose numbers rise, at each of the Sinks that has
// a row for it. It sends the run again if it can, and otherwise reads its capture.
func (r *Run) Explain(ctx context.Context, codewords []int, plugins nodeconfig.Plugins) ([]Explanation, error) {
	rows, err := r.rowsOf(ctx, r.Dir, codewords)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	e := &evidence{codewords: codewords, rows: rows}
	_, noCapture := os.Stat(r.path(rundir.Capture))
	obstacle := r.whyNotRepeatable()
	for _, node := range r.Topology.Nodes {
		err := plugins.Check(node)
		if err != nil && obstacle == nil && (noCapture != nil || len(plugins) > 0) {
			return nil, err
		}
		obstacle = cmp.Or(obstacle, err)
	}
	if obstacle == nil {
		obstacle = r.sendAgain(ctx, e, plugins)
		if obstacle != nil && !errors.Is(obstacle, errOtherRows) {
			return nil, obstacle
		}
	}
	if obstacle != nil && noCapture != nil {
		return nil, fmt.Errorf("%s: %w, and it has no capture; run it with --capture, and explain that run",
			r.Dir, obstacle)
	}
	if obstacle != nil {
		if err := r.readCapture(ctx, e); err != nil {
			return nil, err
		}
	}
	return newNetwork(r, e).explainAll(ctx)
}

func (n *network) explainAll(ctx context.Context) (all []Explanation, err error) {
	ways := map[string][]map[string]bool{}
	for _, sink := range n.Sinks {
		ways[sink] = n.waysTo(sink)
	}
	for _, codeword := range n.codewords {
		shots := n.followAll(codeword)
		for _, sink := range n.Sinks {
			rows := n.rows[turn{sink, codeword}]
			if rows == nil {
				continue
			}
			x, word, isFound := n.explain(shots, sink, ways[sink], rows)
			if !isFound {
				return nil, fmt.Errorf("%s: what reached %q of codeword %d does not give its row of codewords.csv",
					n.Dir, sink, codeword)
			}
			x.Codeword = codeword
			if codeword == n.codewords[0] {
				n.judge(&x, shots, word)
			}
			all = append(all, x)
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
	}
	return all, nil
}

// history is one shot of a codeword, in each attempt.
type history struct {
	attempts []*flow
	gauge    *gauge
}

// followAll returns nil if the source did not send one of the attempts.
func (n *network) followAll(codeword int) (shots []history) {
	seed.Set(n.random, n.Topology.Seed, uint64(codeword))
	attempts := 1
	for _, sink := range n.Sinks {
		for _, r := range n.rows[turn{sink, codeword}] {
			attempts = max(attempts, r.attempt)
		}
	}
	for index := range n.Code.Shots() {
		var places []watch.Shot
		for attempt := range attempts {
			places = append(places, watch.Shot{Codeword: codeword, Attempt: attempt + 1, Index: index})
		}
		if n.isInferred {
			n.inferVisits(n.log, places)
		}
		var h history
		for _, place := range places {
			h.attempts = append(h.attempts, n.follow(place))
		}
		if slices.Contains(h.attempts, nil) {
			return nil
		}
		h.gauge = newGauge(n.Code.Field(), h.attempts)
		shots = append(shots, h)
	}
	return shots
}

// allows says whether a row has that damage, or does not know its own.
func (r row) allows(d damage) bool { return r.damage == d || r.Insertions == rundir.Unknown }

// arrivals returns what reached a node in some attempts, before its sieve.
func (n *network) arrivals(attempts []*flow, node string) (packets [][]byte) {
	for _, f := range attempts {
		for _, i := range n.into[node] {
			packets = append(packets, symbolsOf(arrivedOf(f.sent[i]))...)
		}
	}
	return packets
}

// firstJoined returns the first of the attempts that a sink's last row judges together. At each
// attempt a sink goes on with those that it held, or with only the one before, or judges it alone.
func (n *network) firstJoined(shots []history, sink string, rows []row) (first int, isFound bool) {
	first = 1
	for _, r := range rows {
		starts := []int{r.attempt}
		if n.Topology.Incremental {
			starts = []int{min(first, r.attempt), max(1, r.attempt-1), r.attempt}
		}
		at := slices.IndexFunc(starts, func(start int) bool {
			var total damage
			for _, h := range shots {
				total = total.plus(h.gauge.measure(n.arrivals(h.attempts[start-1:r.attempt], sink)))
			}
			return r.allows(total)
		})
		if at < 0 {
			return 0, false
		}
		first = starts[at]
	}
	return first, shots != nil
}

// explain also returns the word that the sink's decoder got.
func (n *network) explain(
	shots []history, sink string, ways []map[string]bool, rows []row,
) (x Explanation, word lilrs.Word, isFound bool) {
	first, isFound := n.firstJoined(shots, sink, rows)
	if !isFound {
		return x, nil, false
	}
	last := rows[len(rows)-1]
	x = Explanation{Sink: sink, Attempt: last.attempt, Outcome: last.outcome, Causes: []Cause{}, Inferred: n.isInferred}
	word = make(lilrs.Word, len(shots))
	for attempt := first; attempt <= last.attempt; attempt++ {
		for index, h := range shots {
			w := walk{
				network: n, flow: h.attempts[attempt-1], gauge: h.gauge, ways: ways,
				earlier: n.arrivals(h.attempts[first-1:attempt-1], sink), underWay: map[int][]watch.Packet{},
			}
			x.Causes = append(x.Causes, w.run(sink, attempt > first)...)
			word[index] = append(word[index], symbolsOf(w.held[sink])...)
		}
	}
	for _, cause := range x.Causes {
		x.damage = x.plus(cause.damage)
	}
	return x, word, last.allows(x.damage)
}

// judge places the word that a decoder got among the regions, and finds the largest k by decoding it again.
func (n *network) judge(x *Explanation, shots []history, word lilrs.Word) {
	var d damage
	for index, h := range shots {
		d = d.plus(h.gauge.measure(word[index]))
		word[index] = n.withoutMessage(word[index], h.attempts[0].source.Basis, index)
	}
	if n.check != nil {
		x.Sieved = &d
	}
	switch {
	case n.Code.Guaranteed(d.Insertions, d.Deletions):
		x.Region = "guaranteed"
	case n.Code.InUniqueRegion(d.Insertions, d.Deletions):
		x.Region = "unique"
	case n.Code.InListRegion(d.Insertions, d.Deletions):
		x.Region = "list"
	default:
		x.Region = "none"
	}
	packets := 0
	for _, nt := range n.Topology.Code.Nt {
		packets += nt
	}
	x.LargestK = max(0, packets-d.Insertions-d.Deletions)
	if !n.Topology.HalfRadius {
		failsBeyond := func(more int) bool { return !n.decodes(word, d, x.LargestK+more+1) }
		x.LargestK += sort.Search(packets-x.LargestK, failsBeyond)
	}
}

// withoutMessage returns the packets that the same errors make of the message zero, which every k has.
func (n *network) withoutMessage(packets, basis [][]byte, shot int) [][]byte {
	f, from, dimension := n.Code.Field(), n.headerAt(shot), len(basis)
	shifted := symbols.ZeroRows(len(packets), n.Code.PacketLength(shot))
	for i, packet := range packets {
		header := packet[from:][:dimension]
		f.MulRows(shifted[i:i+1], header, basis)
		for j, symbol := range packet {
			shifted[i][j] = f.Add(symbol, f.Neg(shifted[i][j]))
		}
		copy(shifted[i][from:], header)
	}
	return shifted
}

func (n *network) decodes(word lilrs.Word, d damage, k int) bool {
	params := n.Code.Params()
	params.K = []int{k}
	code, err := lilrs.New(params)
	if err != nil || !code.InListRegion(d.Insertions, d.Deletions) {
		return false
	}
	message, isZero := make([]byte, code.MessageLength()), func(message []byte) bool { return slices.Max(message) == 0 }
	_, err = code.NewCodec(n.Topology.Decoder).Decode(message, word, isZero)
	return err == nil && isZero(message)
}

// A Total is the damage that one place added up to.
type Total struct {
	Place
	damage
}

// Rank adds up, over the failures among the explanations, what arose at each place. The largest come first.
func Rank(all []Explanation) []Total {
	sums := map[Place]damage{}
	for _, x := range all {
		for _, cause := range x.Causes {
			if x.Outcome != report.Decoded {
				sums[cause.Place] = sums[cause.Place].plus(damage{max(0, cause.Insertions), max(0, cause.Deletions)})
			}
		}
	}
	maps.DeleteFunc(sums, func(_ Place, d damage) bool { return d == damage{} })
	totals := []Total{}
	for place, sum := range sums {
		totals = append(totals, Total{place, sum})
	}
	slices.SortFunc(totals, func(a, b Total) int {
		return cmp.Or(b.Insertions+b.Deletions-a.Insertions-a.Deletions, cmp.Compare(a.Describe(), b.Describe()))
	})
	return totals
}
