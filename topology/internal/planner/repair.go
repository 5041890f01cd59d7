package planner

import (
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/topology/internal/timing"
)

// A Run says how codewords are sent, and how sinks ask for a failed one again.
type Run struct {
	// Retries are whole repeats, which follow each other once all new codewords are
	// out, or else Incremental repairs, which go between the new ones.
	Retries     int
	Incremental bool
	// RepairGap is the codewords between two attempts at one, under Incremental.
	RepairGap float64
	Traffic   *timing.Traffic
	// HasLateShots means that shots have deadlines, which relays may miss.
	HasLateShots bool
	// IsBrief asks for a smaller sample, as one of many.
	IsBrief bool
	// seeksFailures lets a sample grow until it shows what repair does.
	seeksFailures bool
}

// isCutOff says whether a sink has lost all its neighbours, and so asks for nothing.
func (r Run) isCutOff(node int) bool { return r.Retries > 0 && r.Traffic.Relays[node].HasLeft }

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
func (s *sampler) retry(lacking []bool, v *survey) {
	if s.Retries == 0 || !slices.Contains(lacking, true) {
		return
	}
	s.unionArena = s.unionArena[:0]
	unions, sizes := make([]union, len(s.Sinks)), slices.Clone(s.widths)
	for retry := 0; retry < s.Retries && slices.Contains(lacking, true); retry++ {
		v.retries[retry]++
		if s.Incremental {
			clear(sizes)
			for sink := range s.Sinks {
				if lacking[sink] {
					s.ask(&unions[sink], s.latest[sink], sizes)
				}
			}
			for shot, asked := range sizes {
				sizes[shot] = rules.RepairSize(asked, s.field.Order(), s.widths[shot])
				v.repairSeconds += s.Traffic.ShotPeriod(shot, sizes[shot], s.widths[shot]) / 1e9
			}
			s.attempt(sizes, s.stream, s.RepairGap, true)
		} else {
			s.attempt(sizes, s.repeats, longAgo, false)
		}
		for sink := range s.Sinks {
			if lacking[sink] && s.Incremental {
				lacking[sink] = s.fails(s.join(&unions[sink], s.latest[sink]))
			}
			lacking[sink] = lacking[sink] && s.fails(sampleOf(s.latest[sink]))
			if lacking[sink] {
				v.failures[sink][1+retry]++
			}
		}
	}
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
		held = slices.Grow(held, len(got.sieved))
		for i, packet := range held {
			held[i], earlier = s.widened(packet, 0, s.inserted), len(packet)-dimension
		}
		for _, packet := range got.sieved {
			held = append(held, s.widened(packet, s.inserted, earlier))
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

// widened returns a copy of a packet with so many zeros put in at a column.
func (s *sampler) widened(packet []byte, column, zeros int) []byte {
	wide := s.unionArena.take(len(packet) + zeros)
	copy(wide, packet[:column])
	clear(wide[column : column+zeros])
	copy(wide[column+zeros:], packet[column:])
	return wide
}
