package topology

import (
	"fmt"
	"math"
	"slices"
	"time"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/units"
)

// A condition is a key that a link has, and that its changes can give a new value.
type condition struct {
	ofLink   key[Link]
	ofChange key[Change]
}

func newCondition[V comparable](name string, parse func(string) (V, error), format func(V) string, ofLink func(*Link) *V, ofChange func(*Change) **V) condition {
	decode := func(s setting) V { return read(s, *new(V), parse) }
	encode := func(value V) *yaml.Node { return plain(format(value)) }
	return condition{optionalKey(name, ofLink, decode, encode), pointerKey(name, ofChange, decode, encode)}
}

var linkConditionKeys, changeConditionKeys = splitConditions(
	newCondition("loss", units.Share, units.FormatShare,
		func(l *Link) *float64 { return &l.Loss }, func(c *Change) **float64 { return &c.Loss }),
	newCondition("burst", units.Burst, units.FormatNumber,
		func(l *Link) *float64 { return &l.Burst }, func(c *Change) **float64 { return &c.Burst }),
	newCondition("delay", units.Delay, time.Duration.String,
		func(l *Link) *time.Duration { return &l.Delay }, func(c *Change) **time.Duration { return &c.Delay }),
	newCondition("jitter", units.Delay, time.Duration.String,
		func(l *Link) *time.Duration { return &l.Jitter }, func(c *Change) **time.Duration { return &c.Jitter }),
	newCondition("rate", units.Rate, units.FormatRate,
		func(l *Link) *float64 { return &l.Rate }, func(c *Change) **float64 { return &c.Rate }),
)

func splitConditions(conditions ...condition) (ofLink keys[Link], ofChange keys[Change]) {
	for _, c := range conditions {
		ofLink, ofChange = append(ofLink, c.ofLink), append(ofChange, c.ofChange)
	}
	return ofLink, ofChange
}

var linkKeys = slices.Concat(
	keys[Link]{endKey("from", func(l *Link) *string { return &l.From }), endKey("to", func(l *Link) *string { return &l.To })},
	keys[Link]{{
		name:  "capacity",
		read:  func(s setting, l *Link) { l.Capacity = s.whole(l.Capacity, 1, maxPackets) },
		write: func(l *Link) *yaml.Node { return plain(l.Capacity) },
	}},
	linkConditionKeys,
	keys[Link]{
		optionalKey("queue", func(l *Link) *int { return &l.Queue }, func(s setting) int { return s.whole(0, 1, maxQueue) }, plain).since(2),
		listKey("outage", func(l *Link) *[]Outage { return &l.Outages }, each(decodeOutage),
			func(outages []Outage) *yaml.Node { return oneOrList(outages, outageKeys.flow) }),
		listKey("changes", func(l *Link) *[]Change { return &l.Changes }, each(decodeChange),
			func(changes []Change) *yaml.Node { return flowList(changes, changeKeys.flow) }).since(2),
	},
)

func endKey(name string, field func(*Link) *string) key[Link] {
	return key[Link]{
		name:  name,
		read:  func(s setting, l *Link) { *field(l) = s.name() },
		write: func(l *Link) *yaml.Node { return encodeText(*field(l)) },
	}
}

func decodeLink(s setting, capacity int) Link {
	link := Link{Capacity: capacity}
	linkKeys.decode(s, &link)
	s.needName("from", link.From)
	s.needName("to", link.To)
	if key, problem := link.impossibility(); problem != "" {
		s.key(key).fail("is %s", problem)
	}
	checkChanges(s.key("changes"), link)
	return link
}

// impossibility finds a key whose value no link can have beside the others. The
// problem continues "jitter is ".
func (l Link) impossibility() (key, problem string) {
	const rounding = 1e-12
	switch {
	case l.Jitter > l.Delay:
		return "jitter", fmt.Sprintf("%v, but the delay of %v cannot vary by more than itself; lower jitter or raise delay", l.Jitter, l.Delay)
	case l.Rate > 0 && l.Rate < minRate:
		return "rate", fmt.Sprintf("below %s; raise it", units.FormatRate(minRate))
	case l.Burst == 0:
	case l.Burst < 1:
		return "burst", fmt.Sprintf("%v, but a run of losses is at least 1 packet long; raise it, or make it 0 for independent losses", l.Burst)
	case l.Loss == 1:
		return "burst", fmt.Sprintf("%v, which means nothing when every packet is lost; make it 0, or lower loss", l.Burst)
	case l.Loss > l.Burst/(l.Burst+1)+rounding: // the gaps between runs would be shorter than one packet
		return "burst", fmt.Sprintf("%v, but runs that short cannot lose %s of the packets; raise burst to %v or lower loss",
			l.Burst, units.FormatShare(l.Loss), math.Ceil(l.Loss/(1-l.Loss)-rounding))
	}
	return "", ""
}

var outageKeys = keys[Outage]{
	startKey("from", func(o *Outage) *Moment { return &o.From }),
	momentKey("until", func(o *Outage) **Moment { return &o.Until }),
}

func decodeOutage(s setting) (outage Outage) {
	outageKeys.decode(s, &outage)
	s.need("from", "{codeword: 10}")
	if outage.Until != nil && !outage.Until.mayFollow(outage.From) {
		s.key("until").fail("does not come after from; make it later, or remove it for an outage that never ends")
	}
	return outage
}

var changeKeys = slices.Concat(keys[Change]{startKey("at", func(c *Change) *Moment { return &c.At })}, changeConditionKeys)

func decodeChange(s setting) (change Change) {
	changeKeys.decode(s, &change)
	s.need("at", "{codeword: 10}")
	if change == (Change{At: change.At}) {
		s.fail("changes nothing; give it one of %s", phrase.List(changeConditionKeys.names()))
	}
	return change
}

// checkChanges refuses changes that are out of order, or that ever make the link impossible.
func checkChanges(s setting, link Link) {
	if link.Changes == nil || *s.err != nil {
		return
	}
	items := s.items(maxListed)
	var moments []Moment
	var latest instant
	for i, c := range link.Changes {
		if c.At.After > 0 && c.At.After < latest.after || c.At.After == 0 && c.At.Codeword < latest.codeword {
			items[i].key("at").fail("comes before a change above it; list the changes in their order")
		}
		moments, latest = append(moments, c.At), instant{max(latest.codeword, c.At.Codeword), max(latest.after, c.At.After)}
	}
	for now := range newTurningPoints(moments).instants {
		if key, problem := link.At(now.reached).impossibility(); problem != "" {
			last := len(moments) - 1
			for !now.reached(moments[last]) {
				last--
			}
			items[last].fail("leaves a link whose %s is %s", key, problem)
			return
		}
	}
}
