package topology

import (
	"fmt"
	"math"
	"slices"
	"time"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/setting"
	"github.com/multishot-net/multishot/topology/internal/units"
)

// A condition is a key that a link has, and that its changes can give a new value.
type condition struct {
	ofLink   setting.Key[Link]
	ofChange setting.Key[Change]
}

func newCondition[V comparable](
	name string, parse func(string) (V, error), format func(V) string,
	ofLink func(*Link) *V, ofChange func(*Change) **V,
) condition {
	decode := func(s setting.Value) V { return setting.Read(s, *new(V), parse) }
	encode := func(value V) *yaml.Node { return setting.Plain(format(value)) }
	return condition{
		setting.OptionalKey(name, ofLink, decode, encode), setting.PointerKey(name, ofChange, decode, encode),
	}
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

func splitConditions(conditions ...condition) (ofLink setting.Keys[Link], ofChange setting.Keys[Change]) {
	for _, c := range conditions {
		ofLink, ofChange = append(ofLink, c.ofLink), append(ofChange, c.ofChange)
	}
	return ofLink, ofChange
}

var linkKeys = slices.Concat(
	setting.Keys[Link]{
		endKey("from", func(l *Link) *string { return &l.From }),
		endKey("to", func(l *Link) *string { return &l.To }),
	},
	setting.Keys[Link]{{
		Name:  "capacity",
		Read:  func(s setting.Value, l *Link) { l.Capacity = s.Whole(l.Capacity, 1, maxPackets) },
		Write: func(l *Link) *yaml.Node { return setting.Plain(l.Capacity) },
	}},
	linkConditionKeys,
	setting.Keys[Link]{
		setting.OptionalKey("queue", func(l *Link) *int { return &l.Queue },
			func(s setting.Value) int { return s.Whole(0, 1, maxQueue) }, setting.Plain).Since(2),
		setting.ListKey("outage", func(l *Link) *[]Outage { return &l.Outages }, setting.Each(decodeOutage),
			func(outages []Outage) *yaml.Node { return setting.OneOrList(outages, outageKeys.Flow) }),
		setting.ListKey("changes", func(l *Link) *[]Change { return &l.Changes }, setting.Each(decodeChange),
			func(changes []Change) *yaml.Node { return setting.FlowList(changes, changeKeys.Flow) }).Since(2),
		// decodeLink reads the trace, since that needs the topology's folder.
		setting.PointerKey("trace", func(l *Link) **Trace { return &l.Trace },
			func(setting.Value) Trace { return Trace{} }, func(t Trace) *yaml.Node { return encodeTrace(&t) }).Since(3),
	},
)

func endKey(name string, field func(*Link) *string) setting.Key[Link] {
	return setting.Key[Link]{
		Name:  name,
		Read:  func(s setting.Value, l *Link) { *field(l) = s.Name() },
		Write: func(l *Link) *yaml.Node { return setting.Text(*field(l)) },
	}
}

func decodeLink(s setting.Value, capacity int, traces *traceReader) Link {
	link := Link{Capacity: capacity}
	linkKeys.Decode(s, &link)
	s.NeedName("from", link.From)
	s.NeedName("to", link.To)
	if trace := s.Key("trace"); trace.Given() {
		traces.follow(trace, &link)
	}
	if key, problem := link.impossibility(); problem != "" {
		s.Key(key).Fail("is %s", problem)
	}
	checkChanges(s.Key("changes"), link)
	return link
}

// impossibility finds a key whose value no link can have beside the others. The
// problem continues "jitter is ".
func (l Link) impossibility() (key, problem string) {
	const rounding = 1e-12
	switch {
	case l.Jitter > l.Delay:
		return "jitter", fmt.Sprintf("%v, but the delay of %v cannot vary by more than itself; "+
			"lower jitter or raise delay", l.Jitter, l.Delay)
	case l.Rate > 0 && l.Rate < minRate:
		return "rate", fmt.Sprintf("below %s; raise it", units.FormatRate(minRate))
	case l.Burst == 0:
	case l.Burst < 1:
		return "burst", fmt.Sprintf("%v, but a run of losses is at least 1 packet long; "+
			"raise it, or make it 0 for independent losses", l.Burst)
	case l.Loss == 1:
		return "burst", fmt.Sprintf("%v, which means nothing when every packet is lost; make it 0, or lower loss",
			l.Burst)
	case l.Loss > l.Burst/(l.Burst+1)+rounding: // the gaps between runs would be shorter than one packet
		return "burst", fmt.Sprintf("%v, but runs that short cannot lose %s of the packets; "+
			"raise burst to %v or lower loss",
			l.Burst, units.FormatShare(l.Loss), math.Ceil(l.Loss/(1-l.Loss)-rounding))
	}
	return "", ""
}

var outageKeys = setting.Keys[Outage]{
	startKey("from", func(o *Outage) *Moment { return &o.From }),
	momentKey("until", func(o *Outage) **Moment { return &o.Until }),
}

func decodeOutage(s setting.Value) (outage Outage) {
	outageKeys.Decode(s, &outage)
	s.Need("from", "{codeword: 10}")
	if outage.Until != nil && !outage.Until.mayFollow(outage.From) {
		s.Key("until").Fail("does not come after from; make it later, or remove it for an outage that never ends")
	}
	return outage
}

var changeKeys = slices.Concat(setting.Keys[Change]{startKey("at", func(c *Change) *Moment { return &c.At })},
	changeConditionKeys)

func decodeChange(s setting.Value) (change Change) {
	changeKeys.Decode(s, &change)
	s.Need("at", "{codeword: 10}")
	if change == (Change{At: change.At}) {
		s.Fail("changes nothing; give it one of %s", phrase.List(changeConditionKeys.Names()))
	}
	return change
}

// checkChanges refuses changes that are out of order, or that ever make the link impossible.
func checkChanges(s setting.Value, link Link) {
	if link.Changes == nil || s.Err() != nil {
		return
	}
	items := s.Items(maxListed)
	var moments []Moment
	var latest instant
	for i, c := range link.Changes {
		if c.At.After > 0 && c.At.After < latest.after || c.At.After == 0 && c.At.Codeword < latest.codeword {
			items[i].Key("at").Fail("comes before a change above it; list the changes in their order")
		}
		moments = append(moments, c.At)
		latest = instant{max(latest.codeword, c.At.Codeword), max(latest.after, c.At.After)}
	}
	for now := range newTurningPoints(moments).instants {
		if key, problem := link.At(now.reached).impossibility(); problem != "" {
			last := len(moments) - 1
			for !now.reached(moments[last]) {
				last--
			}
			items[last].Fail("leaves a link whose %s is %s", key, problem)
			return
		}
	}
}
