package planner

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/odds"
	"github.com/multishot-net/multishot/topology/internal/timing"
)

// A sampler sends codewords through the usual period, as a run does but without
// payloads. A packet is its coordinates: the check's syndrome, then one for each
// dimension that an attack may add, then the header, with one for each of the
// source's packets. The pivots of a sink's echelon form then count the errors
// that the check removes, those that remain, and the true dimensions.
type sampler struct {
	*Planner
	judge
	Run
	field   *field.Field
	recoder *coding.Recoder
	source  *rand.PCG
	random  *rand.Rand

	// By node: its outgoing links, its attacks, and what it holds of the shot.
	out, attacks [][]int
	held         []bundle
	// firstError is each attack's first coordinate.
	firstError []int
	// patterned are the attacks' effects whose errors are not random.
	patterned []Effect
	// lostLast is each link's state in the Gilbert model.
	lostLast []bool
	// treeOf is by route, and widths is by shot.
	treeOf, widths []int
	// The times of new codewords with their repairs, and those of whole repeats, are
	// nil unless shots may be late. inTime is by link: the turns of the current shot that are not.
	stream, repeats *timing.Stream
	inTime          []int

	// latest is the last attempt, by sink and shot, and attempts counts them.
	latest   [][]reception
	attempts int
	// The packets of a shot have this length. They are cut from the arena, and
	// last until the next attempt.
	length int
	arena  arena
	// unionArena holds the sinks' unions, until the next codeword.
	unionArena arena
	// coefficients and spare are scratch.
	coefficients []byte
	spare        bundle
}

// A bundle is packets, with the tree that each follows under routing.
type bundle struct {
	packets [][]byte
	trees   []int
	// turns are those of the first packets, under a Hold. Any others are there from the shot's start.
	turns []turn
}

// A sample is what a shot or a codeword suffered at one sink.
type sample struct {
	// arrived is the insertions before the check.
	arrived, insertions, deletions int
	byKind                         [errorKinds]float64
}

// removed is the insertions that the check took.
func (s *sample) removed() int { return s.arrived - s.insertions }

func (s *sample) add(other sample) {
	s.arrived += other.arrived
	s.insertions += other.insertions
	s.deletions += other.deletions
	for kind, errors := range other.byKind {
		s.byKind[kind] += errors
	}
}

// A reception is a shot at a sink.
type reception struct {
	sample
	// sieved spans what passes the check, without the syndromes.
	sieved [][]byte
}

func sampleOf(shots []reception) (sum sample) {
	for _, shot := range shots {
		sum.add(shot.sample)
	}
	return sum
}

func newSampler(p *Planner, code *lilrs.Code, r Run) *sampler {
	s := &sampler{
		Planner: p, judge: p.judge(code, false), Run: r,
		field: code.Field(), recoder: coding.NewRecoder(code.Field()), source: new(rand.PCG),
		out: make([][]int, p.Nodes), attacks: make([][]int, p.Nodes), held: make([]bundle, p.Nodes),
		lostLast: make([]bool, len(p.Links)), inTime: slices.Repeat([]int{unlimited}, len(p.Links)),
	}
	seed.Set(s.source, 1)
	s.random = rand.New(s.source)
	for i, link := range p.Links {
		s.out[link.From] = append(s.out[link.From], i)
	}
	cut := slices.Min(p.Cuts())
	for shot := range code.Shots() {
		s.widths = append(s.widths, rules.ShotWidth(cut, code.Dimension(shot)))
	}
	if r.HasLateShots {
		backToBack := *r.Traffic
		backToBack.Interval = backToBack.Period()
		s.stream, s.repeats = r.Traffic.NewStream(), backToBack.NewStream()
	}
	next := p.CheckSymbols
	for i, attack := range p.Attacks {
		s.firstError = append(s.firstError, next)
		if attack.inserts() {
			next += attack.Dimensions
		}
		if errorsOf[attack.Effect] != randomErrors && !slices.Contains(s.patterned, attack.Effect) {
			s.patterned = append(s.patterned, attack.Effect)
		}
		if !attack.Delays || !r.HasLateShots {
			s.attacks[attack.Node] = append(s.attacks[attack.Node], i)
		}
	}
	for i, tree := range p.Trees {
		s.treeOf = append(s.treeOf, slices.Repeat([]int{i}, tree.Width)...)
	}
	for range p.Sinks {
		s.latest = append(s.latest, make([]reception, code.Shots()))
	}
	return s
}

// A survey is what sampling found.
type survey struct {
	codewords int
	// damages is each sink's in first attempts, and failures how many codewords it
	// lacked after each attempt.
	damages  []damage
	failures [][]int
	// retries is how many codewords had each retry, and repairSeconds the link time
	// that incremental ones took.
	retries       []int
	repairSeconds float64
}

// longAgo is the codewords after which no link remembers its last loss.
var longAgo = math.Inf(1)

// survey sends codewords until it has made so many attempts. They stand for
// codewords far apart in a long run, since neighbours would share a burst or a
// relay's backlog, and a sample of them could miss a rare one.
func (s *sampler) survey(attempts int) survey {
	const timingSteps, mostGrowth = 1 << 22, 4
	v := survey{damages: make([]damage, len(s.Sinks)), retries: make([]int, s.Retries)}
	lacking, firsts := make([]bool, len(s.Sinks)), make([][]sample, len(s.Sinks))
	for range s.Sinks {
		v.failures = append(v.failures, make([]int, 1+s.Retries))
	}
	for ; s.attempts < attempts || s.attempts < mostGrowth*attempts && s.lacksFailures(&v); v.codewords++ {
		if s.stream != nil {
			// Repairs add to a relay's backlog, so with them no codeword is skipped.
			for skipped := 0; !s.Incremental && skipped < s.Traffic.Codewords(timingSteps)/attempts; skipped++ {
				s.stream.SendCodeword()
			}
			s.stream.Admit()
		}
		s.attempt(s.widths, s.stream, longAgo, false)
		for sink, shots := range s.latest {
			got := sampleOf(shots)
			firsts[sink], lacking[sink] = append(firsts[sink], got), s.fails(got) && !s.isCutOff(s.Sinks[sink])
			if lacking[sink] {
				v.failures[sink][0]++
			}
		}
		s.retry(lacking, &v)
	}
	share := 1 / float64(v.codewords)
	for sink, samples := range firsts {
		for _, got := range samples {
			v.damages[sink].arrived += share * float64(got.arrived)
			v.damages[sink].add(got.insertions, got.byKind, odds.Exactly(got.deletions), share)
		}
	}
	return v
}

func (s *sampler) lacksFailures(v *survey) bool {
	hasTooFew := func(failures []int) bool { return 0 < failures[0] && failures[0] < enoughFailures }
	return s.seeksFailures && slices.ContainsFunc(v.failures, hasTooFew)
}

func (s *sampler) fails(got sample) bool {
	return s.random.Float64() < s.failure(got.insertions, got.byKind, got.deletions)
}

// attempt sends each shot with size/width of every link's packets, some codewords
// after the last attempt, and sets latest.
func (s *sampler) attempt(sizes []int, times *timing.Stream, codewordsLater float64, isRepair bool) {
	s.attempts, s.arena = s.attempts+1, s.arena[:0]
	for link, loss := range s.Usual.Losses {
		if loss.IsBursty() {
			packets := codewordsLater * float64(len(sizes)*s.Links[link].Capacity)
			s.lostLast[link] = s.random.Float64() < loss.Later(s.lostLast[link], packets)
		}
	}
	for shot, size := range sizes {
		if times != nil {
			times.Send(shot, size, s.widths[shot])
			for link := range s.inTime {
				s.inTime[link] = unlimited
			}
			for _, hop := range times.Late {
				s.inTime[hop.Link] = hop.InTime
			}
		}
		s.send(shot, size, isRepair)
		for i, sink := range s.Sinks {
			s.receive(&s.latest[i][shot], s.held[sink].packets, s.code.Dimension(shot))
		}
	}
}

func (s *sampler) receive(got *reception, packets [][]byte, dimension int) {
	packets = packets[:s.field.Echelon(packets)]
	removed, arrived := pivotsBefore(packets, s.CheckSymbols), pivotsBefore(packets, s.CheckSymbols+s.inserted)
	got.sample = sample{arrived: arrived, insertions: arrived - removed, deletions: dimension - (len(packets) - arrived)}
	got.sieved = got.sieved[:0]
	for _, packet := range packets[removed:] {
		got.sieved = append(got.sieved, packet[s.CheckSymbols:])
	}
	for _, effect := range s.patterned {
		got.byKind[errorsOf[effect]] = float64(s.rankOf(effect, packets[removed:arrived]))
	}
}

// pivotsBefore counts the rows of an echelon form that start before a column.
func pivotsBefore(rows [][]byte, column int) (pivots int) {
	for pivots < len(rows) && !symbols.IsZero(rows[pivots][:column]) {
		pivots++
	}
	return pivots
}

// rankOf returns the dimensions that the attacks with one effect have in the packets.
func (s *sampler) rankOf(effect Effect, packets [][]byte) int {
	parts := make([][]byte, len(packets))
	for i, attack := range s.Attacks {
		if attack.Effect != effect {
			continue
		}
		for j, packet := range packets {
			parts[j] = append(parts[j], packet[s.firstError[i]:][:attack.Dimensions]...)
		}
	}
	return s.field.Echelon(parts)
}
