package scheme

import (
	"math"

	"github.com/multishot-net/multishot/cmd/internal/sweep"
	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

// A run's length is in shots, since those take every scheme about the same time.
const (
	usualShots = 1500
	mostShots  = 6000
	// A run stays within these, unless a moment lies beyond.
	mostNetworkBytes = 1 << 30
	mostRealSeconds  = 3
	leastCodewords   = 4
)

// Workload gives a scheme whole codewords to send, since a last one that is
// mostly padding would count against long codes.
func Workload(t *topology.Topology, o emulation.Options) emulation.Options {
	code, err := lilrs.New(lilrs.Params(t.Code))
	switch {
	case err != nil || o.Input != "" || o.Codewords > 0 || o.Duration > 0:
	case o.Size > 0:
		o.Size, o.Codewords = 0, int(1+(o.Size-1)/int64(coding.PayloadSize(code)))
	default:
		o.Codewords = usualCodewords(t, o.Virtual)
	}
	return o
}

// lastMoment returns the codewords that are sent until the network changes for the last time.
func lastMoment(t *topology.Topology) (codewords float64) {
	timing := t.Timing()
	for _, moment := range moments(t) {
		codewords = max(codewords, float64(moment.Codeword))
		if interval := max(timing.Period, timing.Interval); interval > 0 {
			codewords = max(codewords, moment.After.Seconds()/interval)
		}
	}
	return codewords
}

// LengthNotes warn of a run that is too short for the schedule, since other schemes' runs may not be.
func LengthNotes(t *topology.Topology, o emulation.Options) []string {
	if sent := Workload(t, o).Codewords; sent > 0 && float64(sent) <= lastMoment(t) {
		return []string{"the run ends before the last scheduled moment, which the code was chosen for and " +
			"other schemes may meet; send more, or leave the length to compare"}
	}
	return nil
}

func usualCodewords(t *topology.Topology, virtual bool) int {
	timing, shots := t.Timing(), float64(len(t.Code.Nt))
	codewords, interval := usualShots/shots, max(timing.Period, timing.Interval)
	if interval > 0 {
		codewords = min(max(codewords, sweep.LongRun*sweep.RoundTrip(timing)/interval), mostShots/shots)
		if !virtual {
			codewords = min(codewords, mostRealSeconds/interval)
		}
	}
	packets := 0
	for _, link := range t.Links {
		packets += link.Capacity
	}
	codewords = min(codewords, mostNetworkBytes/(shots*float64(packets*t.Code.M*t.Code.S)))
	codewords = max(codewords, 2*lastMoment(t))
	return max(leastCodewords, int(math.Round(codewords)))
}
