package planner

import (
	"math"
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
)

// Retries says how sinks ask for a failed codeword again.
type Retries struct {
	Count       int
	Incremental bool
	// ShortShot returns the time that the links take for size/width of their
	// packets, as a share of a whole shot's.
	ShortShot func(size, width int) float64
}

// repeatCost returns the link time of whole repeats for each codeword, in
// codewords, if sinks fail independently and one repeat serves all.
func repeatCost(sinks []TypicalCase, count int) (cost float64) {
	for attempts := 1; attempts <= count; attempts++ {
		allDecoded := 1.0
		for _, sink := range sinks {
			allDecoded *= 1 - math.Pow(sink.Failure, float64(attempts))
		}
		cost += 1 - allDecoded
	}
	return cost
}

// A union is what a sink keeps of its attempts at one codeword.
type union struct {
	// shots are echelon forms. Each attempt's errors have coordinates of their own,
	// which come before the source's.
	shots [][][]byte
	// byKind is the most of any one attempt, since each has errors that are aligned,
	// or forged, in a way of its own.
	byKind [errorKinds]float64
	// removed is by shot: the dimensions that the check took from all the attempts.
	removed  []int
	requests rules.Requests
}

// retry follows a codeword through its retries, by the nodes' rules for repairs.
// It counts the sinks that still lack it after each, and returns their link time.
func (s *sampler) retry(r Retries, lacking []bool, failures [][]int) (cost float64) {
	unions, sizes := make([]union, len(s.Sinks)), make([]int, s.code.Shots())
	for attempt := 1; attempt <= r.Count && slices.Contains(lacking, true); attempt++ {
		clear(sizes)
		for sink := range s.Sinks {
			if lacking[sink] && r.Incremental {
				s.ask(&unions[sink], s.latest[sink], sizes)
			}
		}
		for shot, asked := range sizes {
			width := s.width(shot)
			sizes[shot] = width
			if r.Incremental {
				sizes[shot] = rules.RepairSize(asked, s.field.Order(), width)
			}
			cost += r.ShortShot(sizes[shot], width)
		}
		s.attempt(sizes, r.Incremental)
		for sink := range s.Sinks {
			if lacking[sink] && r.Incremental {
				lacking[sink] = s.fails(s.join(&unions[sink], s.latest[sink]))
			}
			if lacking[sink] = lacking[sink] && s.fails(sampleOf(s.latest[sink])); lacking[sink] {
				failures[sink][attempt]++
			}
		}
	}
	return cost / float64(s.code.Shots())
}

// ask raises the sizes to what a sink asks for in each shot.
func (s *sampler) ask(u *union, latest []reception, sizes []int) {
	if u.shots == nil {
		s.join(u, latest)
	}
	measure := func() (held []rules.HeldShot) {
		for shot, packets := range u.shots {
			dimension := s.code.Dimension(shot)
			headers := make([][]byte, len(packets))
			for i, packet := range packets {
				headers[i] = packet[len(packet)-dimension:]
			}
			held = append(held, rules.HeldShot{
				Dimension: dimension, Arrived: len(packets) + u.removed[shot], Headers: s.recoder.Rank(headers),
				Removed: latest[shot].removed(),
			})
		}
		return held
	}
	lacking := make([]int, len(sizes))
	u.requests.Next(lacking, measure, func() []rules.HeldShot {
		*u = union{requests: u.requests}
		s.join(u, latest)
		return measure()
	})
	for shot, asked := range lacking {
		sizes[shot] = max(sizes[shot], asked)
	}
}

// join adds an attempt to the union, and returns the union's damage.
func (s *sampler) join(u *union, latest []reception) (sum sample) {
	if u.shots == nil {
		u.shots, u.removed = make([][][]byte, len(latest)), make([]int, len(latest))
	}
	for shot, got := range latest {
		held, dimension, earlier := u.shots[shot], s.code.Dimension(shot), 0
		for i, packet := range held {
			held[i], earlier = slices.Concat(make([]byte, s.inserted), packet), len(packet)-dimension
		}
		for _, packet := range got.sieved {
			held = append(held, slices.Concat(packet[:s.inserted], make([]byte, earlier), packet[s.inserted:]))
		}
		held = held[:s.field.Echelon(held)]
		insertions := pivotsBefore(held, s.inserted+earlier)
		u.shots[shot] = held
		u.removed[shot] += got.removed()
		sum.add(sample{insertions: insertions, deletions: dimension - (len(held) - insertions)})
	}
	for kind, errors := range sampleOf(latest).byKind {
		u.byKind[kind] = max(u.byKind[kind], errors)
	}
	sum.byKind = u.byKind
	return sum
}

// lostShare returns the share of first failures that outlast all retries, given
// how many were left after each attempt. Once none is left, it takes each further
// retry to do as well as the last that was seen.
func lostShare(failures []int) float64 {
	last := len(failures) - 1
	seen := slices.Index(failures, 0)
	if seen < 0 {
		return float64(failures[last]) / float64(failures[0])
	}
	before := float64(failures[seen-1])
	return before / float64(failures[0]) * math.Pow(0.5/before, float64(last-seen+1))
}
