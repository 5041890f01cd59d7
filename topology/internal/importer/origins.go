package importer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/graphfile"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/units"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// An origin is a place in a graph file where edges may have a value for a key.
type origin struct {
	// attribute is the one that is read, if any, and unit that of its bare numbers.
	attribute graphfile.Name
	unit      string
	// text returns an edge's value as a topology file writes it, or "".
	text func(graphfile.Edge) string
	// described continues "read the delay from".
	described string
	// surveyed marks the Topology Zoo's speeds, where a gap means unknown and not unlimited.
	surveyed bool
}

// An attributeFlag is --attribute KEY=NAME[:UNIT].
type attributeFlag struct {
	yamltree.Place
	name, unit string
}

func parseAttributeFlags(flags []string) (map[string]attributeFlag, error) {
	parsed := map[string]attributeFlag{}
	for _, text := range flags {
		flag := attributeFlag{Place: yamltree.Place{Origin: "--attribute " + phrase.Clip(text)}}
		key, name, ok := strings.Cut(text, "=")
		if at := strings.LastIndex(name, ":"); at >= 0 {
			name, flag.unit = name[:at], strings.TrimSpace(name[at+1:])
		}
		key, flag.name = strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(name)
		q, known := quantities[key]
		switch _, repeated := parsed[key]; {
		case !ok:
			return nil, flag.Errorf("write it as KEY=NAME or KEY=NAME:UNIT, like delay=latency:ms")
		case !known:
			return nil, flag.Errorf("%s is no key that an edge can give a link; %s",
				phrase.Quote(key), phrase.Suggest(key, keys))
		case repeated:
			return nil, flag.Errorf("an earlier --attribute gives the %s too; keep one", key)
		case flag.unit == "":
		case flag.name == "":
			return nil, flag.Errorf("this names a unit and no attribute; write it like %s=%[1]s:%s",
				key, phrase.Clip(flag.unit))
		case q.units == "":
			return nil, flag.Errorf("%s counts packets and has no unit; leave it out, or read a speed with rate=%s:%s",
				key, phrase.Clip(flag.name), phrase.Clip(flag.unit))
		case !isUnit(key, flag.unit):
			return nil, flag.Errorf("%s is no unit of %s; use %s", phrase.Quote(flag.unit), key, q.units)
		}
		parsed[key] = flag
	}
	return parsed, nil
}

// isUnit leaves out minutes, since m may mean metres and min a minimum.
func isUnit(key, unit string) bool {
	q := quantities[key]
	isMinutes := slices.Contains([]string{"m", "min"}, strings.ToLower(unit))
	return q.units != "" && !isMinutes && q.read(q.inUnit("1", unit), &values{}) == nil
}

// letters drops what tools add to a name or take from it: igraph writes packet_loss as packetloss.
func letters(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

func findAttribute(names []graphfile.Name, wanted ...string) (graphfile.Name, bool) {
	i := slices.IndexFunc(names, func(n graphfile.Name) bool { return slices.Contains(wanted, letters(n.Key)) })
	if i < 0 {
		return graphfile.Name{}, false
	}
	return names[i], true
}

func attributeOrigin(key string, name graphfile.Name, unit string) origin {
	o := origin{attribute: name, unit: unit, described: phrase.Quote(name.Spelled)}
	o.text = func(e graphfile.Edge) string { return quantities[key].inUnit(e.Attributes.Get(name.Key), unit) }
	if key == "delay" && isDistance(name.Key, "") {
		o.text = func(e graphfile.Edge) string {
			text := e.Attributes.Get(name.Key)
			if metres, err := units.Number(strings.TrimSuffix(text, "m")); err == nil && strings.HasSuffix(text, "m") {
				text = units.FormatNumber(metres/1000) + "km"
			}
			return quantities[key].inUnit(text, unit)
		}
	}
	if unit != "" {
		o.described += " in " + unit
	}
	if key == "delay" && isDistance(name.Key, unit) {
		o.described += ", at 5 µs per km"
	}
	return o
}

func isDistance(name, unit string) bool {
	_, inUnit := units.Kilometres("1" + unit)
	return inUnit || strings.HasPrefix(name, "dist") || strings.HasPrefix(name, "length")
}

// flagged returns the origin that a flag names.
func (r *edgeReader) flagged(key string, flag attributeFlag) (origin, error) {
	i := slices.IndexFunc(r.EdgeAttributes, func(n graphfile.Name) bool { return n.Spelled == flag.name })
	if i < 0 {
		lowered := strings.ToLower(flag.name)
		i = slices.IndexFunc(r.EdgeAttributes, func(n graphfile.Name) bool { return n.Key == lowered })
	}
	if i < 0 {
		var known []string
		for _, name := range r.valueAttributes() {
			known = append(known, name.Spelled)
		}
		if known == nil {
			return origin{}, flag.Errorf("no edge has a value for %s, or for any other attribute; leave the flag out",
				phrase.Quote(flag.name))
		}
		return origin{}, flag.Errorf("no edge has a value for %s; %s",
			phrase.Quote(flag.name), phrase.Suggest(flag.name, known))
	}
	name := r.EdgeAttributes[i]
	if key == "rate" && flag.unit == "" && strings.HasSuffix(strings.ToLower(name.Key), "label") {
		return labelOrigin(name), nil
	}
	_, unitInName := splitUnit(key, name)
	return attributeOrigin(key, name, cmp.Or(flag.unit, unitInName, r.customaryUnit(key, name))), nil
}

var unitSuffix = lazy.Regexp(`^(.+?)\s*[(\[]\s*(.+?)\s*[)\]]$|^(.+)[_ ]([^_ ]+)$`)

// splitUnit reads names such as "Delay (ms)" and rate_mbps.
func splitUnit(key string, name graphfile.Name) (base, unit string) {
	if parts := unitSuffix().FindStringSubmatch(name.Spelled); parts != nil {
		unit = parts[2] + parts[4]
		if slices.Contains([]string{"pct", "percent"}, strings.ToLower(unit)) {
			unit = "%"
		}
		if isUnit(key, unit) {
			return letters(parts[1] + parts[3]), unit
		}
	}
	return letters(name.Key), ""
}

// customaryUnit is the unit in which the usual writer of an attribute gives it.
func (r *edgeReader) customaryUnit(key string, name graphfile.Name) string {
	_, byShadow1 := findAttribute(r.NodeAttributes, "bandwidthup")
	switch pair := key + "=" + name.Key; {
	case pair == "delay=dist": // TopoHub
		return "km"
	case pair == "rate=linkspeedraw": // the Topology Zoo
		return "bit"
	case byShadow1 && (pair == "delay=latency" || pair == "jitter=jitter"):
		return "ms"
	}
	return ""
}

// customary returns the origins that are read without a flag, the best first.
func (r *edgeReader) customary(key string) []origin {
	var origins []origin
	for _, wanted := range slices.Concat([]string{key}, quantities[key].synonyms) {
		for _, name := range r.EdgeAttributes {
			base, unit := splitUnit(key, name)
			if base != wanted || r.taken[name.Key] {
				continue
			}
			// An attribute with the key's own name, or with a unit, is refused where it makes no sense.
			o := attributeOrigin(key, name, cmp.Or(unit, r.customaryUnit(key, name)))
			if name.Key == key || unit != "" || r.makesSense(key, o) {
				origins = append(origins, o)
			}
		}
	}
	switch key {
	case "rate":
		return append(origins, r.zooSpeeds()...)
	case "delay":
		return append(origins, r.coordinates()...)
	}
	return origins
}

// makesSense wants every value readable, and one that is more than a bare 0.
func (r *edgeReader) makesSense(key string, o origin) bool {
	telling := false
	for _, edge := range r.Edges {
		text := o.text(edge)
		if text != "" && quantities[key].read(text, &values{}) != nil {
			return false
		}
		telling = telling || text != "" && (text != "0" || key == "loss")
	}
	return telling
}

// zooSpeeds returns the Topology Zoo's speeds, which it gives as numbers or only in words.
func (r *edgeReader) zooSpeeds() []origin {
	var origins []origin
	if raw, ok := findAttribute(r.EdgeAttributes, "linkspeedraw"); ok && !r.taken[raw.Key] {
		if o := attributeOrigin("rate", raw, "bit"); r.makesSense("rate", o) {
			o.described, o.surveyed = phrase.Quote(raw.Spelled), true
			origins = append(origins, r.parallelCircuits(raw), o)
		}
	}
	for _, wanted := range []string{"linklabel", "linktype", "linknote"} {
		if name, ok := findAttribute(r.EdgeAttributes, wanted); ok && !r.taken[name.Key] {
			origins = append(origins, labelOrigin(name))
		}
	}
	return origins
}

// parallelCircuits gives the edges whose LinkSpeedRaw is that of one circuit, where their label counts several.
func (r *edgeReader) parallelCircuits(raw graphfile.Name) origin {
	label, _ := findAttribute(r.EdgeAttributes, "linklabel")
	described := fmt.Sprintf("%s times the circuits in %s", phrase.Quote(raw.Spelled), phrase.Quote(label.Spelled))
	return origin{attribute: raw, described: described, surveyed: true, text: func(e graphfile.Edge) string {
		const rounding = 0.05
		one, err := units.Number(e.Attributes.Get(raw.Key))
		total, circuits := units.SpeedInLabel(e.Attributes.Get(label.Key))
		if err != nil || circuits < 2 || math.Abs(one*float64(circuits)/total-1) > rounding {
			return ""
		}
		return units.FormatRate(one * float64(circuits))
	}}
}

func labelOrigin(name graphfile.Name) origin {
	described := "the speeds named in " + phrase.Quote(name.Spelled)
	return origin{attribute: name, described: described, surveyed: true, text: func(e graphfile.Edge) string {
		if rate, _ := units.SpeedInLabel(e.Attributes.Get(name.Key)); rate > 0 {
			return units.FormatRate(rate)
		}
		return ""
	}}
}

// coordinates returns the great circles between the nodes, if they have places on the globe.
func (r *edgeReader) coordinates() []origin {
	latitude, hasLatitude := findAttribute(r.NodeAttributes, "latitude", "lat")
	longitude, hasLongitude := findAttribute(r.NodeAttributes, "longitude", "lon", "lng", "long")
	if !hasLatitude || !hasLongitude {
		return nil
	}
	places := make([]*[2]float64, len(r.Nodes))
	for i, node := range r.Nodes {
		north, noNorth := units.Number(node.Attributes.Get(latitude.Key))
		east, noEast := units.Number(node.Attributes.Get(longitude.Key))
		if math.Abs(north) > 90 || math.Abs(east) > 360 {
			r.notes.Add("ignored the nodes' %s and %s, because those of id:%s are no degrees",
				phrase.Quote(latitude.Spelled), phrase.Quote(longitude.Spelled), phrase.Clip(node.ID))
			return nil
		}
		if noNorth == nil && noEast == nil {
			places[i] = &[2]float64{north, east}
		}
	}
	const described = "the great circle between the nodes' coordinates, at 5 µs per km"
	return []origin{{described: described, text: func(e graphfile.Edge) string {
		if places[e.From] == nil || places[e.To] == nil {
			return ""
		}
		return units.FibreDelay(units.GreatCircle(*places[e.From], *places[e.To])).String()
	}}}
}

// hostRates returns Shadow's bandwidth for each node in one direction, "up" or
// "down", and the attribute's name. It is nil if the file has none.
func (r *edgeReader) hostRates(direction string) (rates []float64, spelled string) {
	name, ok := findAttribute(r.NodeAttributes, "hostbandwidth"+direction, "bandwidth"+direction)
	if !ok {
		return nil, ""
	}
	unit := unitIf(name.Key == "bandwidth"+direction, "KiB/s", "") // as Shadow 1 counts
	for _, node := range r.Nodes {
		text := quantities["rate"].inUnit(node.Attributes.Get(name.Key), unit)
		rate, err := units.Rate(cmp.Or(text, "0"))
		if err != nil {
			return nil, ""
		}
		rates = append(rates, rate)
	}
	r.takenOfNodes[name.Key] = true
	return rates, phrase.Quote(name.Spelled)
}
