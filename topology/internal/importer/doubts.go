package importer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/internal/shell"
	"github.com/multishot-net/multishot/topology/internal/graphfile"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/units"
)

// structural are the attributes that say where an edge leads, and not what it is like.
var structural = []string{"source", "target", "from", "to", "id", "key", "dir", "directed"}

// zooSpeedAttribute matches those in which the Topology Zoo repeats a speed.
var zooSpeedAttribute = lazy.Regexp(`^link(speed|label|type|note)`)

// lookalikeOrder settles names that resemble two keys, such as loss_rate.
var lookalikeOrder = []string{"burst", "jitter", "loss", "delay", "rate", "capacity"}

func (r *edgeReader) valueAttributes() []graphfile.Name {
	isStructural := func(n graphfile.Name) bool { return slices.Contains(structural, n.Key) }
	return slices.DeleteFunc(slices.Clone(r.EdgeAttributes), isStructural)
}

// largestBare returns the largest of an attribute's values that have no unit.
func (r *edgeReader) largestBare(name graphfile.Name) (largest float64, found bool) {
	for _, e := range r.Edges {
		if number, err := units.Number(e.Attributes.Get(name.Key)); err == nil {
			largest, found = max(largest, number), true
		}
	}
	return largest, found
}

// flagFor returns the --attribute that most likely reads a key from an attribute.
func (r *edgeReader) flagFor(key string, name graphfile.Name) string {
	unit := ""
	if largest, bare := r.largestBare(name); bare && quantities[key].likelyUnit != nil {
		unit = unitIf(key == "delay" && isDistance(name.Key, ""), "km", quantities[key].likelyUnit(largest))
	}
	return attributeFlagText(key, name, unit)
}

func attributeFlagText(key string, name graphfile.Name, unit string) string {
	text := key + "=" + phrase.Clip(name.Spelled)
	if unit != "" || strings.Contains(name.Spelled, ":") {
		text += ":" + unit
	}
	return shell.Join([]string{"--attribute", text})
}

// noteDoubts names the bare numbers that are valid as read, and more likely mean something else.
func (r *edgeReader) noteDoubts() {
	const manyPackets, heavyLoss = 100, 0.1
	own := func(key string) (graphfile.Name, float64) {
		if _, flagged := r.flags[key]; flagged || r.origins[key] == nil || r.origins[key][0].attribute.Key != key {
			return graphfile.Name{}, 0
		}
		largest, _ := r.largestBare(r.origins[key][0].attribute)
		return r.origins[key][0].attribute, largest
	}
	if name, largest := own("capacity"); largest >= manyPackets {
		r.notes.Add("read capacities of up to %s as packets per shot; if they are speeds, add %s, with their unit",
			units.FormatNumber(largest), r.flagFor("rate", name))
	}
	if _, flagged := r.flags["delay"]; !flagged && r.isSurveyed("rate") && r.origins["delay"] == nil {
		r.notes.Add("the file gives no coordinates or delays, so latency is only the time to send; " +
			"give some, as with --set 'links.*.delay=5ms'")
	}
	if _, flagged := r.flags["jitter"]; !flagged && r.isShadows() && slices.ContainsFunc(r.edges, hasJitter) {
		r.notes.Add("applied the edges' jitter, which Shadow itself ignores; --attribute jitter= reads none")
	}
	_, byMininet := findAttribute(r.EdgeAttributes, "bw")
	if name, largest := own("loss"); largest <= 1 && (largest >= heavyLoss || largest > 0 && byMininet) {
		r.notes.Add("read a loss of %s as %s; if the file gives percentages, add %s",
			units.FormatNumber(largest), units.FormatShare(largest), attributeFlagText("loss", name, "%"))
	}
}

func hasJitter(e *edge) bool { return e.values.Jitter > 0 }

// isShadows knows the graphs of the Shadow simulator by their attributes.
func (r *edgeReader) isShadows() bool {
	_, hasHosts := findAttribute(r.NodeAttributes,
		"hostbandwidthup", "hostbandwidthdown", "bandwidthup", "bandwidthdown")
	_, hasLatency := findAttribute(r.EdgeAttributes, "latency")
	_, hasLoss := findAttribute(r.EdgeAttributes, "packetloss")
	return hasHosts || hasLatency && hasLoss
}

// resembled returns the key that an attribute seems to give, or "".
func (r *edgeReader) resembled(name graphfile.Name) string {
	if name.Key == "label" || name.Key == "xlabel" {
		for _, key := range []string{"capacity", "rate", "delay", "loss"} {
			if r.makesSense(key, attributeOrigin(key, name, "")) {
				return key
			}
		}
	}
	return lookalike(name)
}

func lookalike(name graphfile.Name) string {
	for _, key := range lookalikeOrder {
		if quantities[key].lookalikes().MatchString(name.Key) {
			return key
		}
	}
	return ""
}

// noteIgnored lists the attributes that no link gets.
func (r *edgeReader) noteIgnored() {
	var hints, others, ofNodes []string
	isSurvey := r.isSurveyed("rate")
	for _, name := range r.valueAttributes() {
		if r.taken[name.Key] || isSurvey && zooSpeedAttribute().MatchString(name.Key) {
			continue
		}
		key := r.resembled(name)
		if _, flagged := r.flags[key]; key == "" || flagged {
			others = append(others, name.Spelled)
		} else if strings.HasPrefix(name.Key, "rtt") {
			hints = append(hints, fmt.Sprintf("%s (a delay is one way, so halve it, and read it with %s)",
				phrase.Quote(name.Spelled), r.flagFor(key, name)))
		} else {
			hints = append(hints, fmt.Sprintf("%s (read it with %s)", phrase.Quote(name.Spelled), r.flagFor(key, name)))
		}
	}
	for _, name := range r.NodeAttributes {
		if lookalike(name) != "" && !r.takenOfNodes[name.Key] {
			ofNodes = append(ofNodes, name.Spelled)
		}
	}
	if hints != nil {
		r.notes.Add("ignored the edges' %s", phrase.JoinFirst(hints))
	}
	if others != nil {
		r.notes.Add("no link takes anything from the edges' %s", phrase.List(others))
	}
	if ofNodes != nil {
		r.notes.Add("ignored the nodes' %s, since only links have such values", phrase.List(ofNodes))
	}
}

// refuse explains the first value of some edges that cannot be read, and names
// the flags for all such keys at once. It passes over the keys that are forgiven.
func (r *edgeReader) refuse(edges []*edge, forgiven func(key string) bool) error {
	var first error
	var refused, flags []string
	for _, key := range keys {
		i := slices.IndexFunc(edges, func(e *edge) bool { return e.unreadable[key] != "" })
		if i < 0 || forgiven(key) {
			continue
		}
		e := edges[i]
		from := r.origins[key][slices.IndexFunc(r.origins[key], func(o origin) bool { return o.text(e.Edge) != "" })]
		if first == nil {
			first = explainUnreadable(key, e, from)
		}
		refused, flags = append(refused, key), append(flags, r.mendFor(key, e.unreadable[key], from))
	}
	if first == nil {
		return nil
	}
	mend := fmt.Sprintf("--attribute %s= reads none", refused[0])
	if flags[0] != "" {
		flags = slices.DeleteFunc(flags, func(flag string) bool { return flag == "" })
		mend = "say what the file's numbers mean, as with " + strings.Join(flags, " ")
	}
	if refused[0] == "capacity" {
		mend += "; --capacity gives every edge the same"
	}
	return fmt.Errorf("%w; %s", first, mend)
}

func explainUnreadable(key string, e *edge, from origin) error {
	text, attribute := e.unreadable[key], phrase.Quote(from.attribute.Spelled)
	switch {
	case key == "capacity":
		return e.Errorf("%s is %s, but it counts packets per shot, a whole number up to %d",
			attribute, phrase.Quote(text), units.MostPackets)
	case lacksUnit(key, text):
		return e.Errorf("%s is %s, which has no unit", attribute, phrase.Quote(text))
	}
	return e.Errorf("%s is %s, %w", key, phrase.Quote(text), quantities[key].read(text, &values{}))
}

func lacksUnit(key, text string) bool {
	_, err := units.Number(text)
	return err == nil && quantities[key].units != "" && !strings.HasPrefix(text, "-")
}

// mendFor returns the flag that gives a bare number a meaning, or "" for other texts.
func (r *edgeReader) mendFor(key, text string, from origin) string {
	switch number, err := units.Number(text); {
	case err != nil || number < 0:
		return ""
	case key == "capacity":
		return r.flagFor("rate", from.attribute)
	case quantities[key].units == "":
		return ""
	}
	return r.flagFor(key, from.attribute)
}
